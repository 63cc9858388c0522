"""Jobs, and the changes that their holders inherit."""

from msgspec.structs import replace

from mockserver.core.dates import date
from mockserver.core.durations import Day
from mockserver.core.errors import InputError, RefusedError, quote
from mockserver.core.validation import validator
from mockserver.people_first import terms
from mockserver.people_first.actions.pay import revised_hours, revised_salary
from mockserver.people_first.actions.shared import ReceiptLag, differing, require_text
from mockserver.people_first.company import Company
from mockserver.people_first.records import Hours, Job, JobRef, Occupancy, Salary
from mockserver.people_first.reference import check_length
from mockserver.people_first.timelines import always, revise, revisions_from, spans, value_on

_FULL_TIME_HOURS = 37.5
_FULL_TIME_FROM = 35


def create_job(
    company: Company,
    title: str,
    *,
    job_reference: str | None = None,
    department: str = "Operations",
    rate_of_pay: float = 30_000,
    working_pattern: str | None = None,
    clocks_in: bool = True,
    lag: ReceiptLag = None,
) -> Job:
    """Create a job. That raises no event until someone holds it."""
    require_text(title=title, job_reference=job_reference, department=department)
    check_length("title and department", (title, department), "text")
    reference = job_reference
    while reference is None or (job_reference is None and company.jobs.get(reference)):
        reference = f"JOB{company.store.next('jobs'):04d}"
    if company.jobs.get(reference):
        raise RefusedError(f"there is already a job with the reference {quote(reference)}.")
    for problem in validator("people-first/parts/values.json#/$defs/reference").problems(reference):
        raise InputError(f"job_reference {problem.message}.")
    patterns = company.reference.working_patterns
    pattern = company.reference.pattern(working_pattern) if working_pattern else patterns[0]
    weekly = pattern.weekly_hours
    return company.jobs.put(
        Job(
            id=reference,
            department=department,
            clocks_in=clocks_in,
            titles=always(title),
            salary=always(revised_salary(Salary(0, "A"), rate_of_pay)),
            hours=always(Hours(weekly, weekly if weekly >= _FULL_TIME_FROM else _FULL_TIME_HOURS)),
            pattern=always(pattern),
        )
    )


def change_job(
    company: Company,
    job: JobRef,
    *,
    title: str | None = None,
    rate_of_pay: float | None = None,
    contractual_hours: float | None = None,
    working_pattern: str | None = None,
    effective_date: Day | None = None,
    lag: ReceiptLag = None,
) -> Job:
    """Change a job from a date. Each holder who inherits what changed gets the events for it.

    A new title raises no event of its own; it shows in the holders' later occupancy events.
    """
    before = company.job(job)
    day = company.day(effective_date)
    require_text(title=title)
    check_length("title", [title] if title else [], "text")
    salary = value_on(before.salary, day)
    hours = value_on(before.hours, day)
    values = {
        "titles": title,
        "salary": None if rate_of_pay is None else revised_salary(salary, rate_of_pay),
        "hours": None
        if contractual_hours is None
        else revised_hours(hours, contractual_hours=contractual_hours),
        "pattern": None if working_pattern is None else company.reference.pattern(working_pattern),
    }
    timelines = {
        name: revise(getattr(before, name), day, value)
        for name, value in values.items()
        if value is not None and value != value_on(getattr(before, name), day)
    }
    after = company.jobs.put(differing(before, replace(before, **timelines), "the job"))
    changed: list[terms.Term] = [t for t in ("salary", "hours", "pattern") if t in timelines]
    for occupancy in company.occupancies_in[after.id]:
        firsts = {t: _first_difference(occupancy, before, after, t, day) for t in changed}
        for term, since in firsts.items():
            if since:
                terms.raise_term_event(company, occupancy, term, "Changed", since)
        if paid := [since for term, since in firsts.items() if since and term != "pattern"]:
            terms.raise_figures_event(company, occupancy, min(paid))
    return after


def _first_difference(
    holder: Occupancy, before: Job, after: Job, term: terms.Term, changed_on: date
) -> date | None:
    own, old, new = (getattr(record, term) for record in (holder, before, after))
    first = max(holder.start_date, changed_on)
    starts = [start for line in (own, new) for start, _ in revisions_from(line, first)]
    for day, _ in spans(starts, first, holder.end_date):
        is_inherited = holder.covers(day) and value_on(own, day) is None
        if is_inherited and value_on(old, day) != value_on(new, day):
            return day
    return None
