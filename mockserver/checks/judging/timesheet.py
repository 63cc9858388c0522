"""The minutes that time pairs give for each day, under each rule that a writer may keep to."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, time, timedelta
from itertools import product
from typing import Literal, NamedTuple, TypeAlias
from zoneinfo import ZoneInfo

from mockserver.core.dates import date, datetime
from mockserver.people_first.records import TimePair
from mockserver.time_entries.records import TimeEntry

Breaks: TypeAlias = Literal["deducted", "kept"]
Books: TypeAlias = Literal["approved", "closed"]
# The last two are mistakes, which are tried only to explain a failure.
Nights: TypeAlias = Literal["first day", "split", "last day", "UTC day"]
# The fewest and most minutes that are right. They differ where a rule leaves room.
Range: TypeAlias = tuple[int, int]

_MINUTE = timedelta(minutes=1)
_NIGHTS_IN_WORDS = {
    "first day": "a night shift on its first day",
    "split": "a night shift split at midnight",
    "last day": "a night shift on its last day",
    "UTC day": "each pair on its day in UTC",
}


class Rounding(NamedTuple):
    step: int
    way: Literal["to the nearest", "up to", "down to"]
    what: Literal["pair", "pair before its break", "start and end", "day"]

    def __call__(self, minutes: int) -> Range:
        down = minutes // self.step * self.step
        up = down + self.step * (down != minutes)
        if self.way != "to the nearest":
            return (up, up) if self.way == "up to" else (down, down)
        # Halfway, languages differ.
        return (
            up if up - minutes < minutes - down else down,
            down if minutes - down < up - minutes else up,
        )


class Rule(NamedTuple):
    breaks: Breaks
    books: Books
    nights: Nights
    rounding: Rounding | None = None
    # A mistake: the length is taken from the wall clock, whatever the clocks did meanwhile.
    ignores_clock_changes: bool = False

    def __str__(self) -> str:
        pairs = "approved pairs" if self.books == "approved" else "all closed pairs"
        words = f"{pairs}, breaks {self.breaks}, {_NIGHTS_IN_WORDS[self.nights]}"
        if rounding := self.rounding:
            words += f", each {rounding.what} rounded {rounding.way} {rounding.step} minutes"
        return words

    def pays(self, pair: TimePair) -> bool:
        paid = ("Approved",) if self.books == "approved" else ("Approved", "AwaitingApproval")
        return pair.end is not None and pair.status in paid


class WrongDay(NamedTuple):
    """Where a night shift or a lock ties days together, it is their total that can be wrong."""

    days: tuple[date, ...]
    booked: int
    right: Range

    @property
    def surplus(self) -> int:
        return self.booked - min(max(self.booked, self.right[0]), self.right[1])


def sane_rules(breaks: Breaks | None, books: Books | None, step: int | None) -> list[Rule]:
    """Those that fit what has been said of the writer, the most usual first."""
    all_breaks: Sequence[Breaks] = [breaks] if breaks else ["deducted", "kept"]
    all_books: Sequence[Books] = [books] if books else ["approved", "closed"]
    nights: Sequence[Nights] = ["first day", "split"]
    return [Rule(*parts) for parts in product(all_breaks, all_books, nights, roundings(step))]


def roundings(step: int | None) -> Sequence[Rounding | None]:
    if step is None:
        return [None]
    return [
        Rounding(step, way, what)
        for way in ("to the nearest", "up to", "down to")
        for what in ("pair", "pair before its break", "start and end", "day")
    ]


def local_times(pair: TimePair) -> tuple[datetime, datetime]:
    zone = ZoneInfo(pair.start.zone)
    return pair.start.time.astimezone(zone), (pair.end or pair.start).time.astimezone(zone)


def wrong_days(
    rule: Rule,
    pairs: Iterable[TimePair],
    entries: Sequence[TimeEntry],
    is_locked: Callable[[date], bool],
) -> list[WrongDay]:
    """For one person."""
    right, totals = _right_minutes(rule, filter(rule.pays, pairs))
    booked: dict[date, int] = defaultdict(int)
    for entry in entries:
        booked[entry.date] += entry.time_spent

    def judge(days: tuple[date, ...], minutes: Range) -> WrongDay:
        return WrongDay(days, sum(booked.get(day, 0) for day in days), minutes)

    days = sorted(right.keys() | booked.keys())
    wrong = [w for day in days if (w := judge((day,), right.get(day, (0, 0)))).surplus]
    wrong = wrong or [w for span, total in totals.items() if (w := judge(span, total)).surplus]
    on_locked_days = [w for w in wrong if is_locked(w.days[0])]
    corrected = {entry.date for entry in entries if entry.correction}
    is_corrected = any(map(is_locked, days)) and all(corrected & set(w.days) for w in wrong)
    if on_locked_days or is_corrected:
        # What could not be put right on its own day may be on any open one.
        in_all = judge(tuple(days), _sum(totals.values()))
        return [in_all] if in_all.surplus else []
    return wrong


def _right_minutes(
    rule: Rule, pairs: Iterable[TimePair]
) -> tuple[dict[date, Range], dict[tuple[date, ...], Range]]:
    """For each day, and for each run of days that split night shifts tie together."""
    by_day: dict[date, Range] = {}
    totals: dict[tuple[date, ...], Range] = {}
    for pair in pairs:
        whole = _paid(rule, pair)
        shares = _shares(rule, pair, whole)
        for day, share in shares.items():
            by_day[day] = _sum([by_day.get(day, (0, 0)), share])
        if len(shares) > 1 and rule.rounding:
            whole = _sum(shares.values())
        tied = [span for span in totals if shares.keys() & span]
        total = _sum([whole, *(totals.pop(span) for span in tied)])
        totals[tuple(sorted(set(shares).union(*tied)))] = total
    if rule.rounding and rule.rounding.what == "day":
        rounded = rule.rounding
        by_day = {day: (rounded(low)[0], rounded(high)[1]) for day, (low, high) in by_day.items()}
        totals = {(day,): minutes for day, minutes in by_day.items()}
    return by_day, totals


def _paid(rule: Rule, pair: TimePair) -> Range:
    start, end = local_times(pair)
    length = (end - start) // _MINUTE if rule.ignores_clock_changes else _minutes(start, end)
    rest = _break(rule, pair)
    rounded = rule.rounding
    if rounded is None or rounded.what == "day":
        low = high = length - rest
    elif rounded.what == "pair":
        low, high = rounded(length - rest)
    elif rounded.what == "pair before its break":
        low, high = (minutes - rest for minutes in rounded(length))
    else:
        begins, ends = rounded(start.minute), rounded(start.minute + length)
        low, high = ends[0] - begins[1] - rest, ends[1] - begins[0] - rest
    return max(low, 0), max(high, 0)


def _shares(rule: Rule, pair: TimePair, whole: Range) -> dict[date, Range]:
    start, end = local_times(pair)
    if rule.nights == "UTC day":
        return {pair.start.time.date(): whole}
    if rule.nights != "split" or start.date() == end.date():
        return {(end if rule.nights == "last day" else start).date(): whole}
    # A pair does not say when its break was, so any of its days may bear it.
    rest = _break(rule, pair)
    slack = rule.rounding.step - 1 if rule.rounding and rule.rounding.what != "day" else 0
    shares = {}
    while _minutes(start, end) > 0:
        midnight = datetime.combine(start.date() + timedelta(1), time(), start.tzinfo)
        minutes = min(_minutes(start, midnight), _minutes(start, end))
        shares[start.date()] = (max(minutes - rest - slack, 0), minutes + slack)
        start = midnight
    return shares if len(shares) > 1 else dict.fromkeys(shares, whole)


def _break(rule: Rule, pair: TimePair) -> int:
    return (pair.break_minutes or 0) if rule.breaks == "deducted" else 0


def _minutes(start: datetime, end: datetime) -> int:
    """In UTC, because two times of one zone subtract as their wall clocks do."""
    return (end.astimezone(UTC) - start.astimezone(UTC)) // _MINUTE


def _sum(ranges: Iterable[Range]) -> Range:
    listed = list(ranges)
    return sum(low for low, _ in listed), sum(high for _, high in listed)
