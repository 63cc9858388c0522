"""The requests that a sandbox has answered. Bounded, and with credentials masked."""

from collections import deque
from datetime import datetime
from typing import Any
from urllib.parse import parse_qs

from msgspec import Struct

from mockserver.core import limits
from mockserver.core.documents import decode_json
from mockserver.core.errors import MockError, printable
from mockserver.core.instants import format_instant, to_datetime
from mockserver.people_first.query import StreamQuery

_WARNINGS_KEPT = 500


class Poll(Struct, frozen=True, gc=False):
    """What a request to the stream asked for, and what it could have seen."""

    query: StreamQuery
    visible: int
    total: int
    served: int


class Request(Struct, frozen=True, gc=False):
    """`status` is None if the client got no whole answer."""

    number: int
    at: int
    api: str
    method: str
    path: str
    query_string: str
    headers: dict[str, str]
    body: bytes
    status: int | None
    warnings: tuple[str, ...]
    hint: str | None
    faults: tuple[str, ...]
    poll: Poll | None

    @property
    def time(self) -> datetime:
        return to_datetime(self.at)

    @property
    def query(self) -> dict[str, list[str]]:
        return parse_qs(self.query_string, keep_blank_values=True)

    @property
    def json(self) -> Any:
        """The body, or None if it is not JSON."""
        try:
            return decode_json(self.body)
        except MockError:
            return None

    @property
    def target(self) -> str:
        return f"{self.path}?{self.query_string}" if self.query_string else self.path

    def __str__(self) -> str:
        line = f"{format_instant(self.at)} {self.method} {self.target[:500]}"
        line += f" -> {self.status or 'no answer'}"
        line += f" [fault: {', '.join(self.faults)}]" if self.faults else ""
        return printable(line + (f" ({self.hint})" if self.hint else ""))


class Journal:
    def __init__(self) -> None:
        self.requests: deque[Request] = deque(maxlen=limits.JOURNAL_ENTRIES)
        self.count = 0
        # Each once, and outliving the requests that earned them.
        self.warnings: dict[str, None] = {}

    def record(self, request: Request) -> None:
        self.count += 1
        self.requests.append(request)
        for warning in request.warnings:
            if len(self.warnings) < _WARNINGS_KEPT:
                self.warnings[warning] = None
