"""Durations, and the times and days that users write as offsets from now."""

import re
from datetime import timedelta
from decimal import Decimal
from typing import TypeAlias

from mockserver.core.dates import date, datetime
from mockserver.core.errors import InputError, counted, quote
from mockserver.core.instants import (
    DAY,
    HOUR,
    MINUTE,
    SECOND,
    from_datetime,
    from_timedelta,
    parse_instant,
)

Duration: TypeAlias = timedelta | str
Moment: TypeAlias = datetime | str
Day: TypeAlias = date | str

FIRST_DAY = date(1900, 1, 1)
LAST_DAY = date(2199, 12, 31)
FIRST_INSTANT = parse_instant("1990-01-01T00:00:00Z")
LAST_INSTANT = parse_instant("2190-01-01T00:00:00Z")

_LONGEST = 100 * 366 * DAY
_UNITS = {"w": 7 * DAY, "d": DAY, "h": HOUR, "m": MINUTE, "s": SECOND, "ms": SECOND // 1000}
_NUMBER = r"\d{1,12}(?:\.\d{1,9})?"
_PART = re.compile(rf"({_NUMBER})(ms|[wdhms])", re.ASCII)
_SHORT = re.compile(rf"(?:{_NUMBER}(?:ms|[wdhms]) ?){{1,6}}|0", re.ASCII)
_ISO = re.compile(
    rf"p(?=.)(?:{_NUMBER}w)?(?:{_NUMBER}d)?(?:t(?=.)(?:{_NUMBER}h)?(?:{_NUMBER}m)?(?:{_NUMBER}s)?)?",
    re.ASCII,
)
_STARTS_WITH_YEAR = re.compile(r"\d{4}-", re.ASCII)
_NAMED_DAYS = {"yesterday": -1, "today": 0, "tomorrow": 1}


def parse_offset(value: Duration) -> int:
    """A duration with an optional sign, in ticks."""
    if isinstance(value, timedelta):
        ticks = from_timedelta(value)
    else:
        text = value.strip().lower() if isinstance(value, str) else ""
        size = text[1:] if text.startswith(("-", "+")) else text
        if not (_SHORT.fullmatch(size) or _ISO.fullmatch(size)):
            raise InputError(
                f"{quote(value)} is not a duration. Write 90s, 15m, 8h, 3d or ISO 8601 (PT8H); "
                "months and years have no fixed length."
            )
        ticks = sum(int(Decimal(number) * _UNITS[unit]) for number, unit in _PART.findall(size))
        ticks = -ticks if text.startswith("-") else ticks
    if abs(ticks) > _LONGEST:
        raise InputError(f"the duration {quote(value)} is longer than the limit of 100 years.")
    return ticks


def parse_duration(value: Duration) -> int:
    ticks = parse_offset(value)
    if ticks < 0:
        raise InputError(f"the duration {quote(value)} is negative.")
    return ticks


def parse_seconds(value: Duration) -> float:
    """For a wait in real time."""
    return parse_duration(value) / SECOND


def parse_moment(value: Moment, now: int) -> int:
    """A time, or an offset from `now` such as `-2h`."""
    if isinstance(value, datetime):
        instant = from_datetime(value)
    elif value == "now":
        instant = now
    elif not isinstance(value, str) or _STARTS_WITH_YEAR.match(value):
        instant = parse_instant(str(value))
    else:
        try:
            instant = now + parse_offset(value)
        except InputError:
            raise InputError(
                f"{quote(value)} is neither a time (2026-03-02T09:00:00Z) nor an offset (-2h)."
            ) from None
    return require_supported(instant)


def require_supported(instant: int) -> int:
    if not FIRST_INSTANT <= instant <= LAST_INSTANT:
        raise InputError("that time is outside the years that the mock supports, 1990 to 2189.")
    return instant


def parse_day(value: Day, today: date) -> date:
    """A date, `today`, `yesterday`, `tomorrow`, or whole days from `today` such as `-3d`."""
    if isinstance(value, date):
        day = date(value.year, value.month, value.day)
    elif value in _NAMED_DAYS:
        day = today + timedelta(_NAMED_DAYS[value])
    else:
        try:
            if _STARTS_WITH_YEAR.match(value):
                day = date.fromisoformat(value)
            else:
                days, rest = divmod(parse_offset(value), DAY)
                if rest:
                    raise ValueError(value)
                day = today + timedelta(days)
        except ValueError:
            raise InputError(
                f"{quote(value)} is neither a date (2026-03-02) nor whole days from today (-3d)."
            ) from None
    if not FIRST_DAY <= day <= LAST_DAY:
        raise InputError(f"{day} is outside the supported dates, {FIRST_DAY} to {LAST_DAY}.")
    return day


def in_words(ticks: int) -> str:
    """Roughly, in its largest unit: "3 hours"."""
    for unit, name in ((DAY, "day"), (HOUR, "hour"), (MINUTE, "minute"), (SECOND, "second")):
        if ticks >= unit * 0.95:
            return counted(round(ticks / unit), name)
    return "less than a second"


def format_duration(ticks: int) -> str:
    """Exactly, in a form that `parse_duration` reads: "1h30m", "0.25s"."""
    text = ""
    for name in "dhm":
        count, ticks = divmod(ticks, _UNITS[name])
        text += f"{count}{name}" if count else ""
    whole, fraction = divmod(ticks, SECOND)
    seconds = f"{whole}.{fraction:07d}".rstrip("0").removesuffix(".")
    return text + f"{seconds}s" if ticks or not text else text


def duration_of(option: str, value: Duration) -> int:
    """With the option's name in any error."""
    try:
        return parse_duration(value)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
