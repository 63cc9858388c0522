"""The requests that a sandbox has answered. Bounded, and shown with credentials masked."""

import codecs
import threading
from collections import Counter, deque
from collections.abc import Sequence
from typing import Any, NamedTuple
from urllib.parse import parse_qs

from msgspec import Struct
from msgspec.structs import replace

from mockserver.core import limits
from mockserver.core.dates import datetime
from mockserver.core.documents import decode_json
from mockserver.core.errors import MockError, printable
from mockserver.core.instants import format_instant, to_datetime
from mockserver.people_first.query import StreamQuery
from mockserver.sandbox.masking import mask_body, mask_credentials, mask_header, mask_query

_WARNINGS_KEPT = 500
_OUTLINES_KEPT = 5000


class Poll(Struct, frozen=True, gc=False):
    """What a request to the stream asked for, and what it could have seen."""

    query: StreamQuery
    visible: int
    total: int
    served: int
    links_kept_filters: bool = True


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
            return decode_json(self.body.removeprefix(codecs.BOM_UTF8))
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


class SentResponse(Struct, gc=False):
    """It is filled in as it leaves."""

    request_number: int
    status: int
    headers: list[tuple[bytes, bytes]]
    # Its beginning. None for a plain page of the stream, which the log can give again.
    body: bytes | None
    size: int = 0

    def add(self, part: bytes) -> None:
        self.size += len(part)
        if self.body is not None:
            self.body += part[: limits.JOURNAL_BODY_BYTES - len(self.body)]


class Outline(NamedTuple):
    """What is still known of a request once the journal has let it go."""

    method: str
    # As it was sent, and then with and without its API's base.
    paths: tuple[str, ...]
    status: int | None


class JournalEntry(Struct, frozen=True, gc=False):
    # With its credentials, so that an assertion can compare them. Show only `masked()`.
    request: Request
    outline: Outline
    # Which of "query", "headers" and "json" were too large to keep whole.
    cut: tuple[str, ...]
    # Positions in the log of the events that it fetched.
    served: Sequence[int]
    # For a list of the time entries API.
    has_next_page: bool = False

    def masked(self) -> Request:
        request = self.request
        return replace(
            request,
            query_string=mask_query(mask_credentials(request.query_string)),
            headers={name: mask_header(name, value) for name, value in request.headers.items()},
            body=mask_body(request.body),
        )


class Journal:
    """Has a lock of its own, so that recording never waits for a busy sandbox."""

    def __init__(self) -> None:
        self.count = 0
        # When a check, and not the outbox, posted an event as a webhook. By the event's id.
        self.posted: dict[str, int] = {}
        self._lock = threading.Lock()
        self._entries: deque[JournalEntry] = deque()
        self._responses: deque[SentResponse] = deque(maxlen=limits.JOURNAL_RESPONSES)
        self._forgotten: Counter[Outline | None] = Counter()
        # Each once, and outliving the requests that earned them.
        self._warnings: dict[str, None] = {}

    def record(self, entry: JournalEntry, in_place_of: JournalEntry | None = None) -> None:
        with self._lock:
            if in_place_of is None:
                self.count += 1
                self._entries.append(entry)
            elif in_place_of in self._entries:
                self._entries[self._entries.index(in_place_of)] = entry
            if len(self._entries) > limits.JOURNAL_ENTRIES:
                outline = self._entries.popleft().outline
                has_room = outline in self._forgotten or len(self._forgotten) < _OUTLINES_KEPT
                self._forgotten[outline if has_room else None] += 1
            for warning in entry.request.warnings:
                if len(self._warnings) < _WARNINGS_KEPT:
                    self._warnings[warning] = None

    def record_response(self, response: SentResponse) -> None:
        with self._lock:
            self._responses.append(response)

    def response_to(self, request_number: int) -> SentResponse | None:
        with self._lock:
            return next((r for r in self._responses if r.request_number == request_number), None)

    def entries(self) -> list[JournalEntry]:
        with self._lock:
            return list(self._entries)

    def forgotten(self) -> dict[Outline | None, int]:
        """Counts of the requests that it has let go. None counts those with no outline kept."""
        with self._lock:
            return dict(self._forgotten)

    def warnings(self) -> list[str]:
        with self._lock:
            return list(self._warnings)

    def take_warnings(self) -> list[str]:
        with self._lock:
            taken = list(self._warnings)
            self._warnings.clear()
            return taken

    def clear(self) -> None:
        with self._lock:
            self.count = 0
            for collection in (self._entries, self._responses, self._forgotten, self._warnings):
                collection.clear()
