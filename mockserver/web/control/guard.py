"""Keeps other sites, and other machines without the token, out of the control API."""

import hmac
from urllib.parse import urlsplit

from mockserver.core.errors import quote
from mockserver.sandbox.webhooks.targets import is_loopback
from mockserver.web.messages import Call, Reply, json_reply

COOKIE = "mockserver_control"

# In-process test clients use these. No other site can make a browser resolve one.
_TEST_CLIENT_HOSTS = ("test", "testserver")
_ASK_FOR_TOKEN = (
    'This server needs its control token, which it printed as it started. Send "Authorization: '
    'Bearer TOKEN", or in a browser open /_mock/?token=TOKEN.'
)


class Guard:
    def __init__(self, token: str | None, public_url: str | None) -> None:
        self._token = token
        self._public = urlsplit(public_url or "")

    def refusal(self, call: Call) -> Reply | None:
        host = call.headers.get("host", "")
        origin = call.headers.get("origin")
        own = (f"{call.scheme}://{host}", f"{self._public.scheme}://{self._public.netloc}")
        if origin is not None and origin.lower() not in map(str.lower, own):
            return _refuse(403, f"Requests from the origin {quote(origin)} are not allowed.")
        if self._token is None:
            if self._is_own_name(host):
                return None
            return _refuse(
                403, f"The host {quote(host)} is not this server's. If it is, use --public-url."
            )
        # A site that rebinds its name to this server has no token, so with one any name will do.
        if call.path == "/_mock/health" or self._is_token(_offered(call)):
            return None
        if call.path == "/_mock/" and self._is_token(dict(call.pairs()).get("token")):
            cookie = f"{COOKIE}={self._token}; Path=/_mock; HttpOnly; SameSite=Strict"
            cookie += "; Secure" if call.scheme == "https" else ""
            return Reply(303, [(b"location", b"/_mock/"), (b"set-cookie", cookie.encode())])
        reply = _refuse(401, _ASK_FOR_TOKEN)
        reply.headers.append((b"www-authenticate", b"Bearer"))
        return reply

    def _is_token(self, offered: str | None) -> bool:
        return bool(offered and self._token) and hmac.compare_digest(
            str(offered).encode(), str(self._token).encode()
        )

    def _is_own_name(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        return is_loopback(name) or name in (*_TEST_CLIENT_HOSTS, self._public.hostname)


def _offered(call: Call) -> str | None:
    if bearer := call.caller.bearer:
        return bearer
    for crumb in call.headers.get("cookie", "").split(";"):
        name, _, value = crumb.strip().partition("=")
        if name == COOKIE:
            return value
    return None


def _refuse(status: int, text: str) -> Reply:
    return json_reply(status, {"error": text})
