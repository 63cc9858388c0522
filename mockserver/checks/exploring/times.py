"""Draws the times of an episode, with a bias towards edges."""

from datetime import UTC, timedelta, tzinfo

from mockserver.core.dates import date
from mockserver.core.dice import Dice
from mockserver.core.instants import DAY, HOUR, MINUTE, SECOND, clock_changes, local_instant

# In the past for good, so that the same seed gives the same episodes in any year.
_YEARS = (2023, 2024, 2025)
_MILLISECOND = SECOND // 1000


def an_edge(dice: Dice, zone: tzinfo) -> int:
    """A change of the clocks, or a midnight that ends a day, a month or a year."""
    year = dice.pick(_YEARS)
    kind = dice.weighted(
        [("clocks", 4), ("day", 3), ("month", 2), ("year", 2), ("leap", 1), ("hour", 4)]
    )
    new_year = date(year, 1, 1)
    if kind == "clocks" and (changes := clock_changes(local_instant(new_year, 0, zone), zone)):
        return dice.pick(changes)
    day = {
        "month": date(year, dice.between(2, 12), 1),
        "year": new_year,
        "leap": date(2024, 2, 29) + timedelta(dice.below(2)),
    }.get(kind, new_year + timedelta(dice.below(365)))
    hour = dice.pick([1, 10, 12, 13, dice.below(24)]) if kind == "hour" else 0
    return local_instant(day, 60 * hour, dice.pick([UTC, zone]))


def just_before(dice: Dice, edge: int) -> int:
    lead = dice.pick([3 * SECOND, 20 * SECOND, 3 * MINUTE, 20 * MINUTE, 50 * MINUTE])
    return edge - lead + dice.pick([0, dice.below(SECOND)])


def a_gap(dice: Dice, max_lag: int) -> int:
    return dice.weighted(
        [
            (1, 1),
            (dice.between(1, 9), 1),
            (dice.between(1, 999) * _MILLISECOND, 4),
            (dice.between(1, SECOND), 2),
            (dice.between(1, 59) * SECOND, 5),
            (max_lag + dice.pick([-SECOND, -1, 0, 1]) if max_lag > SECOND else max_lag, 2),
            (dice.between(1, 59) * MINUTE, 4),
            (dice.between(1, 23) * HOUR, 2),
            (dice.between(1, 9) * DAY, 1),
        ]
    )


def a_lag(dice: Dice, longest: int) -> int:
    some = dice.between(1, max(longest // _MILLISECOND, 1)) * _MILLISECOND
    return min(dice.weighted([(0, 8), (some, 3), (SECOND // 2, 1), (longest, 2)]), longest)
