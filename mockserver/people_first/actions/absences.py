"""Booking, changing and reviewing absences."""

from datetime import date, timedelta
from typing import Any, TypeAlias

from msgspec.structs import replace

from mockserver.core import schemas
from mockserver.core.durations import Day
from mockserver.core.errors import InputError, RefusedError
from mockserver.core.instants import format_instant
from mockserver.people_first import terms
from mockserver.people_first.actions.shared import (
    Lag,
    amend,
    differing,
    given,
    identity,
    require_range,
)
from mockserver.people_first.company import Company, describe, owned
from mockserver.people_first.events import schema_address
from mockserver.people_first.records import Absence, Approval, DayPart, JobRef, PersonRef

AbsenceRef: TypeAlias = Absence | str

_LONGEST_DAYS = 3 * 366


def book_absence(
    company: Company,
    person: PersonRef,
    absence_type: str = "Leave",
    *,
    start_date: Day | None = None,
    end_date: Day | None = None,
    open_ended: bool = False,
    expected_end_date: Day | None = None,
    start_date_part_code: DayPart = "FULL",
    end_date_part_code: DayPart | None = None,
    start_date_total_minutes: int | None = None,
    end_date_total_minutes: int | None = None,
    sickness_reason: str | None = None,
    job: JobRef | None = None,
    lag: Lag = None,
) -> Absence:
    """Book an absence by category (Leave, Sickness, Family, Other), type code or type name.

    By default it is for one day: the first, from today, on which the person has no other.
    """
    absentee = company.person(person)
    kind = company.reference.absence_type(absence_type)
    asked = None if start_date is None else company.day(start_date)
    occupancy = company.occupancy(absentee, job, asked)
    start = asked or _first_free_day(company, absentee.id, max(company.today, occupancy.start_date))
    if open_ended and end_date is not None:
        raise InputError("an open-ended absence has no end_date; give expected_end_date instead.")
    end = None if open_ended else company.day(end_date, start)
    dice = company.dice("absences")
    absence_id = dice.uuid()
    if kind.category == "Sickness" and sickness_reason is None:
        sickness_reason = dice.pick(company.reference.sickness_reasons)
    absence = Absence(
        id=absence_id,
        number=company.store.counters["absences"],
        person_id=absentee.id,
        occupancy_id=occupancy.id,
        absence_type=kind,
        booked_at=company.clock.now,
        start_date=start,
        end_date=end,
        start_part=start_date_part_code,
        end_part=end_date_part_code or (start_date_part_code if end == start else "FULL"),
        start_minutes=start_date_total_minutes,
        end_minutes=end_date_total_minutes,
        expected_end_date=None if expected_end_date is None else company.day(expected_end_date),
        sickness_reason=sickness_reason or None,
    )
    return _save(company, "Created", _checked(company, absence))


def change_absence(
    company: Company,
    person: PersonRef,
    absence: AbsenceRef | None = None,
    *,
    start_date: Day | None = None,
    end_date: Day | None = None,
    expected_end_date: Day | None = None,
    start_date_part_code: DayPart | None = None,
    end_date_part_code: DayPart | None = None,
    start_date_total_minutes: int | None = None,
    end_date_total_minutes: int | None = None,
    sickness_reason: str | None = None,
    lag: Lag = None,
) -> Absence:
    """Edit an absence, by default the one last booked, which then needs approval again.

    With nothing given, it lasts one day longer, or ends today if it was open-ended.
    """
    before = _find(company, person, absence)
    days = given(start_date=start_date, end_date=end_date, expected_end_date=expected_end_date)
    changes = {name: day and company.day(day) for name, day in days.items()} | given(
        start_part=start_date_part_code,
        end_part=end_date_part_code,
        start_minutes=start_date_total_minutes,
        end_minutes=end_date_total_minutes,
        sickness_reason=sickness_reason,
    )
    if not changes:
        later = before.end_date and before.end_date + timedelta(1)
        changes["end_date"] = later or max(company.today, before.start_date)
    if changes.get("end_date"):
        changes.setdefault("expected_end_date", None)
    if changes.get("start_date", before.start_date) is None:
        raise InputError("start_date cannot be blank.")
    after = differing(before, replace(before, **changes), "the absence")
    after = _checked(company, amend(after, state="AwaitingApproval"))
    return _save(company, "Changed", after, before)


def approve_absence(
    company: Company, person: PersonRef, absence: AbsenceRef | None = None, *, lag: Lag = None
) -> Absence:
    """Approve an absence that awaits approval: by default the one last booked."""
    return _review(company, _find(company, person, absence), "Approved")


def reject_absence(
    company: Company, person: PersonRef, absence: AbsenceRef | None = None, *, lag: Lag = None
) -> Absence:
    """Reject an absence that awaits approval: by default the one last booked."""
    return _review(company, _find(company, person, absence), "Rejected")


def delete_absence(
    company: Company, person: PersonRef, absence: AbsenceRef | None = None, *, lag: Lag = None
) -> Absence:
    """Remove an absence: by default the one last booked."""
    gone = _save(company, "Deleted", _find(company, person, absence))
    company.absences.delete(gone.id)
    return gone


def absence_on(company: Company, person_id: str, day: date) -> Absence | None:
    for absence in reversed(company.absences_by_end[person_id]):
        if absence.end_date and absence.end_date < day:
            break
        if absence.start_date <= day and absence.state != "Rejected":
            return absence
    return None


def _first_free_day(company: Company, person_id: str, day: date) -> date:
    for absence in company.absences_of[person_id]:
        end = absence.end_date
        if end and absence.start_date <= day <= end and absence.state != "Rejected":
            day = end + timedelta(1)
    return day


def _find(company: Company, person: PersonRef, ref: AbsenceRef | None) -> Absence:
    absentee = company.person(person)
    booked = sorted(company.absences_of[absentee.id], key=lambda absence: absence.number)
    return owned("absence", absentee, ref, booked)


def _review(company: Company, absence: Absence, state: Approval) -> Absence:
    if absence.state != "AwaitingApproval":
        raise RefusedError(f"that absence is already {absence.state.lower()}.")
    return _save(company, state, replace(absence, state=state))


def _halves(absence: Absence) -> tuple[int, int]:
    """The first and last half-days taken, so that a morning and an afternoon can share a date."""
    first = absence.start_date.toordinal() * 2 + (absence.start_part == "HALF_PM")
    return first, (absence.end_date or date.max).toordinal() * 2 + (absence.end_part != "HALF_AM")


def _checked(company: Company, absence: Absence) -> Absence:
    start, end, expected = absence.start_date, absence.end_date, absence.expected_end_date
    require_range("start_date_total_minutes", absence.start_minutes, 1, 1440)
    require_range("end_date_total_minutes", absence.end_minutes, 1, 1440)
    if end and expected:
        raise InputError("only an open-ended absence has an expected_end_date.")
    first, last = _halves(absence)
    if last < first or (expected and expected < start):
        raise RefusedError(f"an absence that starts on {start} cannot end before that.")
    require_range("the absence's days", ((end or expected or start) - start).days, 0, _LONGEST_DAYS)
    person = company.people[absence.person_id]
    occupancy = company.occupancies[absence.occupancy_id]
    for day in (start, end or start):
        if not occupancy.covers(day):
            raise RefusedError(f"{describe(person)} does not hold that job on {day}.")
    for other in company.absences_of[person.id]:
        other_first, other_last = _halves(other)
        is_rival = other.id != absence.id and other.occupancy_id == absence.occupancy_id
        if is_rival and other.state != "Rejected" and other_first <= last and first <= other_last:
            raise RefusedError(
                f"{describe(person)} is already absent from {other.start_date} to "
                f"{other.end_date or 'an open end'}."
            )
    return absence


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


def _save(company: Company, verb: str, absence: Absence, before: Absence | None = None) -> Absence:
    kind = absence.absence_type
    expected, lost = _totals(company, absence)
    data = identity(company.people[absence.person_id]) | {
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
    if before:
        data |= {f"original{key[0].upper()}{key[1:]}": v for key, v in _extent(before).items()}
        data["previousAbsenceStateCode"] = before.state
    # Assumed: Family has no events of its own, so it shares Other's.
    event_type = f"Absence{'Other' if kind.category == 'Family' else kind.category}{verb}"
    # Approved, Rejected and Deleted carry fewer fields; the schema says which.
    fields = schemas.load(schema_address(event_type))["properties"]
    company.raise_event(event_type, {key: v for key, v in data.items() if key in fields})
    return company.absences.put(absence)
