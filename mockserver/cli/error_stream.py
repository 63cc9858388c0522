"""Standard error for a server, where a closed or full one must never hold up an answer."""

import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import Full, Queue

_MOST_WAITING = 10_000
_LAST_WORDS_SECONDS = 1


class ErrorStream:
    """Writes from a thread of its own, and drops what does not fit."""

    def __init__(self) -> None:
        self._waiting: Queue[Callable[[], object]] = Queue(_MOST_WAITING)
        threading.Thread(target=self._drain, name="console", daemon=True).start()

    def write(self, line: str) -> None:
        self.later(lambda: _write(line))

    def later(self, drawing: Callable[[], object]) -> None:
        with suppress(Full):
            self._waiting.put_nowait(drawing)

    def flush(self) -> None:
        done = threading.Event()
        self.later(lambda: self.later(done.set))  # Twice, as a drawing may itself write.
        done.wait(_LAST_WORDS_SECONDS)

    def _drain(self) -> None:
        while True:
            with suppress(OSError, ValueError):
                self._waiting.get()()


def _write(line: str) -> None:
    # Past Python's buffer, whose lock a blocked write would still hold when Python exits.
    stream = getattr(sys.stderr.buffer, "raw", sys.stderr.buffer)
    stream.write(f"{line}\n".encode(sys.stderr.encoding, "backslashreplace"))
