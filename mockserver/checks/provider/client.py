"""A gentle HTTP client for someone's own tenant."""

import time
from collections.abc import Mapping, Sequence
from email.message import Message
from http.client import HTTPException
from typing import Any, NamedTuple
from urllib.error import HTTPError
from urllib.parse import quote, urlencode, urlsplit
from urllib.request import HTTPRedirectHandler, ProxyHandler, Request, build_opener

import msgspec

from mockserver.core.encoding import to_json
from mockserver.core.errors import InputError
from mockserver.sandbox.webhooks.targets import host_of, is_loopback

Query = Mapping[str, Any] | Sequence[tuple[str, Any]]

_GENTLE_PAUSE = 0.25
_LONGEST_WAIT = 60
_TIMEOUT_SECONDS = 30
_LARGEST_BODY = 32 * 1024 * 1024


class BrokenPromiseError(Exception):
    """Its text goes into a report, so it never holds a token or a value from a response."""


class NotPermittedError(Exception):
    """The token lacks a role that a probe needs, which says nothing against the server."""


class Answer(NamedTuple):
    status: int
    headers: Message
    json: Any


class _NoRedirects(HTTPRedirectHandler):
    """Following one would hand the token to whoever it names."""

    def redirect_request(self, *arguments: Any, **named: Any) -> None:
        return None


class Client:
    def __init__(self, base: str, headers: dict[str, str], pause: float | None) -> None:
        is_local = is_loopback(host_of(base))
        for name, value in headers.items():
            if not (value.isascii() and value.isprintable()):
                raise InputError(f"the value for {name} must be one line of ASCII.")
        self.base = base.rstrip("/")
        self.headers = headers
        self._pause = (0 if is_local else _GENTLE_PAUSE) if pause is None else pause
        self._opener = build_opener(_NoRedirects, ProxyHandler({} if is_local else None))

    def send(
        self,
        method: str,
        target: str,
        query: Query = (),
        *,
        body: Any = None,
        headers: Mapping[str, str | None] | None = None,
    ) -> Answer:
        """`target` is a path, or a link that the server gave. A header set to None is left out."""
        url = target if "://" in target[:10] else self.base + target
        if urlsplit(url)[:2] != urlsplit(self.base)[:2]:
            raise BrokenPromiseError("a link leads to another server, and was not followed")
        url += f"?{urlencode(query, quote_via=quote)}" if query else ""
        sent = {"Content-Type": "application/json", **self.headers, **(headers or {})}
        data = None if body is None else to_json(body)
        request = Request(
            url, data, {k: v for k, v in sent.items() if v is not None}, method=method
        )
        answer = self._exchange(request)
        wait = answer.headers.get("Retry-After", "")
        if answer.status == 429 and wait.isdecimal() and int(wait) <= _LONGEST_WAIT:
            time.sleep(int(wait))
            answer = self._exchange(request)
        return answer

    def get(self, target: str, query: Query = ()) -> Answer:
        return expect(self.send("GET", target, query), 200, "a valid request")

    def _exchange(self, request: Request) -> Answer:
        time.sleep(self._pause)
        try:
            try:
                response = self._opener.open(request, timeout=_TIMEOUT_SECONDS)
            except HTTPError as refusal:
                response = refusal
            with response:
                data = response.read(_LARGEST_BODY)
        except (OSError, HTTPException, ValueError) as error:
            cause = type(getattr(error, "reason", error)).__name__
            raise BrokenPromiseError(f"a request got no whole answer ({cause})") from None
        try:
            value = msgspec.json.decode(data)
        except (msgspec.MsgspecError, UnicodeError, RecursionError):
            value = None
        return Answer(response.status, response.headers, value)


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise BrokenPromiseError(otherwise)


def expect(answer: Answer, status: int, what: str) -> Answer:
    require(answer.status == status, f"{what} got {answer.status}, and should get {status}")
    return answer
