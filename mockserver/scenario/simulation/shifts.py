"""Shifts that follow working patterns: clocking, forgetting to, and overtime."""

from collections.abc import Sequence
from datetime import timedelta

from mockserver.core.dates import date
from mockserver.core.dice import Dice, scramble
from mockserver.core.instants import (
    HOUR,
    MINUTE,
    from_datetime,
    local_date,
    local_instant,
)
from mockserver.people_first import pairs, terms
from mockserver.people_first.actions import time_pairs
from mockserver.people_first.actions.absences import absence_on
from mockserver.people_first.records import Absence, Stamp, TimePair
from mockserver.people_first.reference import Pattern
from mockserver.sandbox.rows import Staff
from mockserver.sandbox.state import SandboxState
from mockserver.scenario.simulation import duties, holidays, rota
from mockserver.scenario.simulation.pair_reviews import percentile_of
from mockserver.scenario.simulation.scenes import OFFICE_OPENS, office_time

_BREAK_AFTER_MINUTES = 6 * 60
_BREAK_MINUTES = 30
_MINUTES_A_DAY = 24 * 60
# People clock in and out within this much of the usual time.
_SLACK = 12 * MINUTE
_ONE_COVERS_A_HOLIDAY_IN = 4
_ONE_MISSED_CLOCK_IN = 120
# A prime, so that it is not the same person each time.
_ONE_MISSED_CLOCK_OUT = 83
_ONE_RUNS_ON_IN = 16


def plan(state: SandboxState, day: date, staff: Sequence[Staff]) -> None:
    if holidays.is_closed(day):
        return
    company = state.company
    clock = state.clock
    ordinal = day.toordinal()
    is_holiday = holidays.is_holiday(day)
    are_schools_shut = holidays.is_school_holiday(day)
    review_day = holidays.office_day_from(day + timedelta(1))
    reviews_from = local_instant(review_day, OFFICE_OPENS, company.policy.zone)
    times: dict[str, tuple[int, int, int, str] | None] = {}
    dice = Dice(company.seed, "shifts", ordinal)
    for member in staff:
        shift = rota.shift_on(company, member.id, day)
        if shift is None:
            if _has_gone(state, member, day):
                state.staff.delete(member.id)
            continue
        job, pattern = shift
        if pattern.name not in times:
            times[pattern.name] = _times(state, pattern, day)
        usual = times[pattern.name]
        if usual is None or ordinal <= member.away_until:
            continue
        if are_schools_shut and rota.is_out_of_term(company, job, day):
            continue
        if is_holiday and dice.below(_ONE_COVERS_A_HOLIDAY_IN):
            continue
        starts, ends, rest, duty = usual
        arriving, leaving = divmod(dice.below(_SLACK * _SLACK), _SLACK)
        starts += arriving - 9 * MINUTE
        ends += leaving - 2 * MINUTE
        if not company.jobs.rows[job.job_reference].clocks_in:
            clock.schedule(ends, "book_time", member.id, ordinal, pattern.minutes_on(ordinal))
        elif starts >= clock.now - 10 * MINUTE:
            review_at = max(reviews_from, ends) + dice.below(3 * HOUR)
            if not dice.below(25):
                review_at = office_time(state, dice, dice.between(3, 10))
            plans = (ordinal, ends, rest, review_at, job.id, duty)
            clock.schedule(starts, "clock_in", member.id, *plans)


def _times(state: SandboxState, pattern: Pattern, day: date) -> tuple[int, int, int, str] | None:
    """The shift's start, end, break and duty, unless it is not worked that day."""
    minutes = pattern.minutes_on(day.toordinal())
    rest = _BREAK_MINUTES if minutes > _BREAK_AFTER_MINUTES else 0
    last_minute = pattern.start_minute + minutes + rest
    if last_minute > _MINUTES_A_DAY and holidays.is_closed(day + timedelta(1)):
        return None
    duty = duties.OFFICE if rota.is_office_pattern(pattern) else duties.SHIFT
    if holidays.is_holiday(day):
        if duty == duties.OFFICE:
            return None
        duty = duties.HOLIDAY_COVER
    # By the wall clock, so the night on which the clocks change is longer or shorter.
    zone = state.company.policy.zone
    starts = local_instant(day, pattern.start_minute, zone)
    return starts, local_instant(day, last_minute, zone), rest, duty


def clock_in(
    state: SandboxState,
    person_id: str,
    ordinal: int,
    ends: int,
    rest: int,
    review_at: int,
    occupancy_id: str | None = None,
    duty: str = duties.SHIFT,
) -> None:
    company = state.company
    clock = state.clock
    day = date.fromordinal(ordinal)
    job = company.occupancies.get(occupancy_id) if occupancy_id else company.working(person_id, day)
    if job is None or not job.covers(day):
        return
    if absence := absence_on(company, person_id, day):
        _plan_rest_of_day(state, absence, day, ends, rest, review_at)
        return
    throw = scramble(company.seed, ends)
    if not throw % _ONE_MISSED_CLOCK_IN:
        clock.schedule(ends, "type_in_shift", person_id, clock.now, ends, rest, review_at)
        return
    start, work = duties.begin(company, job, day, duty, throw)
    pair = pairs.create(company, person_id, start, None, None, work)
    clock.schedule(ends, "clock_out", pair.id, rest, review_at)


def clock_out(state: SandboxState, pair_id: int, rest: int, review_at: int) -> None:
    company = state.company
    clock = state.clock
    pair = company.time_pairs.rows.get(pair_id)
    if pair is None or pair.end:
        return
    if not (pair_id + company.seed) % _ONE_MISSED_CLOCK_OUT:
        noticed_at = _before_next_shift(state, pair)
        clock.schedule(noticed_at, "type_in_end", pair_id, clock.now, rest, review_at)
        return
    throw = scramble(company.seed, pair_id)
    pairs.change(company, pair, pair.start, duties.end(company, pair, throw), rest, pair.work)
    clock.schedule(review_at, "review_pair", pair_id, percentile_of(company, pair))
    if not (throw >> 50) % _ONE_RUNS_ON_IN:
        dice = Dice(company.seed, "running_on", pair_id)
        minutes = 30 * dice.between(1, 5)
        # Some enter it as it begins, and the rest when it is over.
        wait = 0 if dice.chance(0.25) else minutes * MINUTE
        typed_in = clock.now + wait + dice.below(20 * MINUTE)
        clock.schedule(typed_in, "record_overtime", pair_id, minutes, review_at)


def type_in_shift(
    state: SandboxState, person_id: str, starts: int, ends: int, rest: int, review_at: int
) -> None:
    company = state.company
    start = _typed(state, starts)
    work = time_pairs.usual_work(company, company.person(person_id), start)
    if rota.is_office_pattern(_pattern_at(state, person_id, start)):
        work = duties.office_work(work.work_type, scramble(company.seed, starts))
    pair = pairs.create(company, person_id, start, _typed(state, ends), rest, work)
    state.clock.schedule(review_at, "review_pair", pair.id, percentile_of(company, pair))


def type_in_end(state: SandboxState, pair_id: int, ended: int, rest: int, review_at: int) -> None:
    company = state.company
    pair = company.time_pairs.get(pair_id)
    if pair is None or pair.end:
        return
    pairs.change(company, pair, pair.start, _typed(state, ended, pair.start.zone), rest, pair.work)
    review_at = max(review_at, state.clock.now + HOUR)
    state.clock.schedule(review_at, "review_pair", pair_id, percentile_of(company, pair))


def record_overtime(state: SandboxState, after_pair_id: int, minutes: int, review_at: int) -> None:
    company = state.company
    shift = company.time_pairs.get(after_pair_id)
    if shift is None or shift.end is None:
        return
    dice = Dice(company.seed, "overtime", after_pair_id)
    began = from_datetime(shift.end.time)
    ends = began + minutes * MINUTE
    if holidays.is_closed(local_date(ends, company.policy.zone)):
        return
    start = _typed(state, began, shift.end.zone)
    rate = shift.work.rate_of_pay
    if rate is None:
        person = company.person(shift.person_id)
        rate = time_pairs.usual_work(company, person, shift.start).rate_of_pay
    work = duties.overtime(company, shift.work, rate or 0, dice)
    rest = 15 if minutes > 120 else None
    review_at += dice.below(HOUR)
    if ends > state.clock.now:
        pair = pairs.create(company, shift.person_id, start, None, rest, work)
        state.clock.schedule(ends, "type_in_end", pair.id, ends, rest, review_at)
    else:
        end = _typed(state, ends, start.zone)
        pair = pairs.create(company, shift.person_id, start, end, rest, work)
        state.clock.schedule(review_at, "review_pair", pair.id, percentile_of(company, pair))


def _plan_rest_of_day(
    state: SandboxState, absence: Absence, day: date, ends: int, rest: int, review_at: int
) -> None:
    """Whoever is away for part of a day types in the hours that they worked."""
    is_first_day = day == absence.start_date
    if not is_first_day and day != absence.end_date:
        return
    part = absence.start_part if is_first_day else absence.end_part
    minutes = absence.start_minutes if is_first_day else absence.end_minutes
    starts = state.clock.now
    whole = ends - starts - rest * MINUTE
    worked = whole - minutes * MINUTE if minutes else whole // 2
    if part != "FULL" and worked >= HOUR:
        is_night = local_date(ends, state.company.policy.zone) != day
        comes_in_late = part == "HALF_AM" and not is_night
        span = (ends - worked, ends) if comes_in_late else (starts, starts + worked)
        state.clock.schedule(span[1], "type_in_shift", absence.person_id, *span, 0, review_at)


def _before_next_shift(state: SandboxState, pair: TimePair) -> int:
    company = state.company
    zone = company.policy.zone
    day = pair.start.time.astimezone(zone).date()
    for _ in range(7):
        day += timedelta(1)
        if shift := rota.shift_on(company, pair.person_id, day):
            return local_instant(day, shift[1].start_minute, zone) - 15 * MINUTE
    return local_instant(holidays.office_day_from(day), OFFICE_OPENS, zone)


def _pattern_at(state: SandboxState, person_id: str, start: Stamp) -> Pattern:
    company = state.company
    day = start.time.astimezone(company.policy.zone).date()
    return terms.pattern_on(company, company.occupancy(company.person(person_id), None, day), day)


def _typed(state: SandboxState, instant: int, zone: str | None = None) -> Stamp:
    return Stamp(pairs.whole_minute(instant), zone or str(state.company.policy.zone))


def _has_gone(state: SandboxState, member: Staff, day: date) -> bool:
    periods = state.company.employments_of[member.id]
    if not periods:
        return True
    end = periods[-1].end_date
    return end is not None and (day - end).days > 30
