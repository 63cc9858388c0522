"""The company's own life: shifts, absences, changes of every kind, and booked time.

Each task throws dice keyed by what it is about, and schedules what follows as plain data. So one
long jump of the clock equals many short ones, and a restart changes nothing.
"""

from collections.abc import Callable, Mapping
from datetime import timedelta

from mockserver.core.dates import date
from mockserver.core.instants import local_instant
from mockserver.sandbox.state import SandboxState
from mockserver.scenario.document import Scenario
from mockserver.scenario.simulation import every_type, life_events, shifts, staffing, timesheets


def begin(state: SandboxState, scenario: Scenario, now: int) -> None:
    start = state.clock.now
    for _ in range(scenario.people):
        state.clock.schedule(start, "found", scenario.is_simulated, now - start)
    if scenario.is_simulated:
        state.clock.schedule(start, "plan_day", state.company.today.toordinal())
    if scenario.every_event_type and scenario.people:
        every_type.plan(state, now)


def _plan_day(state: SandboxState, ordinal: int) -> None:
    day = date.fromordinal(ordinal)
    midnight = local_instant(day + timedelta(1), 0, state.company.policy.zone)
    state.clock.schedule(midnight, "plan_day", ordinal + 1)
    staff = sorted(state.staff.rows.values(), key=lambda member: member.number)
    shifts.plan(state, day, staff)
    life_events.plan(state, day, staff)
    timesheets.plan(state, day)


TASK_HANDLERS: Mapping[str, Callable[..., None]] = {
    "plan_day": _plan_day,
    "found": staffing.found,
    "recruit": staffing.recruit,
    "clock_in": shifts.clock_in,
    "clock_out": shifts.clock_out,
    "review_pair": shifts.review_pair,
    "record_overtime": shifts.record_overtime,
    "happening": life_events.play,
    "review_absence": life_events.review_absence,
    "recover": life_events.recover,
    "book_time": timesheets.book_time,
    "amend_time": timesheets.amend_time,
    "close_month": timesheets.close_month,
    "tour": every_type.raise_if_missing,
    "tour_time_entries": timesheets.book_every_kind,
}
