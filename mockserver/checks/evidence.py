"""The parts of a failure that a page can lay out: what happened when, and what is wrong."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

from msgspec import Struct

from mockserver.core.instants import format_instant, to_datetime

ItemKind: TypeAlias = Literal["event", "lost", "request", "delivery", "trouble", "note"]

MOST_WRONG_VALUES = 100


class TimelineItem(Struct, frozen=True):
    # On the sandbox's clock. A note has none.
    time: str
    kind: ItemKind
    text: str

    def __str__(self) -> str:
        return f"{self.time}  {self.text}" if self.time else self.text


class WrongValue(Struct, frozen=True):
    table: str
    row: str
    # Empty if the whole row is missing or extra.
    column: str
    held: str
    right: str


def dated(instant: int, kind: ItemKind, text: str) -> TimelineItem:
    time = to_datetime(instant)
    return TimelineItem(f"{time.day} {time:%b %Y} {format_instant(instant)[11:]}", kind, text)


def note(text: str) -> TimelineItem:
    return TimelineItem("", "note", text)


def shortened(items: Sequence[TimelineItem], most: int) -> list[TimelineItem]:
    """Its beginning and its end."""
    if len(items) <= most:
        return list(items)
    half = most // 2
    return [*items[:half], note(f"... {len(items) - 2 * half:,} more lines ..."), *items[-half:]]
