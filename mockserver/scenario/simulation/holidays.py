"""The bank holidays of England and Wales, and roughly when its schools are shut.

The `holidays` package would add a third to the time that the server takes to start, and its
releases would change what a seed gives.
"""

from datetime import timedelta
from functools import lru_cache

from dateutil.easter import easter

from mockserver.core.dates import date

SATURDAY = 5

_CLOSED = ((12, 25), (12, 26), (1, 1))


def is_closed(day: date) -> bool:
    """Nobody at all works."""
    return (day.month, day.day) in _CLOSED


def is_holiday(day: date) -> bool:
    return day in _holidays(day.year)


def has_holiday_between(before: date, after: date) -> bool:
    return any(is_holiday(before + timedelta(n)) for n in range(1, (after - before).days))


def is_office_day(day: date) -> bool:
    return day.weekday() < SATURDAY and not is_holiday(day)


def office_day_from(day: date) -> date:
    while not is_office_day(day):
        day += timedelta(1)
    return day


def is_school_holiday(day: date) -> bool:
    when = (day.month, day.day)
    is_summer = (7, 23) <= when <= (8, 31)
    is_christmas = when >= (12, 20) or when <= (1, 3)
    return is_summer or is_christmas or abs((day - _easter(day.year)).days) <= 7


def monday_from(day: date) -> date:
    return day + timedelta(-day.weekday() % 7)


@lru_cache(maxsize=8)
def _holidays(year: int) -> frozenset[date]:
    days = {_easter(year) - timedelta(2), _easter(year) + timedelta(1)}
    days |= {monday_from(date(year, *first)) for first in ((5, 1), (5, 25), (8, 25))}
    closed = [date(year, *when) for when in _CLOSED]
    days.update(closed)
    for day in closed:
        if day.weekday() >= SATURDAY:  # The next free weekday stands in for it.
            while day.weekday() >= SATURDAY or day in days:
                day += timedelta(1)
            days.add(day)
    return frozenset(days)


def _easter(year: int) -> date:
    return date.fromordinal(easter(year).toordinal())
