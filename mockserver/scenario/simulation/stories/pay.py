"""Rises and changes of hours outside the yearly review."""

from datetime import timedelta

from mockserver.core.dates import date
from mockserver.people_first import terms
from mockserver.people_first.actions import jobs, pay
from mockserver.people_first.records import MOST_PAY, Salary
from mockserver.people_first.reference import Pattern
from mockserver.people_first.timelines import value_on
from mockserver.scenario.simulation import holidays
from mockserver.scenario.simulation.scenes import Scene, Story


def raised(salary: Salary, percent: float) -> float:
    """To the pound for a year's pay, and otherwise to the penny."""
    places = 0 if salary.frequency_code == "A" else 2
    return min(round(salary.rate_of_pay * (1 + percent / 100), places), MOST_PAY)


def rise_in_steps(scene: Scene) -> None:
    """One step is entered ahead of time, and then an earlier one is backdated beneath it."""
    old = terms.salary_on(scene.company, scene.job, scene.today)
    ahead = _first_of_month(scene.today + timedelta(60))
    scene.do(pay.change_salary, rate_of_pay=raised(old, 8), effective_date=ahead)
    behind = max(_first_of_month(scene.today - timedelta(10)), scene.job.start_date)
    days = scene.dice.between(1, 3)
    scene.later(days, pay.change_salary, rate_of_pay=raised(old, 4), effective_date=behind)


def mistype_a_rise(scene: Scene) -> None:
    rate = raised(terms.salary_on(scene.company, scene.job, scene.today), 5)
    scene.do(pay.change_salary, rate_of_pay=min(round(rate * 10, 2), MOST_PAY))
    scene.put_right(pay.change_salary, rate_of_pay=rate, effective_date=scene.today)


def regrade_job(scene: Scene, *, surely: bool = False) -> None:
    company = scene.company
    job = company.job(scene.job)
    # Scaled so that a job is regraded about once in two years, however many people hold it.
    if surely or scene.dice.below(len(company.occupancies_in[job.id])) < 12:
        day = _this_month_or_next(scene)
        rate = raised(value_on(job.salary, day), 2)
        jobs.change_job(company, job, rate_of_pay=rate, effective_date=day)


def change_hours(scene: Scene) -> None:
    """For good, or for some weeks."""
    monday = holidays.monday_from(scene.today + timedelta(7))
    old = terms.pattern_on(scene.company, scene.job, monday)
    if not (others := _other_hours(scene)):
        return
    steps = [(monday, scene.dice.pick(others))]
    if scene.dice.chance(0.4):
        steps.append((monday + timedelta(weeks=scene.dice.between(6, 16)), old))
    for day, pattern in steps:
        scene.do(pay.change_working_pattern, working_pattern=pattern.name, effective_date=day)
        scene.do(pay.change_hours, contractual_hours=pattern.weekly_hours, effective_date=day)


def _rise(scene: Scene) -> None:
    day = max(_this_month_or_next(scene), scene.job.start_date)
    rate = raised(terms.salary_on(scene.company, scene.job, day), scene.dice.between(5, 9))
    scene.do(pay.change_salary, rate_of_pay=rate, effective_date=day)


def _change_basis(scene: Scene) -> None:
    """A contract that was entered wrongly is put right from its first day."""
    job = scene.job
    hours = terms.hours_on(scene.company, job, job.start_date)
    if hours.employment_is_term_time_only:
        changes = {"annual_weeks_worked": 45 if hours.annual_weeks_worked == 44 else 44}
        scene.do(pay.change_hours, effective_date=job.start_date, **changes)
    else:
        scene.do(pay.change_hours, effective_date=job.start_date, category_code="EMPLOYEE")


def _has_unusual_basis(scene: Scene) -> bool:
    hours = terms.hours_on(scene.company, scene.job, scene.job.start_date)
    return hours.employment_is_term_time_only or hours.category_code != "EMPLOYEE"


def _other_hours(scene: Scene) -> list[Pattern]:
    old = terms.pattern_on(scene.company, scene.job, scene.today)
    return [
        pattern
        for pattern in scene.company.reference.working_patterns
        if pattern.starts_at == old.starts_at and pattern.weekly_hours != old.weekly_hours
    ]


def _may_change_hours(scene: Scene) -> bool:
    return scene.job.pattern[-1][0] <= scene.today and bool(_other_hours(scene))


def _has_no_rise_to_come(scene: Scene) -> bool:
    """Or else that one could turn out to be a cut."""
    is_review_near = scene.today.month in (1, 2, 3, 4)
    latest = terms.timeline(scene.company, scene.job, "salary", scene.today)[-1][0]
    return latest <= scene.today - timedelta(45) and not is_review_near


def _first_of_month(day: date) -> date:
    return day.replace(day=1)


def _this_month_or_next(scene: Scene) -> date:
    """The first of this month backdates the change."""
    first = _first_of_month(scene.today)
    return first if scene.dice.chance(0.5) else _first_of_month(first + timedelta(32))


STORIES = {
    "rise": Story(14, _rise, _has_no_rise_to_come),
    "rise_in_steps": Story(9, rise_in_steps, _has_no_rise_to_come),
    "rise_mistyped": Story(7, mistype_a_rise, _has_no_rise_to_come),
    "job_regraded": Story(5, regrade_job, _has_no_rise_to_come),
    "new_hours": Story(12, change_hours, _may_change_hours),
    "wrong_basis": Story(5, _change_basis, _has_unusual_basis),
}
