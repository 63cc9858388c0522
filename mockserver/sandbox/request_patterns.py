"""Compares what a test expects of a request with what the journal holds."""

import re
from collections.abc import Mapping
from http import HTTPMethod
from typing import Any, TypedDict

import msgspec

from mockserver.core.errors import InputError, quote, unknown
from mockserver.sandbox.faults.requests import path_matches
from mockserver.sandbox.journal import JournalEntry, Outline, Request


class Expected(TypedDict, total=False):
    """Only the keys that are given are compared, here and inside each mapping."""

    query: Mapping[str, Any]
    headers: Mapping[str, str]
    json: Mapping[str, Any]
    status: int


class RequestPattern:
    """One that no request could match is refused, since `assert_not_made` would always pass."""

    def __init__(self, method: str | None, path: str | None, expected: Expected) -> None:
        for key in expected:
            if key not in Expected.__annotations__:
                raise InputError(unknown("argument", key, Expected.__annotations__))
        if method and str(method).upper() not in HTTPMethod.__members__:
            raise InputError(f'{quote(method)} is not a method. Give "GET" or None, then the path.')
        if path and (not isinstance(path, str) or re.search(r"^[^/*]|\?.*=", path)):
            raise InputError(
                f'the path {quote(path)} must start with "/" or "*", and have no host or query. '
                "Give parameters as query={...}."
            )
        if not isinstance(expected.get("status", 0), int | None):
            raise InputError(f"status must be a number; got {quote(expected['status'])}.")
        self._method = method and method.upper()
        self._path = path
        self._expected = expected

    def __str__(self) -> str:
        details = [f"{key}={value!r}" for key, value in self._expected.items()]
        return " ".join(filter(None, [self._method, self._path, *details])) or "anything"

    def differences(self, entry: JournalEntry) -> list[str]:
        """A credential matches as it was sent or as it is shown, but is told only as shown."""
        found = self._in_outline(entry.outline)
        if self._in_details(entry.request):
            found += self._in_details(entry.masked())
        return found

    def may_match(self, entry: JournalEntry, differences: list[str]) -> bool:
        """Whether it differs only in parts that were too large to keep."""
        return bool(differences) and all(line.startswith(entry.cut) for line in differences)

    def count_among_forgotten(self, forgotten: Mapping[Outline | None, int]) -> tuple[int, int]:
        """How many matched for certain, and how many more may have."""
        alike = sum(n for o, n in forgotten.items() if o and not self._in_outline(o))
        untold = forgotten.get(None, 0)
        if self._expected.keys() <= {"status"}:
            return alike, untold
        return 0, alike + untold

    def _in_outline(self, outline: Outline) -> list[str]:
        found = []
        if self._method and self._method != outline.method:
            found.append(f"method: expected {self._method}, got {outline.method}")
        if self._path and not path_matches(self._path, outline.paths):
            found.append(f"path: expected {self._path!r}, got {outline.paths[0]!r}")
        if self._expected.get("status", outline.status) != outline.status:
            found.append(f"status: expected {self._expected['status']}, got {outline.status}")
        return found

    def _in_details(self, request: Request) -> list[str]:
        expected = self._expected
        found = []
        if query := expected.get("query"):
            sent = {name.lower(): _as_sent(value) for name, value in request.query.items()}
            for name, value in query.items():
                found += _compare(f"query.{name}", _as_sent(value), sent.get(name.lower(), _ABSENT))
        headers = {name.lower(): str(value) for name, value in expected.get("headers", {}).items()}
        found += _compare("headers", headers, request.headers)
        if "json" in expected:
            plain = msgspec.json.decode(msgspec.json.encode(expected["json"], enc_hook=dict))
            found += _compare("json", plain, request.json)
        return found


_ABSENT = object()


def _as_sent(value: Any) -> str | list[str]:
    items = value if isinstance(value, list | tuple) else [value]
    texts = [str(item) for item in items]
    # Clients differ on how they spell a boolean.
    texts = [text.lower() if text in ("True", "False") else text for text in texts]
    return texts[0] if len(texts) == 1 else texts


def _compare(place: str, expected: Any, actual: Any) -> list[str]:
    if actual is _ABSENT:
        return [f"{place}: expected {expected!r}, got nothing"]
    if not (isinstance(expected, Mapping) and isinstance(actual, Mapping)):
        is_same = expected == actual and isinstance(expected, bool) == isinstance(actual, bool)
        return [] if is_same else [f"{place}: expected {expected!r}, got {actual!r}"]
    found = []
    for key, value in expected.items():
        found += _compare(f"{place}.{key}", value, actual.get(key, _ABSENT))
    return found
