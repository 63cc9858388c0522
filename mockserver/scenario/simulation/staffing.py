"""Hires the people whom the simulation plays."""

from bisect import bisect_right
from datetime import timedelta
from itertools import accumulate
from typing import Any

from mockserver.core.dice import Dice
from mockserver.people_first import invent, terms
from mockserver.people_first.actions import bank_accounts, details, people
from mockserver.people_first.company import Company
from mockserver.people_first.records import MOST_PAY, Job, Person, Salary
from mockserver.people_first.reference import Pattern
from mockserver.people_first.timelines import value_on
from mockserver.sandbox.rows import Staff
from mockserver.sandbox.state import SandboxState
from mockserver.scenario.simulation import rota
from mockserver.scenario.simulation.scenes import Scene, evenly_spread, office_time
from mockserver.scenario.simulation.stories import careers, personal

_TERM_TIME = {
    "working_pattern": "School hours",
    "annual_weeks_worked": 44,
    "employment_is_term_time_only": True,
}
_OFFICE_FREQUENCIES = (("A", 80), ("M", 20))
_SHIFT_FREQUENCIES = (("A", 50), ("H", 42), ("W", 8))
# A fixed term is a year, and its end is settled this many days into it.
_CONTRACT_SETTLED_AFTER = 335
# What a share of the founders have on their records already.
_EXTRAS = (
    (0.3, personal.add_phone),
    (0.12, personal.split_pay),
    (0.15, personal.add_card),
    (0.1, careers.count_earlier_service),
    (0.06, careers.take_second_job),
)


def found(state: SandboxState, is_simulated: bool, length_of_history: int) -> None:
    """Someone who was there before the history begins, entered as a data migration would."""
    company = state.company
    dice = company.dice("staff")
    job = _any_job(company)
    contract = _contract(company, dice, job) if is_simulated else _own_rate(company, dice, job)
    longest = 300 if contract.get("type_code") == "FIXED_TERM" else 3000
    start = company.today - timedelta(dice.between(60, longest))
    person = enter(company, start_date=start, job=job, **contract, **_name(company, dice))
    if is_simulated:
        join_staff(state, person, dice)
        scene = Scene(state, person, dice)
        for share, add in _EXTRAS:
            if dice.chance(share):
                add(scene)
    receive_in_time(state, length_of_history)


def recruit(state: SandboxState, job_reference: str | None) -> None:
    company = state.company
    dice = company.dice("staff")
    job = company.jobs.get(job_reference) or _any_job(company)
    start = company.today + timedelta(7 - company.today.weekday())
    contract = _contract(company, dice, job)
    person = enter(company, start_date=start, job=job, **contract, **_name(company, dice))
    join_staff(state, person, dice)


def enter(company: Company, **arguments: Any) -> Person:
    """Hire somebody, with all that payroll needs."""
    person = people.hire(company, **arguments)
    details.set_address(company, person)
    details.set_contact_detail(company, person)
    details.set_social_security_number(company, person)
    details.set_sensitive_information(company, person)
    bank_accounts.add_bank_account(company, person)
    return company.people[person.id]


def join_staff(state: SandboxState, person: Person, dice: Dice, scripted_until: int = 0) -> None:
    company = state.company
    state.staff.put(Staff(person.id, state.store.counters["staff"], scripted_until))
    job = company.occupancy(person, None)
    if terms.hours_on(company, job, job.start_date).type_code == "FIXED_TERM":
        days = (job.start_date - company.today).days + _CONTRACT_SETTLED_AFTER
        at = office_time(state, dice, days)
        state.clock.schedule(at, "happening", "contract_ends", person.id)


def receive_in_time(state: SandboxState, length_of_history: int) -> None:
    """So that a sandbox never starts with its first people still in flight."""
    if length_of_history <= state.max_lag:
        for draft in state.company.drafts:
            draft.lag = 0


def name_of(person: Person) -> dict[str, Any]:
    return {
        "first_name": person.first_name,
        "last_name": person.last_name,
        "title_code": person.title_code,
    }


def _name(company: Company, dice: Dice) -> dict[str, Any]:
    """Mostly nothing, so that one is invented."""
    everyone = company.roll["everyone"]
    if everyone and dice.chance(0.02):
        return name_of(dice.pick(everyone))
    if not dice.chance(0.2):
        return {}
    name = invent.name(dice)
    title = invent.title(name, dice, company.reference.titles)
    is_married = company.reference.titles[title] == "Mrs"
    return {
        "first_name": name.first,
        "last_name": name.last,
        "other_names": name.middle,
        "known_as": name.middle,
        "previous_last_name": invent.last_name(dice) if is_married else None,
        "title_code": title,
    }


def _any_job(company: Company) -> Job:
    """By each job's share, which even a small company keeps to."""
    shares = list(accumulate(outline.share for outline in company.reference.jobs))
    place = evenly_spread(company, "jobs_filled", shares[-1])
    return list(company.jobs)[bisect_right(shares, place)]


def _own_rate(company: Company, dice: Dice, job: Job) -> dict[str, Any]:
    """Half inherit the job's salary, so that a change to the job reaches them."""
    usual = value_on(job.salary, company.today).rate_of_pay
    rate = min(round(usual * dice.between(100, 115) / 100, -2), MOST_PAY)
    return {"rate_of_pay": rate} if dice.chance(0.5) else {}


def _contract(company: Company, dice: Dice, job: Job) -> dict[str, Any]:
    usual = value_on(job.pattern, company.today)
    contract = _own_rate(company, dice, job) | _working_time(company, dice, usual)
    if "rate_of_pay" in contract:
        is_office = rota.is_office_pattern(usual)
        frequency: Any = dice.weighted(_OFFICE_FREQUENCIES if is_office else _SHIFT_FREQUENCIES)
        yearly = Salary(contract["rate_of_pay"], "A")
        salary = terms.in_frequency(yearly, value_on(job.hours, company.today), frequency)
        contract |= {"rate_of_pay": salary.rate_of_pay, "frequency_code": frequency}
    if dice.chance(0.08):
        contract["type_code"] = "FIXED_TERM"
    if dice.chance(0.05):
        contract["category_code"] = "WORKER"
    return contract


def _working_time(company: Company, dice: Dice, usual: Pattern) -> dict[str, Any]:
    patterns = {pattern.name: pattern for pattern in company.reference.working_patterns}
    if rota.is_office_pattern(usual):
        if "Four days" in patterns and usual.weekly_hours > 35 and dice.chance(0.2):
            return {"working_pattern": "Four days"}
        return _TERM_TIME if "School hours" in patterns and dice.chance(0.15) else {}
    # Teams that share a job's hours take turns, so that somebody is always there.
    rotas = [
        pattern.name
        for pattern in patterns.values()
        if (pattern.starts_at, pattern.weekly_hours) == (usual.starts_at, usual.weekly_hours)
    ]
    chosen = dice.pick(rotas or [usual.name])
    return {} if chosen == usual.name else {"working_pattern": chosen}
