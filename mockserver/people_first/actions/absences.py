"""Booking, changing and reviewing absences."""

from datetime import timedelta
from typing import TypeAlias

from msgspec.structs import replace

from mockserver.core.dates import date
from mockserver.core.durations import Day
from mockserver.core.errors import InputError, RefusedError
from mockserver.people_first.actions.absence_events import record_absence
from mockserver.people_first.actions.shared import (
    ReceiptLag,
    amend,
    differing,
    given,
    require_range,
)
from mockserver.people_first.company import Company, describe, owned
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
    lag: ReceiptLag = None,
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
    return record_absence(company, "Created", _checked(company, absence))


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
    lag: ReceiptLag = None,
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
    return record_absence(company, "Changed", after, before)


def approve_absence(
    company: Company,
    person: PersonRef,
    absence: AbsenceRef | None = None,
    *,
    lag: ReceiptLag = None,
) -> Absence:
    """Approve an absence that awaits approval: by default the one last booked."""
    return _review(company, _find(company, person, absence), "Approved")


def reject_absence(
    company: Company,
    person: PersonRef,
    absence: AbsenceRef | None = None,
    *,
    lag: ReceiptLag = None,
) -> Absence:
    """Reject an absence that awaits approval: by default the one last booked."""
    return _review(company, _find(company, person, absence), "Rejected")


def delete_absence(
    company: Company,
    person: PersonRef,
    absence: AbsenceRef | None = None,
    *,
    lag: ReceiptLag = None,
) -> Absence:
    """Remove an absence: by default the one last booked."""
    gone = record_absence(company, "Deleted", _find(company, person, absence))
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
        end = absence.end_date or max(
            absence.expected_end_date or absence.start_date, company.today
        )
        if absence.start_date <= day <= end and absence.state != "Rejected":
            day = end + timedelta(1)
    return day


def _find(company: Company, person: PersonRef, ref: AbsenceRef | None) -> Absence:
    absentee = company.person(person)
    booked = sorted(company.absences_of[absentee.id], key=lambda absence: absence.number)
    return owned("absence", absentee, ref, booked)


def _review(company: Company, absence: Absence, state: Approval) -> Absence:
    if absence.state != "AwaitingApproval":
        raise RefusedError(f"that absence is already {absence.state.lower()}.")
    return record_absence(company, state, replace(absence, state=state))


def _halves(absence: Absence, today: date) -> tuple[int, int]:
    """The first and last half-days taken, so that a morning and an afternoon can share a date.

    An open end reaches to today or to the expected end, and leaves later bookings alone.
    """
    end = absence.end_date or max(absence.expected_end_date or absence.start_date, today)
    first = absence.start_date.toordinal() * 2 + (absence.start_part == "HALF_PM")
    return first, end.toordinal() * 2 + (absence.end_part != "HALF_AM")


def _checked(company: Company, absence: Absence) -> Absence:
    start = absence.start_date
    end = absence.end_date
    expected = absence.expected_end_date
    require_range("start_date_total_minutes", absence.start_minutes, 1, 1440)
    require_range("end_date_total_minutes", absence.end_minutes, 1, 1440)
    if end and expected:
        raise InputError("only an open-ended absence has an expected_end_date.")
    first, last = _halves(absence, company.today)
    if last < first or (expected and expected < start):
        raise RefusedError(f"an absence that starts on {start} cannot end before that.")
    require_range("the absence's days", ((end or expected or start) - start).days, 0, _LONGEST_DAYS)
    person = company.people[absence.person_id]
    occupancy = company.occupancies[absence.occupancy_id]
    for day in (start, end or start):
        if not occupancy.covers(day):
            raise RefusedError(f"{describe(person)} does not hold that job on {day}.")
    for other in company.absences_of[person.id]:
        other_first, other_last = _halves(other, company.today)
        is_rival = other.id != absence.id and other.occupancy_id == absence.occupancy_id
        overlaps = (other_first <= last and first <= other_last) or end is other.end_date is None
        if is_rival and other.state != "Rejected" and overlaps:
            raise RefusedError(
                f"{describe(person)} is already absent from {other.start_date} to "
                f"{other.end_date or 'an open end'}."
            )
    return absence
