"""Instants as whole ticks of 100 ns since 1970: datetime has six digits, People First has seven."""

import re
from contextlib import suppress
from datetime import UTC, time, timedelta, tzinfo
from functools import lru_cache

from mockserver.core.dates import date, datetime, plain_date
from mockserver.core.errors import InputError, quote

SECOND = 10_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_USUAL_INSTANT = re.compile(r"(\d{4}-\d\d-\d\dT(?!24)\d\d:\d\d:\d\d)(?:\.(\d{1,7}))?Z", re.ASCII)
_INSTANT = re.compile(
    r"(\d{4})-(\d\d)-(\d\d)"
    r"(?:([Tt ])(\d\d):(\d\d)(?::(\d\d)(?:[.,](\d{1,30}))?)?([Zz]|[-+ ]\d\d(?::?[0-5]\d)?)?)?",
    re.ASCII,
)


def from_timedelta(span: timedelta) -> int:
    # Not `//`, because a subclass such as pendulum's has arithmetic of its own.
    return timedelta.__floordiv__(span, _MICROSECOND) * 10


def seconds_rounded_up(ticks: int) -> int:
    return -(-ticks // SECOND)


def from_datetime(moment: datetime) -> int:
    """A datetime without a zone is UTC, so that the machine's zone never matters."""
    moment = plain_date(moment)  # A subclass may have arithmetic of its own.
    return from_timedelta((moment if moment.tzinfo else moment.replace(tzinfo=UTC)) - _EPOCH)


def to_datetime(instant: int) -> datetime:
    return _EPOCH + _MICROSECOND * (instant // 10)


def local_date(instant: int, zone: tzinfo) -> date:
    return datetime.fromtimestamp(instant // SECOND, zone).date()


def local_instant(day: date, minute_of_day: int, zone: tzinfo) -> int:
    """When the wall clock in `zone` shows that minute, which may run on into the next day."""
    shown = datetime.combine(day, time(), zone) + timedelta(minutes=minute_of_day)
    return int(shown.timestamp()) * SECOND


def clock_changes(since: int, zone: tzinfo) -> list[int]:
    """The instants in the next year at which the clocks in `zone` change, to the hour."""

    def offset(instant: int) -> timedelta | None:
        return datetime.fromtimestamp(instant // SECOND, zone).utcoffset()

    start = since - since % HOUR
    days = [day for day in range(start, start + 366 * DAY, DAY) if offset(day) != offset(day + DAY)]
    return [
        next(hour for hour in range(day, day + DAY + 1, HOUR) if offset(hour) != offset(day))
        for day in days
    ]


@lru_cache(maxsize=256)
def _minute_text(minute: int) -> str:
    return to_datetime(minute * MINUTE).isoformat()[:17]


def format_instant(instant: int) -> str:
    """UTC with up to seven fractional digits and no trailing zeros."""
    minute, rest = divmod(instant, MINUTE)
    digits = str(1_000_000_000 + rest)
    fraction = digits[3:].rstrip("0")
    if fraction:
        return f"{_minute_text(minute)}{digits[1:3]}.{fraction}Z"
    return f"{_minute_text(minute)}{digits[1:3]}Z"


def http_date(instant: int) -> str:
    return _second_as_http_date(instant // SECOND)


@lru_cache(maxsize=16)
def _second_as_http_date(second: int) -> str:
    from email.utils import formatdate  # Slow to import, and needed only by a server.

    return formatdate(second, usegmt=True)


def read_instant(text: str) -> tuple[int, list[str]]:
    """Read an ISO 8601 time, and say how it strays from `2026-03-02T09:00:00Z`."""
    if usual := _USUAL_INSTANT.fullmatch(text):
        with suppress(ValueError):  # The general path below words the error.
            whole = int(datetime.fromisoformat(f"{usual[1]}Z").timestamp()) * SECOND
            return whole + (int(usual[2].ljust(7, "0")) if usual[2] else 0), []
    match = _INSTANT.fullmatch(text)
    if not match:
        raise InputError(f"{quote(text)} is not a time. Write it like 2026-03-02T09:00:00Z.")
    year, month, day, separator, hour, minute, second, fraction, zone = match.groups()
    try:
        clock = f"{hour or '00'}:{minute or '00'}:{second or '00'}"
        if hour == "24":  # Newer Pythons read it as midnight, and older ones refuse it.
            raise ValueError("hour must be in 0..23")
        moment = datetime.fromisoformat(f"{year}-{month}-{day}T{clock}Z")
        instant = from_datetime(moment) - _offset(zone)
        if zone != "Z":
            to_datetime(instant)  # An offset can push the first or last day out of range.
    except (ValueError, OverflowError) as error:
        raise InputError(f"{quote(text)} is not a time: {error}.") from None
    if fraction:
        instant += int(fraction[:7].ljust(7, "0"))
    if separator is None:
        return instant, ["is a date alone"]
    oddities = []
    if separator != "T":
        oddities.append('has no "T" before the time')
    if second is None:
        oddities.append("has no seconds")
    if fraction and len(fraction) > 7:
        oddities.append("has more than seven fractional digits")
    if zone is None:
        oddities.append("has no zone")
    elif zone[0] == " ":
        oddities.append('has a "+" that arrived as a space (send it as %2B)')
    elif zone != "Z":
        oddities.append('has an offset in place of "Z"')
    return instant, oddities


def parse_instant(text: str) -> int:
    return read_instant(text)[0]


def _offset(zone: str | None) -> int:
    if zone is None or zone in "Zz":
        return 0
    digits = zone[1:].replace(":", "")
    if int(digits[:2]) > 23:
        raise ValueError("the offset is more than a day")
    size = int(digits[:2]) * HOUR + int(digits[2:] or 0) * MINUTE
    return -size if zone[0] == "-" else size
