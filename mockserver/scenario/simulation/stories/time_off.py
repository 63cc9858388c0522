"""Time off besides holidays and illness: new babies, appointments, courses and juries."""

from datetime import timedelta

from mockserver.core.dates import date
from mockserver.scenario.simulation import rota
from mockserver.scenario.simulation.absence_reviews import (
    APPROVE,
    clear_the_way,
    part_of_day,
    request,
    type_or_like,
)
from mockserver.scenario.simulation.scenes import Scene, Story

_PARENTS_AGES = range(22, 44)
_RECENT_PAIRS = 40
_SHORTEST_AND_LONGEST = {"TRAINING": (1, 3), "JURY": (5, 14), "PARENTAL": (7, 7)}
# These are turned down or called off more often than a holiday is.
_DOUBTFUL = 40


def coming_day(scene: Scene, soonest: int, latest: int) -> date:
    day = scene.today + timedelta(scene.dice.between(soonest, latest))
    return rota.working_day_from(scene.company, scene.job, day)


def _time_off_in_lieu(scene: Scene) -> None:
    kind = type_or_like(scene.company, "TOIL", "Leave")
    part = part_of_day(scene.dice, in_minutes=True)
    request(scene, kind, scene.dice.below(_DOUBTFUL), start_date=coming_day(scene, 5, 20), **part)


def _has_time_owing(scene: Scene) -> bool:
    recent = scene.company.time_pairs_of[scene.person.id][-_RECENT_PAIRS:]
    return any(pair.work.time_off_in_lieu for pair in recent)


def _appointment(scene: Scene) -> None:
    kind = type_or_like(scene.company, "MEDICAL", "Other")
    part = part_of_day(scene.dice, in_minutes=scene.dice.chance(0.7))
    request(scene, kind, scene.dice.below(_DOUBTFUL), start_date=coming_day(scene, 5, 25), **part)


def _other_absence(scene: Scene) -> None:
    code = scene.dice.weighted((("TRAINING", 6), ("PARENTAL", 2), ("JURY", 1)))
    kind = type_or_like(scene.company, code, "Other")
    start = coming_day(scene, 7, 30)
    length = scene.dice.between(*_SHORTEST_AND_LONGEST[code])
    end = rota.working_days(scene.company, scene.job, start, length)[-1]
    request(scene, kind, scene.dice.below(_DOUBTFUL), start_date=start, end_date=end)


def _new_baby(scene: Scene, code: str, weeks: int) -> None:
    start = coming_day(scene, 42, 84)
    end = start + timedelta(weeks=weeks, days=-1)
    clear_the_way(scene.company, scene.person.id, start - timedelta(14), end)
    kind = type_or_like(scene.company, code, "Family")
    request(scene, kind, APPROVE, start_date=start, end_date=end)


def _maternity(scene: Scene) -> None:
    _new_baby(scene, "MATERNITY", scene.dice.pick((39, 39, 52)))


def _paternity(scene: Scene) -> None:
    _new_baby(scene, "PATERNITY", 2)


def _may_have_a_baby(scene: Scene, gender: str) -> bool:
    sensitive = scene.person.sensitive
    label = sensitive and scene.company.reference.genders.get(sensitive.gender_code or "")
    booked = scene.company.absences_of[scene.person.id]
    year_ago = scene.today - timedelta(365)
    has_had_one = any(
        a.absence_type.code in ("MATERNITY", "PATERNITY") and (a.end_date or year_ago) > year_ago
        for a in booked
    )
    return label == gender and scene.age in _PARENTS_AGES and not has_had_one


STORIES = {
    "leave": Story(40, _time_off_in_lieu, _has_time_owing),
    "appointment": Story(50, _appointment),
    "other_absence": Story(50, _other_absence),
    "maternity": Story(3, _maternity, lambda scene: _may_have_a_baby(scene, "Female")),
    "paternity": Story(3, _paternity, lambda scene: _may_have_a_baby(scene, "Male")),
}
