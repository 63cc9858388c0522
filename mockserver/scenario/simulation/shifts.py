"""Shifts that follow working patterns: clocking, overtime and the manager's review."""

from collections.abc import Sequence
from datetime import timedelta
from functools import lru_cache

from mockserver.core.dates import date
from mockserver.core.dice import Dice, scramble
from mockserver.core.instants import DAY, HOUR, MINUTE, local_instant
from mockserver.people_first import pairs, terms
from mockserver.people_first.actions import time_pairs
from mockserver.people_first.actions.absences import absence_on
from mockserver.people_first.records import Work
from mockserver.sandbox.rows import Staff
from mockserver.sandbox.state import SandboxState

_BREAK_AFTER_MINUTES = 6 * 60
_BREAK_MINUTES = 30
_OFFICE_OPENS = 9 * 60
# People clock in and out within this much of the usual time.
_SLACK = 12 * MINUTE
_OVERTIME_RATE = 1.5


def plan(state: SandboxState, day: date, staff: Sequence[Staff]) -> None:
    company = state.company
    clock = state.clock
    ordinal = day.toordinal()
    zone = company.policy.zone
    hours: dict[str, tuple[int, int, int]] = {}
    reviews_from = local_instant(day + timedelta(1), _OFFICE_OPENS, zone)
    if day.weekday() >= 4:  # Managers catch up on Monday.
        reviews_from = local_instant(day + timedelta(7 - day.weekday()), _OFFICE_OPENS, zone)
    dice = Dice(company.seed, "shifts", ordinal)
    for member in staff:
        job = company.working(member.id, day)
        if job is None:
            if member.id not in company.people.rows or _left_long_ago(state, member, day):
                state.staff.delete(member.id)
            continue
        pattern = terms.pattern_on(company, job, day)
        minutes = pattern.minutes_on(ordinal)
        if not minutes:
            continue
        if pattern.name not in hours:
            rest = _BREAK_MINUTES if minutes > _BREAK_AFTER_MINUTES else 0
            # By the wall clock, so the night on which the clocks change is longer or shorter.
            ends = local_instant(day, pattern.start_minute + minutes + rest, zone)
            hours[pattern.name] = local_instant(day, pattern.start_minute, zone), ends, rest
        starts, ends, rest = hours[pattern.name]
        arriving, leaving = divmod(dice.below(_SLACK * _SLACK), _SLACK)
        starts += arriving - 9 * MINUTE
        ends += leaving - 2 * MINUTE
        if not company.jobs.rows[job.job_reference].clocks_in:
            clock.schedule(ends, "book_time", member.id, ordinal, minutes)
        elif starts >= clock.now - 10 * MINUTE:
            review_at = max(reviews_from, ends) + dice.below(3 * HOUR)
            if not dice.below(25):
                review_at += dice.between(2, 9) * DAY
            clock.schedule(starts, "clock_in", member.id, ordinal, ends, rest, review_at)


def clock_in(
    state: SandboxState, person_id: str, ordinal: int, ends: int, rest: int, review_at: int
) -> None:
    company = state.company
    day = date.fromordinal(ordinal)
    job = company.working(person_id, day)
    if job is None or absence_on(company, person_id, day):
        return
    department = company.jobs.rows[job.job_reference].department
    work = _usual_work(terms.hourly_rate(company, job, day), department)
    start = pairs.clocked_stamp(company, scramble(company.seed, ends))
    pair = pairs.create(company, person_id, start, None, None, work)
    state.clock.schedule(ends, "clock_out", pair.id, rest, review_at)


def clock_out(state: SandboxState, pair_id: int, rest: int, review_at: int) -> None:
    company = state.company
    clock = state.clock
    pair = company.time_pairs.rows.get(pair_id)
    if pair is None or pair.end:
        return
    throw, percentile = divmod(scramble(company.seed, pair_id), 100)
    pairs.change(company, pair, pair.start, pairs.clocked_stamp(company, throw), rest, pair.work)
    clock.schedule(review_at, "review_pair", pair_id, percentile)
    if not throw >> 50 & 15:  # One shift in sixteen runs on.
        dice = Dice(company.seed, "running_on", pair_id)
        minutes = 30 * dice.between(1, 5)
        typed_in = clock.now + minutes * MINUTE + dice.below(20 * MINUTE)
        clock.schedule(typed_in, "record_overtime", pair_id, minutes, review_at)


def record_overtime(state: SandboxState, after_pair_id: int, minutes: int, review_at: int) -> None:
    company = state.company
    shift = company.time_pairs.get(after_pair_id)
    if shift is None or shift.end is None:
        return
    dice = Dice(company.seed, "overtime", after_pair_id)
    pair = time_pairs.record_time_pair(
        company,
        shift.person_id,
        start_time=shift.end.time,
        end_time=shift.end.time + timedelta(minutes=minutes),
        time_pair_type="Overtime",
        overtime_reason=dice.pick(company.reference.overtime_reasons),
        rate_of_pay=round((shift.work.rate_of_pay or 0) * _OVERTIME_RATE, 2),
        time_off_in_lieu=dice.chance(0.2),
    )
    state.clock.schedule(review_at + dice.below(HOUR), "review_pair", pair.id, dice.below(100))


def review_pair(state: SandboxState, pair_id: int, percentile: int) -> None:
    company = state.company
    pair = company.time_pairs.rows.get(pair_id)
    if pair is None or pair.end is None or pair.status != "AwaitingApproval":
        return
    if percentile >= 5:
        pairs.review(company, pair, "Approved")
    elif percentile >= 2:
        earlier = pair.end.time - timedelta(minutes=5 * percentile)
        state.clock.schedule(state.clock.now + 2 * MINUTE, "review_pair", pair_id, 99)
        time_pairs.edit_time_pair(company, pair.person_id, pair, end_time=earlier)
    elif percentile:
        pairs.review(company, pair, "Rejected")
    else:
        pairs.delete(company, pair)


@lru_cache(maxsize=4096)
def _usual_work(rate: float, department: str) -> Work:
    """Shared between pairs, of which there can be a third of a million."""
    return Work(rate_of_pay=rate, work_type=department)


def _left_long_ago(state: SandboxState, member: Staff, day: date) -> bool:
    end = state.company.employments_of[member.id][-1].end_date
    return end is not None and (day - end).days > 30
