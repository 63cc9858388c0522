"""A request and its answer, as plain data.

The two emulated APIs answer from these and not from Starlette's classes: that is quicker, and
lets faults, warnings and the journal treat both alike.
"""

from collections.abc import Awaitable, Callable, MutableMapping, Sequence
from email.utils import formatdate
from functools import lru_cache
from http import HTTPStatus
from typing import Any, TypeAlias
from urllib.parse import unquote_plus

import msgspec
from msgspec import Struct

from mockserver.core import limits
from mockserver.core.errors import LimitError
from mockserver.sandbox.journal import Poll
from mockserver.web.headers import Caller, read_headers

Scope: TypeAlias = MutableMapping[str, Any]
Receive: TypeAlias = Callable[[], Awaitable[MutableMapping[str, Any]]]
Send: TypeAlias = Callable[[MutableMapping[str, Any]], Awaitable[None]]
Headers: TypeAlias = list[tuple[bytes, bytes]]

JSON_TYPE = (b"content-type", b"application/json; charset=utf-8")

_LONGEST_NOTE = 400


class Call(Struct, gc=False):
    method: str
    scheme: str
    path: str
    query_string: str
    headers: dict[str, str]
    caller: Caller
    body: bytes = b""

    def pairs(self) -> list[tuple[str, str]]:
        """The query, with each pair split at its first `=`."""
        return split_pairs(self.query_string)

    def without_parameter(self, name: str) -> "Call":
        pairs = self.query_string.split("&")
        kept = [pair for pair in pairs if _unquote(pair.partition("=")[0]) != name]
        return msgspec.structs.replace(self, query_string="&".join(kept))


class Reply(Struct, gc=False):
    status: int
    headers: Headers
    body: bytes = b""
    hint: str | None = None
    poll: Poll | None = None
    # Positions in the log of the events that the body holds.
    served: Sequence[int] = ()
    is_cut_off: bool = False


def split_pairs(text: str) -> list[tuple[str, str]]:
    pairs = []
    for pair in text.split("&"):
        if pair:
            name, _, value = pair.partition("=")
            pairs.append((_unquote_name(name), _unquote(value)))
    return pairs


def _unquote(text: str) -> str:
    return unquote_plus(text) if "%" in text or "+" in text else text


_unquote_name = lru_cache(maxsize=64)(_unquote)


def read_call(scope: Scope) -> Call:
    try:
        caller = read_headers(tuple(scope["headers"]))
    except TypeError:  # ASGI allows each pair to be a list.
        caller = read_headers(tuple(map(tuple, scope["headers"])))
    query_string = scope["query_string"].decode("utf-8", "replace")
    scheme = scope.get("scheme", "http")
    return Call(scope["method"], scheme, scope["path"], query_string, caller.headers, caller)


def size_refusal(call: Call) -> tuple[int, str] | None:
    if len(call.path) + len(call.query_string) > limits.URL_BYTES:
        return 414, f"The URL is longer than the limit of {limits.URL_BYTES:,} bytes."
    if call.caller.size > limits.HEADER_BYTES:
        return 431, f"The headers are larger than the limit of {limits.HEADER_BYTES:,} bytes."
    return None


class BodyTooLargeError(LimitError):
    def __init__(self) -> None:
        super().__init__(f"The body is larger than the limit of {limits.BODY_BYTES:,} bytes.")


class ClientLeftError(Exception):
    """The connection closed before the whole body had come."""


async def read_body(call: Call, receive: Receive) -> bytes:
    declared = call.headers.get("content-length", "")
    if declared.isascii() and declared.isdigit() and int(declared[:30]) > limits.BODY_BYTES:
        raise BodyTooLargeError
    body = bytearray()
    while True:
        message = await receive()
        if message["type"] == "http.disconnect":
            raise ClientLeftError
        body += message.get("body", b"")
        if len(body) > limits.BODY_BYTES:
            raise BodyTooLargeError
        if not message.get("more_body"):
            return bytes(body)


def json_reply(status: int, value: Any, hint: str | None = None) -> Reply:
    return Reply(status, [JSON_TYPE], msgspec.json.encode(value), hint)


def note_header(name: bytes, text: str) -> tuple[bytes, bytes]:
    """Our own words about a request, which may quote it: kept to one short line of ASCII."""
    line = " ".join(text[:_LONGEST_NOTE].split()).replace("…", "...")
    return name, line.encode("ascii", "backslashreplace")


def status_phrase(status: int) -> str:
    return next((known.phrase for known in HTTPStatus if known == status), "Error")


@lru_cache(maxsize=16)
def http_date(second: int) -> bytes:
    return formatdate(second, usegmt=True).encode()


def is_unchanged(call: Call, etag: bytes) -> bool:
    wanted = call.headers.get("if-none-match")
    if wanted is None:
        return False
    tags = [tag.strip().removeprefix("W/") for tag in wanted.split(",")]
    return "*" in tags or etag.decode().removeprefix("W/") in tags


async def send_reply(send: Send, reply: Reply) -> None:
    if reply.status not in (204, 304):
        reply.headers.append((b"content-length", b"%d" % len(reply.body)))
    await send({"type": "http.response.start", "status": reply.status, "headers": reply.headers})
    await send({"type": "http.response.body", "body": reply.body})
