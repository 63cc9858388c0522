"""Values that change over time. Only start dates are stored, so there is no gap or overlap."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from datetime import timedelta
from operator import itemgetter
from typing import TypeAlias, TypeVar

from mockserver.core.dates import date

T = TypeVar("T")

_START = itemgetter(0)

# In order of date. The first revision starts at `date.min`, so that any day has a value.
Timeline: TypeAlias = tuple[tuple[date, T], ...]


def always(value: T) -> Timeline[T]:
    return ((date.min, value),)


def value_on(timeline: Timeline[T], day: date) -> T:
    start, value = timeline[-1]
    return value if start <= day else timeline[bisect_right(timeline, day, key=_START) - 1][1]


def revisions_from(timeline: Timeline[T], day: date) -> Timeline[T]:
    """The revision in force on `day`, and those after it."""
    return timeline[bisect_right(timeline, day, key=_START) - 1 :]


def revise(timeline: Timeline[T], day: date, value: T) -> Timeline[T]:
    """`value` applies from `day` until the next revision, which stays as it is."""
    earlier = timeline[: bisect_left(timeline, day, key=_START)]
    later = timeline[bisect_right(timeline, day, key=_START) :]
    return (*earlier, (day, value), *later)


def inherit(own: Timeline[T | None], source: Timeline[T], since: date = date.min) -> Timeline[T]:
    """Follow `source` wherever `own` is None. Revisions that end before `since` may be left out."""
    own = revisions_from(own, since)
    first = own[0][0]
    starts = {start for start, _ in own}
    later = revisions_from(source, since)
    starts |= {start for start, _ in later if start > first and value_on(own, start) is None}
    return tuple((day, value_on(own, day) or value_on(source, day)) for day in sorted(starts))


def spans(starts: Iterable[date], first: date, last: date | None) -> list[tuple[date, date | None]]:
    """Cut the days from `first` to `last` at each start. Both ends of a span are included."""
    inside = sorted({day for day in starts if first < day and (last is None or day <= last)})
    ends: list[date | None] = [day - timedelta(1) for day in inside]
    return list(zip([first, *inside], [*ends, last], strict=True))
