"""The parts of a failure that a page can lay out: what happened when, and what is wrong."""

from collections.abc import Sequence
from itertools import groupby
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
    """It keeps what went wrong, with the lines around that, and then its beginning and its end."""
    if len(items) <= most:
        return list(items)
    troubles = [n for n, item in enumerate(items) if item.kind in ("lost", "trouble")]
    near_trouble = [n for trouble in troubles for n in (trouble, trouble - 1, trouble + 1)]
    from_the_ends = [n for step in range(most) for n in (step, len(items) - 1 - step)]
    wanted = [n for n in (*near_trouble[: most // 2], *from_the_ends) if 0 <= n < len(items)]
    kept = set(list(dict.fromkeys(wanted))[:most])
    lines = []
    for is_kept, numbers in groupby(range(len(items)), kept.__contains__):
        group = [items[n] for n in numbers]
        is_worth_a_gap = not is_kept and len(group) > 1
        lines += [note(f"... {len(group):,} more lines ...")] if is_worth_a_gap else group
    return lines
