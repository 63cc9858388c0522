"""Makes one POST, over HTTP or into an app. Whatever goes wrong is a result, and not an error."""

import asyncio
from asyncio.tasks import sleep
from collections.abc import Mapping
from functools import cache
from http import HTTPStatus
from importlib import import_module
from importlib.util import find_spec, module_from_spec
from ssl import SSLCertVerificationError, SSLContext
from typing import TYPE_CHECKING, Any, NamedTuple

from mockserver.core.errors import printable
from mockserver.sandbox.masking import mask_query
from mockserver.sandbox.webhooks.apps import AppReceiver

if TYPE_CHECKING:
    import aiohttp

_LONGEST_ERROR = 200
_TLS_CLOSING_SECONDS = 0.25


class PostResult(NamedTuple):
    status: int | None
    error: str | None = None


class Transport:
    """For use on one event loop."""

    def __init__(self, trust: SSLContext | None = None, *, reuses_connections: bool = True) -> None:
        self._trust = trust
        self._has_used_tls = False
        self._reuses_connections = reuses_connections
        self._session: aiohttp.ClientSession | None = None

    async def post(
        self,
        url: str,
        body: bytes,
        headers: Mapping[str, str],
        timeout: float,
        app: AppReceiver | None = None,
    ) -> PostResult:
        headers = {"User-Agent": "peoplefirst-mockserver", **headers}
        try:
            if app is None and self._session is None:
                self._session = _open_session(self._trust, self._reuses_connections)
            async with asyncio.timeout(timeout):
                send = app.post if app else self._post_over_http
                return PostResult(await send(url, body, headers))
        except TimeoutError:
            return PostResult(None, f"no answer within {timeout:g} s")
        except Exception as error:
            return PostResult(None, _describe(error))

    async def aclose(self) -> None:
        if self._session:
            await self._session.close()
        if self._has_used_tls:  # aiohttp gives no way to wait for those connections to close.
            await sleep(_TLS_CLOSING_SECONDS)

    async def _post_over_http(self, url: str, body: bytes, headers: Mapping[str, str]) -> int:
        assert self._session is not None
        self._has_used_tls |= url.lower().startswith("https:")
        posting = self._session.post(url, data=body, headers=headers, allow_redirects=False)
        async with posting as answer:
            if answer.status >= HTTPStatus.INTERNAL_SERVER_ERROR:
                # A server may close the connection after a crash, which would fail the next POST.
                answer.close()
                return answer.status
            while await answer.content.readany():
                pass  # Read to the end, so that the connection can be used again.
            return answer.status


def _describe(error: Exception) -> str:
    if isinstance(error, SSLCertVerificationError):
        cause = getattr(error, "certificate_error", error)
        reason = getattr(cause, "verify_message", None) or "unknown"
        return f"its certificate is not trusted ({reason}). To trust one, use --webhook-ca FILE."
    return printable(mask_query(f"{type(error).__name__}: {error}"))[:_LONGEST_ERROR]


def _open_session(trust: SSLContext | None, reuses_connections: bool) -> "aiohttp.ClientSession":
    client = _client_module()
    # Receivers often close idle connections after 5 s; reusing one as it closes would fail a POST.
    reuse: dict[str, Any] = (
        {"keepalive_timeout": 2} if reuses_connections else {"force_close": True}
    )
    session: aiohttp.ClientSession = client.ClientSession(
        connector=client.TCPConnector(limit=0, ssl=trust or True, **reuse),
        cookie_jar=import_module("aiohttp").DummyCookieJar(),
        timeout=client.ClientTimeout(),
        trust_env=False,
        auto_decompress=False,
    )
    return session


@cache
def _client_module() -> Any:
    """A copy of our own, because aioresponses and VCR patch the one that users see.

    It is slow to import, so only a server that posts to a URL pays for it.
    """
    spec = find_spec("aiohttp.client")
    assert spec is not None
    assert spec.loader is not None
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
