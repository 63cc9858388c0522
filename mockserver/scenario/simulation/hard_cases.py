"""Makes sure that a company's first 30 days hold each case that a naive sync gets wrong.

A few of the founders play a part each, and chance leaves them alone until it is over. The cases
about time pairs need no part, because any few hundred pairs hold them all.
"""

from collections.abc import Callable
from datetime import timedelta
from functools import partial
from typing import Any, NamedTuple

from mockserver.core.dice import Dice
from mockserver.people_first.actions import time_pairs
from mockserver.people_first.company import Company
from mockserver.people_first.timelines import value_on
from mockserver.sandbox.state import SandboxState
from mockserver.scenario.document import Scenario
from mockserver.scenario.simulation import absence_reviews, pair_reviews, sickness, staffing
from mockserver.scenario.simulation.absence_reviews import APPROVE, APPROVE_THEN_CHANGE
from mockserver.scenario.simulation.scenes import Scene, office_time
from mockserver.scenario.simulation.stories import careers, pay, personal
from mockserver.scenario.simulation.stories.time_off import coming_day

_DAYS = 30


class _Part(NamedTuple):
    # The arguments of `hire`.
    who: Callable[[Company], dict[str, Any]]
    # What happens on which day.
    script: dict[int, Callable[[Scene], None]]


def roles_in(scenario: Scenario) -> int:
    if not scenario.hard_cases or not scenario.is_simulated:
        return 0
    return min(len(_PARTS), scenario.people // 5)


def found(state: SandboxState, role: int, length_of_history: int) -> None:
    company = state.company
    dice = company.dice("staff")
    start = company.today - timedelta(dice.between(400, 3000))
    hire = {"start_date": start, "job": next(iter(company.jobs))} | _PARTS[role].who(company)
    person = staffing.enter(company, **hire)
    staffing.join_staff(state, person, dice, company.today.toordinal() + _DAYS)
    staffing.receive_in_time(state, length_of_history)
    for day in _PARTS[role].script:
        state.clock.schedule(office_time(state, dice, day), "hard_case", person.id, role, day)


def play(state: SandboxState, person_id: str, role: int, day: int) -> None:
    dice = Dice(state.company.seed, "hard_case", role, day)
    _PARTS[role].script[day](Scene(state, state.company.person(person_id), dice))


def _named(first: str, last: str, title: str, company: Company) -> dict[str, Any]:
    code = next((code for code, label in company.reference.titles.items() if label == title), None)
    return {"first_name": first, "last_name": last, "title_code": code}


def _with_own_rate(company: Company) -> dict[str, Any]:
    return _named("Οδυσσέας", "Βλάχος", "Mr", company) | {"rate_of_pay": 31_200}


def _hourly_at_night(company: Company) -> dict[str, Any]:
    job = max(company.jobs, key=lambda job: value_on(job.pattern, company.today).start_minute)
    return _named("秀英", "欧阳", "Ms", company) | {"job": job, "frequency_code": "H"}


def _take_half_a_day(scene: Scene) -> None:
    part = absence_reviews.part_of_day(scene.dice, in_minutes=False)
    absence_reviews.request(scene, "Leave", APPROVE, start_date=coming_day(scene, 3, 3), **part)


def _change_holiday(scene: Scene) -> None:
    start = coming_day(scene, 28, 28)
    end = coming_day(scene, 32, 32)
    absence_reviews.clear_the_way(scene.company, scene.person.id, scene.today, end + timedelta(7))
    absence_reviews.request(scene, "Leave", APPROVE_THEN_CHANGE, start_date=start, end_date=end)


def _stay_away(scene: Scene) -> None:
    sickness.stay_away(scene, coming_day(scene, 1, 1), APPROVE)


def _stay_ill(scene: Scene) -> None:
    """Beyond the 30 days, so that an absence has no end."""
    sickness.fall_ill(scene, coming_day(scene, 1, 1), 14)


def _mistype_a_break(scene: Scene) -> None:
    for pair in scene.company.time_pairs_of[scene.person.id]:
        if pair.status == "Approved" and pair_reviews.is_final(scene.company, pair):
            scene.do(time_pairs.edit_time_pair, pair=pair, break_minutes=4)
            scene.put_right(time_pairs.edit_time_pair, pair=pair.id, break_minutes=45)
            return


_NAMESAKE = partial(_named, "Gareth", "Pugh", "Mr")
# State files hold a part's place in this list, and the days in its script.
_PARTS = (
    _Part(_with_own_rate, {10: _mistype_a_break, 18: pay.mistype_a_rise}),
    _Part(_hourly_at_night, {6: pay.rise_in_steps, 15: careers.hire_a_no_show}),
    _Part(
        partial(_named, "Siobhán", "O'Dwyer-Nic Aodha", "Mrs"),
        {
            1: careers.take_second_job,
            4: personal.split_pay,
            14: partial(careers.give_up_second_job, thinks_again=True),
            20: personal.mistype_account_number,
        },
    ),
    _Part(
        _NAMESAKE,
        {2: careers.resign_and_stay, 14: careers.enter_wrong_job, 21: careers.correct_start_date},
    ),
    _Part(_NAMESAKE, {1: partial(careers.leave_and_return, notice=4, gap=8)}),
    _Part(
        lambda company: {},
        {1: _take_half_a_day, 12: _stay_away, 13: _change_holiday, 23: _stay_ill},
    ),
    _Part(lambda company: {}, {5: pay.change_hours, 9: partial(pay.regrade_job, surely=True)}),
)
