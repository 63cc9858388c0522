"""Refuses a request that is too large, and reads the body of one that is not."""

from collections.abc import Callable
from contextlib import suppress

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from mockserver.core import limits
from mockserver.web.responses import HttpError

_BODY_KEY = "mockserver.body"


class SizeLimits:
    def __init__(self, app: ASGIApp, refuse: Callable[[Scope, HttpError], Response]) -> None:
        self.app = app
        self._refuse = refuse

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self.app
        try:
            if len(scope["path"]) + len(scope["query_string"]) > limits.URL_BYTES:
                raise url_too_long()
            if (
                sum(len(name) + len(value) for name, value in scope["headers"])
                > limits.HEADER_BYTES
            ):
                raise headers_too_large()
            if scope["method"] != "GET":
                await read_body(Request(scope, receive))
        except HttpError as error:
            app = self._refuse(scope, error)
        except ClientDisconnect:
            return
        await app(scope, receive, send)


def url_too_long() -> HttpError:
    return _too_large(414, "The URL is longer", limits.URL_BYTES)


def headers_too_large() -> HttpError:
    return _too_large(431, "The headers are larger", limits.HEADER_BYTES)


def _too_large(status: int, what: str, limit: int) -> HttpError:
    text = f"{what} than the limit of {limit:,} bytes."
    return HttpError(status, text, text)


async def read_body(request: Request) -> bytes:
    """Kept in the scope, as is its failure, because it can be read only once."""
    if _BODY_KEY not in request.scope:
        try:
            request.scope[_BODY_KEY] = await _read(request)
        except (HttpError, ClientDisconnect) as error:
            request.scope[_BODY_KEY] = error
    if isinstance(request.scope[_BODY_KEY], Exception):
        raise request.scope[_BODY_KEY]
    return body_of(request)


async def read_body_if_whole(request: Request) -> None:
    with suppress(HttpError, ClientDisconnect):
        await read_body(request)


def body_of(request: Request) -> bytes:
    body = request.scope.get(_BODY_KEY)
    return body if isinstance(body, bytes) else b""


async def _read(request: Request) -> bytes:
    refusal = _too_large(413, "The body is larger", limits.BODY_BYTES)
    declared = request.headers.get("content-length", "")
    if declared.isascii() and declared.isdigit() and int(declared[:30]) > limits.BODY_BYTES:
        raise refusal
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limits.BODY_BYTES:
            raise refusal
    return bytes(body)
