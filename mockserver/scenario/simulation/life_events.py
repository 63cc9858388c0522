"""Deals out what happens to people besides work, holidays and illness."""

from collections.abc import Sequence

from mockserver.core.dates import date
from mockserver.core.dice import Dice
from mockserver.core.instants import HOUR, local_instant
from mockserver.sandbox.rows import Staff
from mockserver.sandbox.state import SandboxState
from mockserver.scenario.simulation import holidays, sickness
from mockserver.scenario.simulation.scenes import (
    OFFICE_OPENS,
    Scene,
    Story,
    evenly_spread,
    is_free,
    times_today,
)
from mockserver.scenario.simulation.stories import careers, pay, personal, time_off

_OFFICE_DAYS_A_YEAR = 253
_MOST_CANDIDATES = 60
# State files hold these names.
_STORIES: dict[str, Story] = (
    careers.STORIES | pay.STORIES | personal.STORIES | time_off.STORIES | sickness.STORIES
)
_DECK = tuple(name for name, story in _STORIES.items() for _ in range(story.rate))


def plan(state: SandboxState, day: date, staff: Sequence[Staff]) -> None:
    if not holidays.is_office_day(day) or not staff:
        return
    company = state.company
    dice = Dice(company.seed, "happenings", day.toordinal())
    opens = local_instant(day, OFFICE_OPENS, company.policy.zone)
    for _ in range(times_today(dice, len(_DECK), len(staff), _OFFICE_DAYS_A_YEAR)):
        # So that even a small firm's year has each rare story.
        kind = _DECK[evenly_spread(company, "stories", len(_DECK))]
        at = opens + dice.below(8 * HOUR)
        first = dice.below(len(staff))
        candidates = [staff[(first + n) % len(staff)].id for n in range(_MOST_CANDIDATES)]
        if at >= state.clock.now:
            state.clock.schedule(at, "happening", kind, *list(dict.fromkeys(candidates)))


def play(state: SandboxState, kind: str, *candidates: str) -> None:
    """It happens to the first of them whom it suits."""
    company = state.company
    story = _STORIES[kind]
    dice = Dice(company.seed, kind, state.clock.now)
    for member in filter(None, map(state.staff.get, candidates)):
        if is_free(company, member, company.today):
            scene = Scene(state, company.people[member.id], dice)
            if company.employment(scene.person).end_date is None and story.suits(scene):
                story.tell(scene)
                return
