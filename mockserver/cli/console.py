"""What a running server shows on standard error."""

import logging
import sys
import threading
import time
from typing import Any

import click

from mockserver.cli.error_stream import ErrorStream
from mockserver.core.errors import printable
from mockserver.sandbox.context import Observer
from mockserver.sandbox.journal import JournalEntry

_WARNINGS_REMEMBERED = 1000
_QUIET_SECONDS = 1.0


class _ToStream(logging.Handler):
    def __init__(self, stream: ErrorStream) -> None:
        super().__init__(logging.WARNING)
        self._stream = stream

    def emit(self, record: logging.LogRecord) -> None:
        self._stream.write(self.format(record))


class Console(Observer):
    def __init__(self, *, shows_requests: bool) -> None:
        self._shows_requests = shows_requests
        self._stream = ErrorStream()
        self._warned: set[str] = set()
        self._lock = threading.Lock()
        self._started: dict[str, float] = {}
        self._tasks: dict[str, Any] = {}
        self._bars: Any = None
        # Left alone, uvicorn would write its few warnings from the event loop.
        logging.getLogger("uvicorn").addHandler(_ToStream(self._stream))

    def flush(self) -> None:
        self._stream.flush()

    def request(self, sandbox_name: str | None, entry: JournalEntry) -> None:
        if self._shows_requests:
            self._stream.write(f"{sandbox_name or '-'} {entry.masked()}")
        for warning in entry.request.warnings:
            self.warning(warning)

    def warning(self, text: str) -> None:
        if text not in self._warned and len(self._warned) < _WARNINGS_REMEMBERED:
            self._warned.add(text)
            self._say(f"Warning: {printable(text)}", "yellow")

    def error(self, text: str) -> None:
        self._say("\n".join(map(printable, f"Error: {text}".split("\n"))), "red")

    def progress(self, sandbox_name: str, fraction: float) -> None:
        """Silent for the first second, which is all that most histories need."""
        with self._lock:
            started = self._started.setdefault(sandbox_name, time.monotonic())
            if time.monotonic() - started > _QUIET_SECONDS:
                self._stream.later(lambda: self._show(sandbox_name, fraction))
            if fraction >= 1:
                del self._started[sandbox_name]

    def _say(self, text: str, colour: str) -> None:
        self._stream.write(click.style(text, fg=colour) if sys.stderr.isatty() else text)

    def _show(self, name: str, fraction: float) -> None:
        if not sys.stderr.isatty():
            tenth = int(fraction * 10)
            if self._tasks.get(name) != tenth:
                self._stream.write(f'Simulating "{name}": {tenth * 10}%')
            self._tasks[name] = tenth
        else:
            if self._bars is None:
                from rich.console import Console as Terminal
                from rich.progress import Progress

                self._bars = Progress(console=Terminal(stderr=True), transient=True)
            if name not in self._tasks:
                self._bars.start()
                self._tasks[name] = self._bars.add_task(f'Simulating "{name}"', total=1)
            self._bars.update(self._tasks[name], completed=fraction)
            if fraction >= 1:
                self._bars.remove_task(self._tasks[name])
                if len(self._tasks) == 1:
                    self._bars.stop()
        if fraction >= 1:
            del self._tasks[name]
