"""The yearly pay review. Every rise starts on 1 April, but a quarter are agreed only after it."""

from collections.abc import Sequence

from mockserver.core.dates import date
from mockserver.core.dice import Dice, scramble
from mockserver.core.errors import RefusedError
from mockserver.people_first.actions import jobs, pay
from mockserver.people_first.timelines import value_on
from mockserver.sandbox.rows import Staff
from mockserver.sandbox.state import SandboxState
from mockserver.scenario.simulation.scenes import is_free, office_time
from mockserver.scenario.simulation.stories.pay import raised

_ON_TIME = (3, 16)
_LATE = (4, 20)


def plan(state: SandboxState, day: date, staff: Sequence[Staff]) -> None:
    when = (day.month, day.day)
    if when not in (_ON_TIME, _LATE):
        return
    company = state.company
    dice = Dice(company.seed, "pay_review", day.toordinal())
    due = [("review_job_pay", job.id, n) for n, job in enumerate(company.jobs)]
    due = due[: len(company.reference.jobs)]  # Jobs that a test has created are left alone.
    due += [("review_own_pay", m.id, m.number) for m in staff if is_free(company, m, day)]
    for task, subject, number in due:
        is_late = not (number + day.year) % 4
        if is_late == (when == _LATE):
            state.clock.schedule(office_time(state, dice, dice.below(5)), task, subject)


def review_job_pay(state: SandboxState, job_reference: str) -> None:
    company = state.company
    day, percent = _award(state)
    rate = raised(value_on(company.job(job_reference).salary, day), percent)
    jobs.change_job(company, job_reference, rate_of_pay=rate, effective_date=day)


def review_own_pay(state: SandboxState, person_id: str) -> None:
    company = state.company
    day, percent = _award(state)
    job = company.working(person_id, day)
    if job is None:
        raise RefusedError(f"they hold no job on {day}.")
    if own := value_on(job.salary, day):
        rate = raised(own, percent)
        pay.change_salary(company, person_id, job, rate_of_pay=rate, effective_date=day)


def _award(state: SandboxState) -> tuple[date, float]:
    year = state.company.today.year
    return date(year, 4, 1), 2.5 + scramble(state.company.seed, year) % 4 / 2
