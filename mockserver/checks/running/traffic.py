"""The requests that reach one trial's sandbox. Any of them can be held back on its way in."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import NamedTuple, TypeAlias

from mockserver.sandbox.journal import JournalEntry, Request
from mockserver.sandbox.real_time import monotonic

# Given a request's method, it returns None to let it in, or a future that it is to wait for.
Gate: TypeAlias = Callable[[str], Future[None] | None]

_REQUESTS_KEPT = 20_000
_LONGEST_ANSWER_SECONDS = 5


class Heard(NamedTuple):
    # The journal holds only the sandbox's time.
    real_time: float
    request: Request
    # Positions in the log of the events that it fetched.
    served: Sequence[int]
    has_next_page: bool


class Traffic:
    def __init__(self) -> None:
        self.gate: Gate | None = None
        self.changed = threading.Condition()
        self.heard: list[Heard] = []
        # Those that named no sandbox, which may have been meant for this one.
        self.strays: list[Heard] = []
        self.last_activity = monotonic()
        self.unanswered = 0

    def arrive(self, method: str) -> Future[None] | None:
        with self.changed:
            self.unanswered += 1
            self._note_activity()
            return self.gate(method) if self.gate else None

    def answer(self, entry: JournalEntry, *, is_stray: bool = False) -> None:
        with self.changed:
            kept = self.strays if is_stray else self.heard
            if len(kept) < _REQUESTS_KEPT:
                kept.append(Heard(monotonic(), entry.masked(), entry.served, entry.has_next_page))
            if not is_stray:
                self.unanswered = max(self.unanswered - 1, 0)
            self._note_activity()

    def wait_for_answers(self) -> None:
        with self.changed:
            self.changed.wait_for(lambda: not self.unanswered, _LONGEST_ANSWER_SECONDS)

    def take(self) -> list[Heard]:
        with self.changed:
            taken = self.heard or self.strays
            self.heard = []
            self.strays = []
            return taken

    def _note_activity(self) -> None:
        self.last_activity = monotonic()
        self.changed.notify_all()


def is_spoiled(request: Request) -> bool:
    is_replaced = any(name.startswith("status") for name in request.faults)  # Even by a 200.
    return is_replaced or bool(request.faults and not 200 <= (request.status or 0) < 400)
