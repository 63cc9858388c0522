"""The company's own life: shifts, absences, changes of every kind, and booked time.

Each task throws dice keyed by what it is about, and schedules what follows as plain data. So one
long jump of the clock equals many short ones, and a restart changes nothing.
"""

from collections.abc import Callable, Mapping
from datetime import timedelta
from operator import attrgetter

from mockserver.core.dates import date
from mockserver.core.instants import HOUR, SECOND, local_date, local_instant
from mockserver.sandbox.rows import Staff
from mockserver.sandbox.state import SandboxState
from mockserver.scenario.document import Scenario
from mockserver.scenario.simulation import (
    absence_reviews,
    annual_leave,
    every_type,
    hard_cases,
    life_events,
    pair_reviews,
    pay_review,
    scenes,
    shifts,
    sickness,
    staffing,
    timesheets,
)

_BETWEEN_FOUNDERS = 2 * SECOND


def length_of_founding(scenario: Scenario) -> int:
    """How long it takes to enter the first people, one after another."""
    return min(scenario.people * _BETWEEN_FOUNDERS, HOUR)


def begin(state: SandboxState, scenario: Scenario, now: int) -> None:
    start = state.clock.now
    founded = start + length_of_founding(scenario)
    roles = hard_cases.roles_in(scenario)
    for number in range(scenario.people):
        at = start + (founded - start) * number // scenario.people
        role = number - (scenario.people - roles)
        if role < 0:
            state.clock.schedule(at, "found", scenario.is_simulated, now - at)
        else:
            state.clock.schedule(at, "found_for_hard_cases", role, now - at)
    if scenario.is_simulated:
        first_day = local_date(founded, state.company.policy.zone)
        state.clock.schedule(founded, "plan_day", first_day.toordinal(), True)
    if scenario.every_event_type and scenario.people:
        every_type.plan(state, founded, now)


def _plan_day(state: SandboxState, ordinal: int, is_first: bool = False) -> None:
    day = date.fromordinal(ordinal)
    midnight = local_instant(day + timedelta(1), 0, state.company.policy.zone)
    state.clock.schedule(midnight, "plan_day", ordinal + 1)
    sickness.plan(state, day, _staff(state))
    staff = _staff(state)  # Some have just fallen ill.
    annual_leave.plan(state, day, staff, is_first=is_first)
    pay_review.plan(state, day, staff)
    life_events.plan(state, day, staff)
    shifts.plan(state, day, staff)
    timesheets.plan(state, day)


def _staff(state: SandboxState) -> list[Staff]:
    return sorted(state.staff.rows.values(), key=attrgetter("number"))


TASK_HANDLERS: Mapping[str, Callable[..., None]] = {
    "plan_day": _plan_day,
    "found": staffing.found,
    "found_for_hard_cases": hard_cases.found,
    "hard_case": hard_cases.play,
    "recruit": staffing.recruit,
    "clock_in": shifts.clock_in,
    "clock_out": shifts.clock_out,
    "type_in_shift": shifts.type_in_shift,
    "type_in_end": shifts.type_in_end,
    "record_overtime": shifts.record_overtime,
    "review_pair": pair_reviews.review_pair,
    "revisit_pair": pair_reviews.revisit_pair,
    "book_leave": annual_leave.book,
    "call_in_sick": sickness.call_in_sick,
    "enter_sickness": sickness.enter_afterwards,
    "extend_sickness": sickness.extend,
    "recover": sickness.recover,
    "review_absence": absence_reviews.review_absence,
    "review_own_pay": pay_review.review_own_pay,
    "review_job_pay": pay_review.review_job_pay,
    "happening": life_events.play,
    "follow_up": scenes.follow_up,
    "book_time": timesheets.book_time,
    "amend_time": timesheets.amend_time,
    "close_month": timesheets.close_month,
    "tour": every_type.raise_if_missing,
    "tour_time_entries": timesheets.book_every_kind,
}
