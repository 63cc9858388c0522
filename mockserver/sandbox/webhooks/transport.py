"""Makes one POST, over HTTP or into an app. Whatever goes wrong is a result, and not an error."""

import asyncio
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from mockserver.core.errors import printable
from mockserver.sandbox.webhooks.apps import AppReceiver

if TYPE_CHECKING:
    import aiohttp

_LONGEST_ERROR = 200


class PostResult(NamedTuple):
    status: int | None
    error: str | None = None


class Transport:
    """For use on one event loop."""

    def __init__(self) -> None:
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
        if app is None and self._session is None:
            self._session = _open_session()
        try:
            async with asyncio.timeout(timeout):
                send = app.post if app else self._post_over_http
                return PostResult(await send(url, body, headers))
        except TimeoutError:
            return PostResult(None, f"no answer within {timeout:g} s")
        except Exception as error:
            return PostResult(None, printable(f"{type(error).__name__}: {error}")[:_LONGEST_ERROR])

    async def aclose(self) -> None:
        if self._session:
            await self._session.close()

    async def _post_over_http(self, url: str, body: bytes, headers: Mapping[str, str]) -> int:
        assert self._session is not None
        posting = self._session.post(url, data=body, headers=headers, allow_redirects=False)
        async with posting as answer:
            while await answer.content.readany():
                pass  # Read to the end, so that the connection can be used again.
            return answer.status


def _open_session() -> "aiohttp.ClientSession":
    import aiohttp  # Slow to import, so only a server that posts to a URL pays for it.

    # Receivers often close idle connections after 5 s; reusing one as it closes would fail a POST.
    connector = aiohttp.TCPConnector(limit=0, keepalive_timeout=2)
    return aiohttp.ClientSession(
        connector=connector,
        cookie_jar=aiohttp.DummyCookieJar(),
        timeout=aiohttp.ClientTimeout(),
        trust_env=False,
        auto_decompress=False,
    )
