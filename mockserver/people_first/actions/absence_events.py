"""The event that an absence raises, with its totals from the working pattern."""

from collections.abc import Iterable
from datetime import timedelta
from operator import attrgetter
from typing import Any

from msgspec.structs import replace

from mockserver.core import schemas
from mockserver.core.instants import format_instant
from mockserver.people_first import terms
from mockserver.people_first.actions.shared import identity
from mockserver.people_first.company import Company
from mockserver.people_first.events import Event, schema_address
from mockserver.people_first.records import Absence


def record_absence(
    company: Company, verb: str, absence: Absence, before: Absence | None = None
) -> Absence:
    # Assumed: the totals stand until the absence's next event, even if the pattern changes.
    absence = replace(absence, totals=_totals(company, absence))
    kind = absence.absence_type
    data = absence_data(company, absence)
    if before:
        data |= {f"original{key[0].upper()}{key[1:]}": v for key, v in _extent(before).items()}
        data["previousAbsenceStateCode"] = before.state
    # Assumed: Family has no events of its own, so it shares Other's.
    event_type = f"Absence{'Other' if kind.category == 'Family' else kind.category}{verb}"
    # Approved, Rejected and Deleted carry fewer fields; the schema says which.
    fields = schemas.load(schema_address(event_type))["properties"]
    company.raise_event(event_type, {key: v for key, v in data.items() if key in fields})
    return company.absences.put(absence)


def absence_data(company: Company, absence: Absence) -> dict[str, Any]:
    kind = absence.absence_type
    expected, lost = absence.totals or _totals(company, absence)
    return identity(company.people[absence.person_id]) | {
        "occupancyId": absence.occupancy_id,
        "jobReference": company.occupancies[absence.occupancy_id].job_reference,
        "absenceId": absence.id,
        "absenceTypeCode": kind.code,
        "absenceTypeName": kind.name,
        "absenceCategoryCode": kind.category,
        **_extent(absence),
        "absenceStateCode": absence.state,
        "expectedEndDate": absence.expected_end_date,
        "sicknessReason": absence.sickness_reason,
        "absenceBookedDate": format_instant(absence.booked_at),
        "lostHours": lost // 60,
        "totalExpectedWorkingTimeInMinutes": expected,
        "totalLostTimeInMinutes": lost,
    }


def _totals(company: Company, absence: Absence) -> tuple[int, int]:
    """Minutes that the pattern expects on those dates, and minutes lost."""
    occupancy = company.occupancies[absence.occupancy_id]
    start = absence.start_date
    end = absence.end_date or absence.expected_end_date or start
    days = [start + timedelta(n) for n in range((end - start).days + 1)]
    expected = [terms.pattern_on(company, occupancy, d).minutes_on(d.toordinal()) for d in days]
    lost = list(expected)
    edges = {-1: (absence.end_part, absence.end_minutes)} if len(days) > 1 else {}
    for edge, (part, minutes) in ({0: (absence.start_part, absence.start_minutes)} | edges).items():
        whole = expected[edge]
        lost[edge] = min(minutes, whole) if minutes else whole if part == "FULL" else whole // 2
    return sum(expected), sum(lost)


def _extent(absence: Absence) -> dict[str, Any]:
    return {
        "startDate": absence.start_date,
        "startDatePartCode": absence.start_part,
        "startDateTotalMinutes": absence.start_minutes,
        "endDate": absence.end_date,
        "endDatePartCode": absence.end_date and absence.end_part,
        "endDateTotalMinutes": absence.end_date and absence.end_minutes,
    }


def recall_absence_totals(company: Company, events: Iterable[Event]) -> None:
    """A state file from before absences kept their totals has them in its events alone."""
    lacking = {absence.id for absence in company.absences if absence.totals is None}
    if not lacking:
        return
    told = [event for event in events if event.type.startswith("Absence")]
    for event in sorted(told, key=attrgetter("created")):
        data = event.data
        totals = (data.get("totalExpectedWorkingTimeInMinutes"), data.get("totalLostTimeInMinutes"))
        if data.get("absenceId") in lacking and all(type(total) is int for total in totals):
            company.absences.put(replace(company.absences[data["absenceId"]], totals=totals))
