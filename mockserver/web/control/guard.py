"""Keeps other sites, and other machines without the token, out of the control API."""

import hmac
from urllib.parse import urlsplit

from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from mockserver.core.errors import quote
from mockserver.sandbox.context import ServerContext
from mockserver.sandbox.webhooks.targets import is_loopback
from mockserver.web.control.models import error_response
from mockserver.web.requests import base_url, credentials_of, origin_of, own_path

COOKIE = "mockserver_control"

# In-process test clients use these. No other site can make a browser resolve one.
_TEST_CLIENT_HOSTS = ("test", "testserver")
_ASK_FOR_TOKEN = (
    'This server needs its control token, which it printed as it started. Send "Authorization: '
    'Bearer TOKEN", or in a browser open /_mock/?token=TOKEN.'
)


class Guard:
    def __init__(self, app: ASGIApp, context: ServerContext) -> None:
        self.app = app
        self._context = context
        self._token = context.control_token
        self._public = urlsplit(context.public_url or "")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self._refusal(Request(scope)) or self.app
        await answer(scope, receive, send)

    def _refusal(self, request: Request) -> Response | None:
        host = request.headers.get("host", "")
        origin = request.headers.get("origin")
        scheme = request.scope.get("scheme", "http")
        own = (
            f"{scheme}://{host}",
            origin_of(request) or "-",
            f"{self._public.scheme}://{self._public.netloc}",
        )
        if origin is not None and origin.lower() not in map(str.lower, own):
            return error_response(403, f"Requests from the origin {quote(origin)} are not allowed.")
        if self._token is None:
            if self._is_own_name(host):
                return None
            text = f"The host {quote(host)} is not this server's. If it is, use --public-url."
            return error_response(403, text)
        # A site that rebinds its name to this server has no token, so with one any name will do.
        path = own_path(request.scope)
        offered = credentials_of(request).bearer or request.cookies.get(COOKIE)
        if path == "/health" or self._is_token(offered):
            return None
        if path == "/" and self._is_token(request.query_params.get("token")):
            return self._sign_in(request)
        return error_response(401, _ASK_FOR_TOKEN, {"WWW-Authenticate": "Bearer"})

    def _sign_in(self, request: Request) -> Response:
        """Swaps the token in the address bar for a cookie."""
        path = urlsplit(base_url(request, self._context)).path + "/_mock"
        is_https = request.scope.get("scheme") == "https"
        response = RedirectResponse("./", 303)
        response.set_cookie(
            COOKIE, self._token or "", path=path, secure=is_https, httponly=True, samesite="strict"
        )
        return response

    def _is_token(self, offered: str | None) -> bool:
        if not offered or not self._token:
            return False
        return hmac.compare_digest(offered.encode(), self._token.encode())

    def _is_own_name(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        return is_loopback(name) or name in (*_TEST_CLIENT_HOSTS, self._public.hostname)
