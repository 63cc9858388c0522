"""Everyone's holidays: about 25 days a year besides the bank holidays, pro rata."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import pairwise

from mockserver.core.dates import date
from mockserver.core.dice import Dice
from mockserver.core.instants import HOUR, MINUTE, local_instant
from mockserver.people_first import terms
from mockserver.sandbox.rows import Staff
from mockserver.sandbox.state import SandboxState
from mockserver.scenario.simulation import absence_reviews, holidays, rota
from mockserver.scenario.simulation.scenes import Scene, is_free, office_time

# Each person looks ahead once in this many days, at as many days from a week away.
_CYCLE = 28
_NOTICE = 7
_PUT_OFF_DAYS = 21
_HALF_DAY = 0
_SUMMER_WEEKS = (25, 26, 27, 28, 29, 29, 30, 30, 30, 31, 31, 31, 32, 32, 33, 34)
_ODD_DAYS = (1, 1, 1, 1, _HALF_DAY, _HALF_DAY, _HALF_DAY)
_FULL_WEEK = 5


def plan(state: SandboxState, day: date, staff: Sequence[Staff], *, is_first: bool) -> None:
    ordinal = day.toordinal()
    for member in staff:
        until_their_turn = (member.number - ordinal) % _CYCLE
        if not until_their_turn or is_first:
            first = ordinal + (1 if is_first else _NOTICE)
            _plan_bookings(state, member, first, ordinal + (until_their_turn or _CYCLE) + _NOTICE)


def book(state: SandboxState, person_id: str, ordinal: int, length: int) -> None:
    """`length` is in days of the calendar, of which only the working ones are booked."""
    company = state.company
    first = date.fromordinal(ordinal)
    dice = Dice(company.seed, "booking", person_id, ordinal)
    scene = Scene(state, company.person(person_id), dice)
    job = company.occupancy(scene.person, None, first)
    if terms.hours_on(company, job, first).employment_is_term_time_only:
        return
    days = rota.working_days(company, job, first, max(length, 7))
    if not days:
        return
    if length > 1:
        percentile = dice.below(100)
        for run in _between_bank_holidays(days):
            absence_reviews.request(scene, "Leave", percentile, start_date=run[0], end_date=run[-1])
        if percentile <= absence_reviews.REJECT:
            at = office_time(state, dice, 3)
            state.clock.schedule(at, "book_leave", person_id, ordinal + _PUT_OFF_DAYS, length)
        return
    minutes = terms.pattern_on(company, job, first).minutes
    days_a_week = 7 * sum(map(bool, minutes)) // len(minutes)
    if dice.below(_FULL_WEEK) < days_a_week:
        part = absence_reviews.part_of_day(dice, in_minutes=False) if length == _HALF_DAY else {}
        absence_reviews.request(scene, "Leave", start_date=dice.pick(days), **part)


def _between_bank_holidays(days: list[date]) -> list[list[date]]:
    """An absence's totals follow the pattern, so one across a bank holiday would be charged it."""
    runs = [[days[0]]]
    for before, day in pairwise(days):
        if holidays.has_holiday_between(before, day):
            runs.append([])
        runs[-1].append(day)
    return runs


def _plan_bookings(state: SandboxState, member: Staff, first: int, stop: int) -> None:
    company = state.company
    today = company.today.toordinal()
    years = {date.fromordinal(first).year, date.fromordinal(stop).year}
    for year in sorted(years):
        dice = Dice(company.seed, "leave", member.id, year)
        for start, length in list(_breaks(dice, year)):
            if first <= start < stop and is_free(company, member, date.fromordinal(start)):
                eve = local_instant(date.fromordinal(start), 0, company.policy.zone) - 6 * HOUR
                asked = min(office_time(state, dice, dice.below((start - today + 1) // 2)), eve)
                at = max(asked, state.clock.now) + dice.below(10 * MINUTE)
                state.clock.schedule(at, "book_leave", member.id, start, length)


def _breaks(dice: Dice, year: int) -> Iterator[tuple[int, int]]:
    """The Monday and length of each. No two share a week."""
    first_monday = holidays.monday_from(date(year, 1, 1))
    summer = dice.pick(_SUMMER_WEEKS)
    weeks = {summer: 14, dice.between(5, 22): 7, dice.between(38, 50): 7}
    for length in _ODD_DAYS:
        week = dice.below(52)
        while week in weeks or week == summer + 1:
            week = (week + 1) % 52
        weeks[week] = length
    for week, length in weeks.items():
        yield (first_monday + timedelta(weeks=week)).toordinal(), length
