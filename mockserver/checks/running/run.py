"""What one run of an integration gave, however it was started."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from mockserver.sandbox.masking import mask_line

_ERROR_LINES = 6
_NAMES_AN_EXCEPTION = re.compile(r"\w(?:Error|Exception)\b|^Error\b|^panic:")
_IS_A_FRAME = re.compile(r"\s+at ")


class Run(NamedTuple):
    output: bytes = b""
    # None if all went well.
    failure: str | None = None
    errors: Sequence[str] = ()
    timed_out: bool = False
    # All of standard error, where a logging library writes. It is not for reports.
    log: bytes = b""

    @property
    def lines(self) -> list[str]:
        return lines_of(self.output)


class Running(Protocol):
    """A command or a callable that has been started."""

    def wait(self, seconds: float) -> bool:
        """Whether it has ended by then."""

    def stop(self) -> None:
        """End it, as far as that can be done. It is safe to call again."""

    def ask_to_stop(self) -> None: ...

    def take(self) -> Run:
        """What it has printed since the last call, and how it ended if it has."""


def lines_of(output: bytes) -> list[str]:
    # Windows tools may add a byte-order mark, or write UTF-16.
    plain = output.replace(b"\0", b"").removeprefix(b"\xff\xfe")
    lines = (line.decode("utf-8-sig", "replace").rstrip() for line in plain.split(b"\n"))
    return [line for line in lines if line]


def names_an_exception(lines: Sequence[str]) -> bool:
    return any(map(_NAMES_AN_EXCEPTION.search, lines))


def last_errors(lines: Sequence[str], variables: Mapping[str, str]) -> list[str]:
    """The end, with the exception's name, which Node.js and Java put above their stack."""
    telling = [line for line in lines if not _IS_A_FRAME.match(line)]
    earlier = telling[:-_ERROR_LINES]
    shown = telling[-_ERROR_LINES:]
    if not names_an_exception(shown):
        shown[:0] = [line for line in earlier if _NAMES_AN_EXCEPTION.search(line)][-1:]
    # These lines go into reports, which CI keeps.
    return [mask_line(line, {**os.environ, **variables}) for line in shown]
