"""Periods of employment: leaving, coming back, and correcting dates."""

from datetime import timedelta
from typing import Any

from msgspec.structs import replace

from mockserver.core.dates import date
from mockserver.core.durations import Day
from mockserver.core.errors import RefusedError
from mockserver.people_first.actions.occupancies import (
    add_job,
    change_occupancy_start,
    end_occupancy,
    leaving_details,
    reopen_occupancy,
)
from mockserver.people_first.actions.shared import (
    ReceiptLag,
    differing,
    identity,
    numbered_identity,
)
from mockserver.people_first.company import Company, describe
from mockserver.people_first.records import Employment, JobRef, Occupancy, Person, PersonRef


def begin_employment(company: Company, person: Person, start: date) -> Employment:
    period = Employment(company.dice("employments").uuid(), person.id, start)
    return _save(company, "EmploymentPeriodCreated", person, period)


def make_leaver(
    company: Company,
    person: PersonRef,
    *,
    end_date: Day | None = None,
    last_working_date: Day | None = None,
    last_payment_date: Day | None = None,
    reason_for_leaving: str | None = None,
    re_employable: bool = True,
    is_exit_interview_completed: bool = False,
    lag: ReceiptLag = None,
) -> Employment:
    """End a person's employment, and with it each of their jobs. Today by default."""
    leaver = company.person(person)
    period = company.employment(leaver)
    if period.end_date:
        raise RefusedError(f"{describe(leaver)} is already a leaver, as of {period.end_date}.")
    held = _occupancies(company, period)
    # A job that they have already left, or have yet to start, has to fit inside the period too.
    earliest = max([period.start_date, *(o.end_date or o.start_date for o in held)])
    end = company.day(end_date, max(company.today, earliest))
    if end < earliest:
        raise RefusedError(
            f"{describe(leaver)} cannot leave on {end}: their employment or one of their jobs "
            f"has a date as late as {earliest}."
        )
    leaving = leaving_details(
        company,
        end,
        last_working_date,
        last_payment_date,
        reason_for_leaving,
        re_employable,
        is_exit_interview_completed,
    )
    leaving = replace(leaving, forwarding_address=leaver.address and leaver.address.lines)
    ended = replace(period, end_date=end, leaving=leaving)
    _save(company, "EmploymentPeriodEnded", leaver, ended)
    for occupancy in held:
        if occupancy.end_date is None:
            end_occupancy(company, occupancy, end, None)
    return ended


def reinstate_leaver(company: Company, person: PersonRef, *, lag: ReceiptLag = None) -> Employment:
    """Undo make_leaver, for the employment and for the jobs that it ended."""
    leaver = company.person(person)
    period = company.employment(leaver)
    if period.end_date is None:
        raise RefusedError(f"{describe(leaver)} is not a leaver.")
    reopened = replace(period, end_date=None, leaving=None)
    _save(company, "EmploymentPeriodReinstated", leaver, reopened)
    for occupancy in _occupancies(company, period):
        if occupancy.leaving is None:
            reopen_occupancy(company, occupancy)
    return reopened


def rehire(
    company: Company,
    person: PersonRef,
    *,
    start_date: Day | None = None,
    job: JobRef | None = None,
    lag: ReceiptLag = None,
) -> Employment:
    """Give a leaver a new period of employment, with a first job."""
    returner = company.person(person)
    left = company.employment(returner).end_date
    if left is None:
        raise RefusedError(f"{describe(returner)} is still employed. Use make_leaver first.")
    start = company.day(start_date, max(company.today, left + timedelta(1)))
    if start <= left:
        raise RefusedError(f"{describe(returner)} is employed until {left}, so not from {start}.")
    period = begin_employment(company, returner, start)
    add_job(company, returner, job, start_date=start)
    return period


def change_employment_start(
    company: Company, person: PersonRef, *, employment_start_date: Day, lag: ReceiptLag = None
) -> Employment:
    """Correct the first day of employment. Jobs that began on that day move with it."""
    employee = company.person(person)
    *earlier, period = company.employments_of[employee.id]
    start = differing(period.start_date, company.day(employment_start_date), "the start date")
    if earlier and (left := earlier[-1].end_date) and start <= left:
        raise RefusedError(f"{start} falls in an earlier period of employment, up to {left}.")
    if period.end_date and start > period.end_date:
        raise RefusedError(f"{start} is after the employment ends, on {period.end_date}.")
    moved = company.employments.put(replace(period, start_date=start))
    company.raise_event(
        "EmploymentPeriodStartDateChanged",
        _period_identity(employee, period) | {"employmentStartDate": start},
    )
    for occupancy in _occupancies(company, period):
        if occupancy.start_date == period.start_date or occupancy.start_date < start:
            change_occupancy_start(company, employee, occupancy, occupancy_start_date=start)
    return moved


def set_reckonable_service_date(
    company: Company,
    person: PersonRef,
    *,
    reckonable_service_date: Day | None = None,
    lag: ReceiptLag = None,
) -> Employment:
    """Add or change the date from which service counts. By default it goes back a year."""
    employee = company.person(person)
    period = company.employment(employee)
    old = period.reckonable_service_date
    day = company.day(reckonable_service_date, (old or period.start_date) - timedelta(365))
    company.raise_event(
        "ReckonableServiceDateChanged" if old else "ReckonableServiceDateCreated",
        _period_identity(employee, period) | {"reckonableServiceDate": differing(old, day, "it")},
    )
    return company.employments.put(replace(period, reckonable_service_date=day))


def delete_reckonable_service_date(
    company: Company, person: PersonRef, *, lag: ReceiptLag = None
) -> Employment:
    """Remove the reckonable service date."""
    employee = company.person(person)
    period = company.employment(employee)
    if period.reckonable_service_date is None:
        raise RefusedError(f"{describe(employee)} has no reckonable service date.")
    company.raise_event("ReckonableServiceDateDeleted", _period_identity(employee, period))
    return company.employments.put(replace(period, reckonable_service_date=None))


def _occupancies(company: Company, period: Employment) -> list[Occupancy]:
    return [o for o in company.occupancies_of[period.person_id] if o.employment_id == period.id]


def _period_identity(person: Person, period: Employment) -> dict[str, Any]:
    return numbered_identity(person) | {"employmentPeriodId": period.id}


def _save(company: Company, event_type: str, person: Person, period: Employment) -> Employment:
    company.raise_event(event_type, period_data(company, person, period))
    return company.employments.put(period)


def period_data(company: Company, person: Person, period: Employment) -> dict[str, Any]:
    leaving = period.leaving
    re_employable = leaving and ("Yes" if leaving.re_employable else "No")
    address = leaving and leaving.forwarding_address
    return identity(person) | {
        "startDate": period.start_date,
        "endDate": period.end_date,
        "employerName": company.reference.employer,
        "isExitInterviewCompleted": bool(leaving and leaving.exit_interview_completed),
        "lastPaymentDate": leaving and leaving.last_payment_date,
        "lastWorkingDate": leaving and leaving.last_working_date,
        "reEmployable": re_employable,
        "reEmployableCode": re_employable and re_employable.upper(),
        "reasonForLeaving": leaving and company.reference.leaving_reasons[leaving.reason_code],
        "reasonForLeavingCode": leaving and leaving.reason_code,
        "forwardingAddressType": address and "Home",
        "forwardingAddressTypeCode": address and "HOME",
        "forwardingAddress": address and {f"line{n}": line for n, line in enumerate(address, 1)},
    }
