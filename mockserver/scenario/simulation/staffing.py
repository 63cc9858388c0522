"""Hires the people whom the simulation plays."""

from datetime import timedelta

from mockserver.core.dates import date
from mockserver.core.dice import Dice
from mockserver.people_first.actions import bank_accounts, details, people
from mockserver.people_first.records import Person
from mockserver.sandbox.rows import Staff
from mockserver.sandbox.state import SandboxState

_PART_TIME_PATTERN = "Four days"


def found(state: SandboxState, is_simulated: bool, length_of_history: int) -> None:
    """Someone who was there before the history begins, entered as a data migration would."""
    dice = state.company.dice("staff")
    start = state.company.today - timedelta(dice.between(60, 3000))
    person = _hire(state, dice, start, None)
    if is_simulated:
        state.staff.put(Staff(person.id, state.store.counters["staff"]))
    if length_of_history <= state.max_lag:
        for draft in state.company.drafts:
            draft.lag = 0


def recruit(state: SandboxState, job_reference: str | None) -> None:
    dice = state.company.dice("staff")
    today = state.company.today
    person = _hire(state, dice, today + timedelta(7 - today.weekday()), job_reference)
    state.staff.put(Staff(person.id, state.store.counters["staff"]))


def _hire(state: SandboxState, dice: Dice, start: date, job_reference: str | None) -> Person:
    company = state.company
    posts = list(zip(company.jobs, company.reference.jobs, strict=False))
    job, outline = dice.weighted([(post, post[1].share) for post in posts])
    job, outline = next((post for post in posts if post[0].id == job_reference), (job, outline))
    patterns = {pattern.name for pattern in company.reference.working_patterns}
    usual = company.reference.pattern(outline.pattern)
    part_time = _PART_TIME_PATTERN in patterns and usual.weekly_hours > 35 and dice.chance(0.2)
    # Half inherit the job's salary, so that a change to the job reaches them.
    own_rate = (
        round(outline.salary * dice.between(100, 115) / 100, -2) if dice.chance(0.5) else None
    )
    person = people.hire(
        company,
        start_date=start,
        job=job,
        rate_of_pay=own_rate,
        working_pattern=_PART_TIME_PATTERN if part_time and usual.starts_at == "09:00" else None,
    )
    details.set_address(company, person)
    details.set_contact_detail(company, person)
    details.set_social_security_number(company, person)
    details.set_sensitive_information(company, person)
    bank_accounts.add_bank_account(company, person)
    return person
