"""Booking an absence, and what becomes of the request."""

from datetime import timedelta
from typing import Any

from mockserver.core.dates import date
from mockserver.core.dice import Dice
from mockserver.core.instants import HOUR
from mockserver.people_first.actions import absences
from mockserver.people_first.company import Company
from mockserver.people_first.records import Absence
from mockserver.sandbox.state import SandboxState
from mockserver.scenario.simulation import holidays, rota
from mockserver.scenario.simulation.scenes import Scene, office_time

# A review's percentile decides its outcome. Each of these is the last that gives that one.
DELETE = 3
REJECT = 7
CHANGE = 13
APPROVE_THEN_CHANGE = 19
APPROVE = 99


def type_or_like(company: Company, code: str, category: str) -> str:
    """A scenario's own reference data, or an old state file's, may not have that type."""
    kinds = company.reference.absence_types
    if any(kind.code == code for kind in kinds):
        return code
    return category if any(kind.category == category for kind in kinds) else "Other"


def request(
    scene: Scene, absence_type: str, percentile: int | None = None, **extent: Any
) -> Absence:
    booked: Absence = scene.do(absences.book_absence, absence_type=absence_type, **extent)
    at = office_time(scene.state, scene.dice, scene.dice.below(2))
    if percentile is None:
        percentile = scene.dice.below(100)
    scene.state.clock.schedule(at, "review_absence", booked.id, percentile)
    return booked


def part_of_day(dice: Dice, *, in_minutes: bool) -> dict[str, Any]:
    """For an absence of one day, which both starts and ends on it."""
    minutes = 30 * dice.between(2, 6) if in_minutes else None
    return {
        "start_date_part_code": dice.pick(("HALF_AM", "HALF_PM")),
        "start_date_total_minutes": minutes,
        "end_date_total_minutes": minutes,
    }


def review_absence(state: SandboxState, absence_id: str, percentile: int) -> None:
    company = state.company
    absence = company.absences.get(absence_id)
    if absence is None:
        return
    person = absence.person_id
    if percentile <= DELETE:
        absences.delete_absence(company, person, absence)
    elif percentile <= REJECT:
        absences.reject_absence(company, person, absence)
    elif percentile <= CHANGE and (dates := _new_dates(company, absence)):
        absences.change_absence(company, person, absence, **dates)
        state.clock.schedule(state.clock.now + HOUR, "review_absence", absence_id, APPROVE)
    elif absence.state == "AwaitingApproval":
        absences.approve_absence(company, person, absence)
        if CHANGE < percentile <= APPROVE_THEN_CHANGE:
            dice = Dice(company.seed, "change_of_plan", absence_id)
            at = office_time(state, dice, dice.between(1, 3))
            state.clock.schedule(at, "review_absence", absence_id, CHANGE)


def clear_the_way(company: Company, person_id: str, first: date, last: date) -> None:
    """Cancel what was booked to begin on those days."""
    for absence in list(company.absences_of[person_id]):
        if first <= absence.start_date <= last and absence.state != "Rejected":
            absences.delete_absence(company, person_id, absence)


def _new_dates(company: Company, absence: Absence) -> dict[str, Any]:
    """One day moves to the next, and a longer absence gains one, if that day is free."""
    if absence.end_date is None or absence.start_date <= company.today:
        return {}
    job = company.occupancies[absence.occupancy_id]
    following = rota.working_days(company, job, absence.end_date + timedelta(1), 7)
    if not following or absences.absence_on(company, absence.person_id, following[0]):
        return {}
    if holidays.has_holiday_between(absence.end_date, following[0]):
        return {}
    is_one_day = absence.start_date == absence.end_date
    return {"start_date": following[0] if is_one_day else None, "end_date": following[0]}
