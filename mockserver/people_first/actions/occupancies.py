"""Placing people in jobs, and taking them out again."""

from typing import Any, TypedDict, Unpack

from msgspec.structs import replace

from mockserver.core.dates import date
from mockserver.core.durations import Day
from mockserver.core.errors import RefusedError, quote
from mockserver.people_first import terms
from mockserver.people_first.actions.absences import delete_absence
from mockserver.people_first.actions.custom_cards import delete_custom_card
from mockserver.people_first.actions.pay import revised_hours, revised_salary
from mockserver.people_first.actions.shared import ReceiptLag, differing, given, numbered_identity
from mockserver.people_first.company import Company, describe
from mockserver.people_first.records import (
    Frequency,
    Job,
    JobRef,
    Leaving,
    Occupancy,
    Person,
    PersonRef,
    Untold,
)
from mockserver.people_first.reference import code_for
from mockserver.people_first.timelines import always, value_on


class Basis(TypedDict, total=False):
    annual_weeks_worked: float
    category_code: str
    type_code: str
    employment_is_term_time_only: bool


def add_job(
    company: Company,
    person: PersonRef,
    job: JobRef | None = None,
    *,
    start_date: Day | None = None,
    rate_of_pay: float | None = None,
    contractual_hours: float | None = None,
    working_pattern: str | None = None,
    frequency_code: Frequency | None = None,
    lag: ReceiptLag = None,
    **basis: Unpack[Basis],
) -> Occupancy:
    """Place a person in one more job. Terms that are not given are inherited from the job."""
    holder = company.person(person)
    period = company.employment(holder)
    if period.end_date:
        raise RefusedError(f"{describe(holder)} is a leaver. Use reinstate_leaver or rehire first.")
    start = company.day(start_date, max(company.today, period.start_date))
    dice = company.dice("occupancies")
    occupancy_id = dice.uuid()
    post = company.job(job) if job else dice.pick(_jobs_not_held(company, holder))
    pattern = company.reference.pattern(working_pattern) if working_pattern else None
    if contractual_hours is None and pattern:
        contractual_hours = pattern.weekly_hours
    salary = hours = None
    usual_hours = value_on(post.hours, start)
    if given(contractual_hours=contractual_hours, **basis):
        hours = revised_hours(usual_hours, contractual_hours=contractual_hours, **basis)
    if rate_of_pay is not None:
        salary = revised_salary(value_on(post.salary, start), rate_of_pay, frequency_code)
    elif frequency_code:
        salary = terms.in_frequency(value_on(post.salary, start), usual_hours, frequency_code)
    is_first = all(o.employment_id != period.id for o in company.occupancies_of[holder.id])
    occupancy = Occupancy(
        id=occupancy_id,
        number=company.store.counters["occupancies"],
        person_id=holder.id,
        employment_id=period.id,
        job_reference=post.id,
        start_date=start,
        salary=always(salary),
        hours=always(hours),
        pattern=always(pattern),
    )
    terms.raise_occupancy_event(company, "OccupancyCreated", _save(company, occupancy))
    terms.raise_term_event(company, occupancy, "hours", "Created")
    # The vendor names the two Created events for a first job only, and is silent on later ones.
    style = "created" if is_first else company.policy.later_job_events
    if style != "none":
        verb: terms.Verb = "Created" if style == "created" else "Changed"
        terms.raise_term_event(company, occupancy, "salary", verb)
        terms.raise_term_event(company, occupancy, "pattern", verb)
    else:
        company.untold.put(Untold(f"terms {occupancy.id}"))
    if style == "changed":
        terms.raise_figures_event(company, occupancy)
    return occupancy


def leave_job(
    company: Company,
    person: PersonRef,
    job: JobRef | None = None,
    *,
    leave_date: Day | None = None,
    last_working_date: Day | None = None,
    last_payment_date: Day | None = None,
    reason_for_leaving: str | None = None,
    re_employable: bool = True,
    is_exit_interview_completed: bool = False,
    lag: ReceiptLag = None,
) -> Occupancy:
    """End one of a person's several jobs: by default the newest, today."""
    holder = company.person(person)
    current = [o for o in company.occupancies_of[holder.id] if o.end_date is None]
    occupancy = company.occupancy(holder, job or (current[-1] if current else None))
    if occupancy.end_date:
        raise RefusedError(f"{describe(holder)} already left that job, on {occupancy.end_date}.")
    if len(current) == 1:
        raise RefusedError(f"that is the only job of {describe(holder)}. Use make_leaver.")
    end = company.day(leave_date, max(company.today, occupancy.start_date))
    leaving = leaving_details(
        company,
        end,
        last_working_date,
        last_payment_date,
        reason_for_leaving,
        re_employable,
        is_exit_interview_completed,
    )
    ended = replace(occupancy, end_date=end, leaving=leaving)
    company.raise_event("JobLeaverCreated", _leaver_data(company, holder, ended))
    return end_occupancy(company, occupancy, end, leaving)


def reinstate_job(
    company: Company, person: PersonRef, job: JobRef | None = None, *, lag: ReceiptLag = None
) -> Occupancy:
    """Undo leave_job."""
    holder = company.person(person)
    left = [o for o in company.occupancies_of[holder.id] if o.leaving]
    if job is not None:
        named = company.occupancy(holder, job)
        left = [named] if named.leaving else []
    if not left:
        raise RefusedError(f"{describe(holder)} has not left {'that' if job else 'a'} job.")
    occupancy = left[-1]
    if company.employments[occupancy.employment_id].end_date:
        raise RefusedError(f"that job's period of employment has ended for {describe(holder)}.")
    reopened = replace(occupancy, end_date=None, leaving=None)
    company.raise_event("JobLeaverReinstated", _leaver_data(company, holder, reopened))
    return reopen_occupancy(company, occupancy)


def change_occupancy_start(
    company: Company,
    person: PersonRef,
    job: JobRef | None = None,
    *,
    occupancy_start_date: Day,
    lag: ReceiptLag = None,
) -> Occupancy:
    """Correct the first day in a job."""
    holder = company.person(person)
    occupancy = company.occupancy(holder, job)
    start = differing(occupancy.start_date, company.day(occupancy_start_date), "the start date")
    data = {"occupancyId": occupancy.id, "occupancyStartDate": start}
    company.raise_event("OccupancyStartDateChanged", numbered_identity(holder) | data)
    is_cut_short = occupancy.was_cut_short or start > occupancy.start_date
    moved = _save(company, replace(occupancy, start_date=start, was_cut_short=is_cut_short))
    terms.raise_uncovered(company, occupancy, moved)
    return moved


def delete_occupancy(
    company: Company, person: PersonRef, job: JobRef | None = None, *, lag: ReceiptLag = None
) -> Occupancy:
    """Erase a placement that was entered by mistake, with its absences and cards."""
    holder = company.person(person)
    occupancy = company.occupancy(holder, job)
    for absence in list(company.absences_of[holder.id]):
        if absence.occupancy_id == occupancy.id:
            delete_absence(company, holder, absence)
    for card in list(company.custom_cards_of[holder.id]):
        if card.entity_id == occupancy.id:
            delete_custom_card(company, holder, card)
    terms.raise_occupancy_event(company, "OccupancyDeleted", occupancy)
    company.occupancies.delete(occupancy.id)
    return occupancy


def end_occupancy(
    company: Company, occupancy: Occupancy, end: date, leaving: Leaving | None
) -> Occupancy:
    ended = _save(company, replace(occupancy, end_date=end, leaving=leaving))
    terms.raise_occupancy_event(company, "OccupancyEnded", ended)
    return ended


def reopen_occupancy(company: Company, occupancy: Occupancy) -> Occupancy:
    reopened = _save(company, replace(occupancy, end_date=None, leaving=None))
    terms.raise_occupancy_event(company, "OccupancyReinstated", reopened)
    terms.raise_uncovered(company, occupancy, reopened)
    return reopened


def leaving_details(
    company: Company,
    end: date,
    last_working_date: Day | None,
    last_payment_date: Day | None,
    reason: str | None,
    re_employable: bool,
    exit_interview_completed: bool,
) -> Leaving:
    reasons = company.reference.leaving_reasons
    last_working = company.day(last_working_date, end)
    if last_working > end:
        raise RefusedError(f"the last working date, {last_working}, is after leaving on {end}.")
    return Leaving(
        last_working_date=last_working,
        last_payment_date=company.day(last_payment_date, end),
        reason_code=code_for("reason for leaving", reason or next(iter(reasons)), reasons),
        re_employable=re_employable,
        exit_interview_completed=exit_interview_completed,
        forwarding_address=None,
    )


def _save(company: Company, occupancy: Occupancy) -> Occupancy:
    start = occupancy.start_date
    end = occupancy.end_date or date.max
    employed_from = company.employments[occupancy.employment_id].start_date
    if start < employed_from:
        raise RefusedError(f"a job cannot start on {start}, before employment on {employed_from}.")
    if start > end:
        raise RefusedError(f"a job cannot start on {start} and end on {end}.")
    for other in company.occupancies_of[occupancy.person_id]:
        is_rival = other.id != occupancy.id and other.job_reference == occupancy.job_reference
        if is_rival and other.start_date <= end and start <= (other.end_date or date.max):
            raise RefusedError(
                f"{describe(company.people[other.person_id])} already holds the job "
                f"{quote(other.job_reference)}, from {other.start_date}."
            )
    return company.occupancies.put(occupancy)


def _jobs_not_held(company: Company, person: Person) -> list[Job]:
    held = company.occupancies_of[person.id]
    period = company.employment(person).id
    taken = {o.job_reference for o in held if o.employment_id == period}
    free = [job for job in company.jobs if job.id not in taken]
    if not free:
        raise RefusedError(f"{describe(person)} has held every job. Name one, or use create_job.")
    return free


def _leaver_data(company: Company, person: Person, occupancy: Occupancy) -> dict[str, Any]:
    leaving = occupancy.leaving
    return numbered_identity(person) | {
        "jobReferenceNumber": occupancy.job_reference,
        "occupancyId": occupancy.id,
        "leaveDate": occupancy.end_date,
        "lastWorkingDate": leaving and leaving.last_working_date,
        "lastPaymentDate": leaving and leaving.last_payment_date,
        "reasonForLeaving": leaving and company.reference.leaving_reasons[leaving.reason_code],
        "isReEmployable": leaving and ("Yes" if leaving.re_employable else "No"),
        "isExitInterviewCompleted": bool(leaving and leaving.exit_interview_completed),
    }
