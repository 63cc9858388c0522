"""Leaving and coming back, second jobs, and records that were entered wrongly."""

from datetime import timedelta
from operator import attrgetter
from typing import Any

from mockserver.core.dates import date
from mockserver.people_first import terms
from mockserver.people_first.actions import absences, employment, occupancies, pay, people
from mockserver.people_first.records import Job
from mockserver.people_first.reference import Pattern
from mockserver.people_first.timelines import value_on
from mockserver.scenario.simulation import holidays, rota
from mockserver.scenario.simulation.scenes import Scene, Story, office_time

_EARLIEST_RETIREMENT = 60
_PAY_DAY = 28


def resign_and_stay(scene: Scene) -> None:
    _leave(scene, scene.today + timedelta(28), "Resignation")
    scene.later(scene.dice.between(1, 6), employment.reinstate_leaver)


def leave_and_return(scene: Scene, notice: int = 14, gap: int = 21) -> None:
    job = scene.job.job_reference
    _leave(scene, scene.today + timedelta(notice), "Resignation", re_employable=True)
    start = holidays.monday_from(scene.today + timedelta(notice + gap + 7))
    scene.later(notice + gap - 5, employment.rehire, start_date=start, job=job)


def take_second_job(scene: Scene) -> None:
    """On days that the first leaves free, with the hours of its own pattern."""
    patterns = _patterns_beside_main_job(scene)
    jobs = _other_jobs(scene)
    if patterns and jobs:
        pattern = min(patterns, key=attrgetter("weekly_hours"))
        job = min(jobs, key=lambda job: value_on(job.pattern, scene.today).weekly_hours)
        start = holidays.monday_from(scene.today + timedelta(1))
        scene.do(occupancies.add_job, job=job, start_date=start, working_pattern=pattern.name)


def give_up_second_job(scene: Scene, *, thinks_again: bool | None = None) -> None:
    end = scene.today + timedelta(scene.dice.between(14, 28))
    scene.do(occupancies.leave_job, leave_date=end, **_leaving(scene, end, _reason(scene)))
    if scene.dice.chance(0.5) if thinks_again is None else thinks_again:
        scene.later(scene.dice.between(1, 4), occupancies.reinstate_job)


def enter_wrong_job(scene: Scene) -> None:
    if jobs := _other_jobs(scene):
        start = holidays.monday_from(scene.today + timedelta(14))
        wrong = scene.do(occupancies.add_job, job=scene.dice.pick(jobs), start_date=start)
        scene.later(scene.dice.below(3), occupancies.delete_occupancy, job=wrong.id)


def correct_start_date(scene: Scene) -> None:
    start = scene.company.employment(scene.person).start_date - timedelta(scene.dice.pick((7, 28)))
    scene.do(employment.change_employment_start, employment_start_date=start)


def count_earlier_service(scene: Scene) -> None:
    start = scene.company.employment(scene.person).start_date
    since = start - timedelta(scene.dice.between(30, 365))
    scene.do(employment.set_reckonable_service_date, reckonable_service_date=since)


def hire_a_no_show(scene: Scene) -> None:
    """A colleague-to-be changes their mind before starting, and is erased."""
    start = holidays.monday_from(scene.today + timedelta(14))
    hired = people.hire(scene.company, start_date=start, job=scene.job.job_reference)
    Scene(scene.state, hired, scene.dice).later(scene.dice.between(1, 5), people.delete_person)


def _resign(scene: Scene) -> None:
    _leave(scene, scene.today + timedelta(scene.dice.between(7, 30)), _reason(scene))
    _replace(scene)


def _settle_contract(scene: Scene) -> None:
    last_day = max(scene.job.start_date + timedelta(364), scene.today)
    if scene.dice.chance(0.6) and _is_at_work(scene):
        _leave(scene, last_day, "End of contract")
        _replace(scene)
    else:
        scene.do(pay.change_hours, type_code="PERMANENT", effective_date=last_day + timedelta(1))


def _leave(scene: Scene, end: date, reason: str, **details: Any) -> None:
    for absence in list(scene.company.absences_of[scene.person.id]):
        if (absence.end_date or absence.start_date) > end:
            scene.do(absences.delete_absence, absence=absence)
    scene.do(employment.make_leaver, end_date=end, **(_leaving(scene, end, reason) | details))


def _leaving(scene: Scene, end: date, reason: str) -> dict[str, Any]:
    known = scene.company.reference.leaving_reasons.values()
    worked = rota.working_days(scene.company, scene.job, end - timedelta(6), 7)
    pay_day = end.replace(day=_PAY_DAY)
    return {
        "reason_for_leaving": reason if reason in known else None,
        "last_working_date": worked[-1] if worked and end > scene.today else end,
        "last_payment_date": max(pay_day, end),
        "re_employable": scene.dice.chance(0.75),
        "is_exit_interview_completed": scene.dice.chance(0.4),
    }


def _reason(scene: Scene) -> str:
    if scene.age >= _EARLIEST_RETIREMENT:
        return "Retirement"
    return "Redundancy" if scene.dice.chance(0.2) else "Resignation"


def _replace(scene: Scene) -> None:
    at = office_time(scene.state, scene.dice, scene.dice.between(3, 21))
    scene.state.clock.schedule(at, "recruit", scene.job.job_reference)


def _other_jobs(scene: Scene) -> list[Job]:
    held = scene.company.occupancies_of[scene.person.id]
    taken = {job.job_reference for job in held if (job.end_date or date.max) >= scene.today}
    usual = list(scene.company.jobs)[: len(scene.company.reference.jobs)]
    return [job for job in usual if job.clocks_in and job.id not in taken]


def _patterns_beside_main_job(scene: Scene) -> list[Pattern]:
    main = terms.pattern_on(scene.company, scene.job, scene.today)
    patterns = scene.company.reference.working_patterns
    return [other for other in patterns if other.weekly_hours and not _overlap(main, other)]


def _overlap(one: Pattern, other: Pattern) -> bool:
    if not len(one.minutes) == len(other.minutes) == 7:
        return True
    return any(map(min, one.minutes, other.minutes))


def _open_jobs(scene: Scene) -> int:
    return sum(job.end_date is None for job in scene.company.occupancies_of[scene.person.id])


def _is_at_work(scene: Scene) -> bool:
    away = absences.absence_on(scene.company, scene.person.id, scene.today)
    return not away and scene.state.staff[scene.person.id].away_until < scene.today.toordinal()


def _may_leave(scene: Scene) -> bool:
    held = scene.company.occupancies_of[scene.person.id]
    is_settled = all((job.end_date or job.start_date) <= scene.today for job in held)
    return is_settled and _is_at_work(scene)


def _may_take_second_job(scene: Scene) -> bool:
    is_weekday_worker = terms.pattern_on(scene.company, scene.job, scene.today).minutes[0] > 0
    return _open_jobs(scene) == 1 and is_weekday_worker and bool(_patterns_beside_main_job(scene))


def _has_second_job(scene: Scene) -> bool:
    return _open_jobs(scene) > 1 and _may_leave(scene)


def _is_first_employment(scene: Scene) -> bool:
    return len(scene.company.employments_of[scene.person.id]) == 1


def _has_earlier_service(scene: Scene) -> bool:
    return scene.company.employment(scene.person).reckonable_service_date is not None


def _forget_earlier_service(scene: Scene) -> None:
    scene.do(employment.delete_reckonable_service_date)


STORIES = {
    "resignation": Story(13, _resign, _may_leave),
    "resignation_withdrawn": Story(6, resign_and_stay, _may_leave),
    "leaves_and_returns": Story(3, leave_and_return, _may_leave),
    "contract_ends": Story(0, _settle_contract),
    "second_job": Story(7, take_second_job, _may_take_second_job),
    "second_job_ends": Story(12, give_up_second_job, _has_second_job),
    "wrong_job": Story(6, enter_wrong_job),
    "wrong_start_date": Story(6, correct_start_date, _is_first_employment),
    "no_show": Story(6, hire_a_no_show),
    "ReckonableServiceDateCreated": Story(
        7, count_earlier_service, lambda scene: not _has_earlier_service(scene)
    ),
    "earlier_service_corrected": Story(6, count_earlier_service, _has_earlier_service),
    "earlier_service_removed": Story(6, _forget_earlier_service, _has_earlier_service),
}
