"""Makes one POST: over HTTP, or straight into an ASGI or WSGI app."""

import asyncio
import inspect
import io
import sys
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

import aiohttp

from mockserver.core.errors import printable

_LONGEST_ERROR = 200


class Outcome(NamedTuple):
    status: int | None
    error: str | None = None


def webhook_headers(signature_header: str, signature: str | None) -> dict[str, str]:
    headers = {
        "Content-Type": "application/json; charset=utf-8",
        "User-Agent": "peoplefirst-mockserver",
    }
    return headers if signature is None else headers | {signature_header: signature}


def open_session() -> aiohttp.ClientSession:
    # Receivers often close idle connections after 5 s; reusing one as it closes would fail a POST.
    connector = aiohttp.TCPConnector(limit=0, keepalive_timeout=2)
    return aiohttp.ClientSession(
        connector=connector,
        cookie_jar=aiohttp.DummyCookieJar(),
        timeout=aiohttp.ClientTimeout(),
        trust_env=False,
        auto_decompress=False,
    )


async def post(
    via: aiohttp.ClientSession | Callable[..., Any],
    url: str,
    body: bytes,
    headers: Mapping[str, str],
    timeout: float,
) -> Outcome:
    try:
        async with asyncio.timeout(timeout):
            if isinstance(via, aiohttp.ClientSession):
                async with via.post(
                    url, data=body, headers=headers, allow_redirects=False
                ) as reply:
                    while await reply.content.readany():
                        pass  # Read to the end, so that the connection can be used again.
                    return Outcome(reply.status)
            if inspect.iscoroutinefunction(via) or inspect.iscoroutinefunction(type(via).__call__):
                return Outcome(await _call_asgi(via, url, body, headers))
            return Outcome(await asyncio.to_thread(_call_wsgi, via, url, body, headers))
    except TimeoutError:
        return Outcome(None, f"no answer within {timeout:g} s")
    except Exception as error:  # The receiver's failure, of whatever kind, is a result.
        return Outcome(None, printable(f"{type(error).__name__}: {error}")[:_LONGEST_ERROR])


async def _call_asgi(
    app: Callable[..., Any], url: str, body: bytes, headers: Mapping[str, str]
) -> int:
    parts = urlsplit(url)
    framing = {"Host": "localhost", "Content-Length": str(len(body))}
    scope = {
        "type": "http",
        "asgi": {"version": "3.0"},
        "http_version": "1.1",
        "method": "POST",
        "scheme": "http",
        "path": unquote(parts.path),
        "raw_path": parts.path.encode(),
        "root_path": "",
        "query_string": parts.query.encode(),
        "headers": [(k.lower().encode(), v.encode()) for k, v in {**framing, **headers}.items()],
        "client": ("127.0.0.1", 0),
        "server": ("localhost", 80),
    }
    incoming: asyncio.Queue[dict[str, Any]] = asyncio.Queue()
    incoming.put_nowait({"type": "http.request", "body": body, "more_body": False})
    statuses = []

    async def send(message: Mapping[str, Any]) -> None:
        if message["type"] == "http.response.start":
            statuses.append(int(message["status"]))
        elif not message.get("more_body"):
            incoming.put_nowait({"type": "http.disconnect"})

    await app(scope, incoming.get, send)
    if not statuses:
        raise RuntimeError("the app returned without answering")
    return statuses[0]


def _call_wsgi(app: Callable[..., Any], url: str, body: bytes, headers: Mapping[str, str]) -> int:
    parts = urlsplit(url)
    environ = {f"HTTP_{name.upper().replace('-', '_')}": value for name, value in headers.items()}
    statuses = []

    def start_response(status: str, *_: Any) -> Callable[[bytes], None]:
        statuses.append(int(status[:3]))
        return lambda _: None

    chunks = app(
        {
            "REQUEST_METHOD": "POST",
            "SCRIPT_NAME": "",
            "PATH_INFO": unquote(parts.path, "latin-1"),
            "QUERY_STRING": parts.query,
            "CONTENT_TYPE": environ.pop("HTTP_CONTENT_TYPE"),
            "CONTENT_LENGTH": str(len(body)),
            "HTTP_HOST": "localhost",
            "SERVER_NAME": "localhost",
            "SERVER_PORT": "80",
            "SERVER_PROTOCOL": "HTTP/1.1",
            "wsgi.version": (1, 0),
            "wsgi.url_scheme": "http",
            "wsgi.input": io.BytesIO(body),
            "wsgi.errors": sys.stderr,
            "wsgi.multithread": True,
            "wsgi.multiprocess": False,
            "wsgi.run_once": False,
            **environ,
        },
        start_response,
    )
    try:
        for _ in chunks:
            pass
    finally:
        getattr(chunks, "close", lambda: None)()
    return statuses[-1]
