"""One person's salary, hours and working pattern."""

from collections.abc import Callable
from typing import Any

from msgspec.structs import replace

from mockserver.core.dates import date
from mockserver.core.durations import Day
from mockserver.core.errors import InputError, RefusedError
from mockserver.people_first import terms
from mockserver.people_first.actions.shared import (
    ReceiptLag,
    amend,
    differing,
    given,
    require_range,
    require_text,
)
from mockserver.people_first.company import Company
from mockserver.people_first.records import (
    MOST_PAY,
    Frequency,
    Hours,
    JobRef,
    Occupancy,
    PersonRef,
    Salary,
)
from mockserver.people_first.reference import Pattern, check_length
from mockserver.people_first.timelines import revise, value_on

_USUAL_RISE = 1.03
_HOURS_IN_A_WEEK = 168


def change_salary(
    company: Company,
    person: PersonRef,
    job: JobRef | None = None,
    *,
    rate_of_pay: float | None = None,
    frequency_code: Frequency | None = None,
    effective_date: Day | None = None,
    lag: ReceiptLag = None,
) -> Occupancy:
    """Set the full-time rate from a date, past or future. By default, a 3% rise from today."""

    def change(old: Salary) -> Salary:
        return revised_salary(old, rate_of_pay, frequency_code)

    return _change(company, person, job, "salary", effective_date, change)


def change_hours(
    company: Company,
    person: PersonRef,
    job: JobRef | None = None,
    *,
    contractual_hours: float | None = None,
    fte_hours: float | None = None,
    annual_weeks_worked: float | None = None,
    category_code: str | None = None,
    type_code: str | None = None,
    employment_is_term_time_only: bool | None = None,
    effective_date: Day | None = None,
    lag: ReceiptLag = None,
) -> Occupancy:
    """Set hours and basis from a date. With nothing given, switch between full and part time."""

    def change(old: Hours) -> Hours:
        return revised_hours(
            old,
            contractual_hours=contractual_hours,
            fte_hours=fte_hours,
            annual_weeks_worked=annual_weeks_worked,
            category_code=category_code,
            type_code=type_code,
            employment_is_term_time_only=employment_is_term_time_only,
        )

    return _change(company, person, job, "hours", effective_date, change)


def change_working_pattern(
    company: Company,
    person: PersonRef,
    job: JobRef | None = None,
    *,
    working_pattern: str | None = None,
    effective_date: Day | None = None,
    lag: ReceiptLag = None,
) -> Occupancy:
    """Set the working pattern, by name, from a date. By default, the one nearest in hours."""

    def change(old: Pattern) -> Pattern:
        return revised_pattern(company, old, working_pattern)

    return _change(company, person, job, "pattern", effective_date, change)


def revised_salary(old: Salary, rate: float | None, frequency: Frequency | None = None) -> Salary:
    if rate is None and frequency is not None:
        raise InputError("give rate_of_pay together with frequency_code.")
    if rate is None:
        rate = min(round(old.rate_of_pay * _USUAL_RISE, 2), MOST_PAY)
    require_range("rate_of_pay", rate, 0, MOST_PAY)
    return Salary(float(rate), frequency or old.frequency_code)


def revised_hours(old: Hours, **changes: Any) -> Hours:
    if not given(**changes):
        share = 0.8 if old.fte_value >= 1 else 1
        changes["contractual_hours"] = round(old.fte_hours * share, 2)
    codes = {name: changes.get(name) for name in ("category_code", "type_code")}
    require_text(**codes)
    hours = amend(old, **changes)
    check_length("category_code and type_code", (hours.category_code, hours.type_code), "code")
    require_range("contractual_hours", hours.contractual_hours, 0, _HOURS_IN_A_WEEK)
    require_range("fte_hours", hours.fte_hours, 1, _HOURS_IN_A_WEEK)
    require_range("annual_weeks_worked", hours.annual_weeks_worked, 1, 53)
    return hours


def revised_pattern(company: Company, old: Pattern, name: str | None) -> Pattern:
    if name is not None:
        return company.reference.pattern(name)
    others = [pattern for pattern in company.reference.working_patterns if pattern != old]
    return min(others, key=lambda other: abs(other.weekly_hours - old.weekly_hours), default=old)


def _change(
    company: Company,
    person: PersonRef,
    job: JobRef | None,
    term: terms.Term,
    effective_date: Day | None,
    change: Callable[[Any], Any],
) -> Occupancy:
    asked = None if effective_date is None else company.day(effective_date)
    occupancy = company.occupancy(company.person(person), job, asked)
    day = asked or max(company.today, occupancy.start_date)
    if not occupancy.covers(day):
        until = f"to {occupancy.end_date}" if occupancy.end_date else "onwards"
        raise RefusedError(f"{day} is outside that job, held from {occupancy.start_date} {until}.")
    old = value_on(terms.timeline(company, occupancy, term, day), day)
    new = differing(old, change(old), f"the {term}")
    own = getattr(occupancy, term)
    if day == occupancy.start_date:
        # The first revision has no start of its own, so that it follows a corrected start date.
        own = ((date.min, new), *(revision for revision in own if revision[0] > day))
    else:
        own = revise(own, day, new)
    changed = company.occupancies.put(replace(occupancy, **{term: own}))
    terms.raise_change(company, changed, term, day)
    return changed
