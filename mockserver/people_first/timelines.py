"""Values that change over time. Only start dates are stored, so there is no gap or overlap."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import TypeAlias, TypeVar

T = TypeVar("T")

# In order of date. The first revision starts at `date.min`, so that any day has a value.
Timeline: TypeAlias = tuple[tuple[date, T], ...]


def always(value: T) -> Timeline[T]:
    return ((date.min, value),)


def value_on(timeline: Timeline[T], day: date) -> T:
    position = -1
    while timeline[position][0] > day:
        position -= 1
    return timeline[position][1]


def revise(timeline: Timeline[T], day: date, value: T) -> Timeline[T]:
    """`value` applies from `day` until the next revision, which stays as it is."""
    earlier = tuple(revision for revision in timeline if revision[0] < day)
    later = tuple(revision for revision in timeline if revision[0] > day)
    return (*earlier, (day, value), *later)


def inherit(own: Timeline[T | None], source: Timeline[T]) -> Timeline[T]:
    """Follow `source` wherever `own` is None."""
    starts = {start for start, _ in own}
    starts |= {start for start, _ in source if value_on(own, start) is None}
    return tuple((day, value_on(own, day) or value_on(source, day)) for day in sorted(starts))


def spans(starts: Iterable[date], first: date, last: date | None) -> list[tuple[date, date | None]]:
    """Cut the days from `first` to `last` at each start. Both ends of a span are included."""
    inside = sorted({day for day in starts if first < day and (last is None or day <= last)})
    ends: list[date | None] = [day - timedelta(1) for day in inside]
    return list(zip([first, *inside], [*ends, last], strict=True))
