"""Draws the times of an episode, with a bias towards edges."""

from calendar import isleap
from datetime import UTC, timedelta, tzinfo
from itertools import count

from mockserver.core.dates import date
from mockserver.core.dice import Dice
from mockserver.core.instants import DAY, HOUR, MINUTE, SECOND, clock_changes, local_instant

# In the past for good, so that the same seed gives the same episodes in any year.
FIRST_YEAR = 2023
_MILLISECOND = SECOND // 1000


def an_edge(dice: Dice, number: int, zone: tzinfo, first_year: int = FIRST_YEAR) -> int:
    """The kinds come in turn, so that a few episodes meet them all."""
    year = first_year + dice.below(3)
    leap_year = next(filter(isleap, count(first_year)))
    new_year = date(year, 1, 1)
    any_day = new_year + timedelta(dice.below(365))
    summer_day = date(year, dice.between(4, 9), dice.between(1, 28))
    clocks = clock_changes(local_instant(new_year, 0, zone), zone)
    edges = [
        local_instant(summer_day, 0, zone),
        local_instant(new_year, 0, UTC),
        *clocks[::-1],
        local_instant(date(year, dice.between(2, 12), 1), 0, dice.pick([UTC, zone])),
        local_instant(any_day, 0, UTC),
        local_instant(date(leap_year, 2, 29) + timedelta(dice.below(2)), 0, UTC),
        local_instant(any_day, 60 * dice.pick([1, 10, 12, 13]), UTC),
        local_instant(any_day, dice.below(24 * 60), UTC),
    ]
    return edges[(number - 1) % len(edges)]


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
