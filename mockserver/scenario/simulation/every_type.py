"""Makes sure that a history holds every event type, however the dice fall."""

from contextlib import suppress

from mockserver.core.dice import Dice
from mockserver.core.errors import RefusedError
from mockserver.core.instants import DAY, to_datetime
from mockserver.people_first.actions import absences
from mockserver.people_first.emit import emit
from mockserver.people_first.events import event_types
from mockserver.people_first.recipes import RAISED_BY_HIRE, RECIPES
from mockserver.sandbox.state import SandboxState
from mockserver.scenario.simulation import holidays
from mockserver.scenario.simulation.scenes import Scene, is_free
from mockserver.scenario.simulation.stories.time_off import coming_day

_TRIES = 30
_ABSENCE_ACTIONS = {
    "Approved": absences.approve_absence,
    "Rejected": absences.reject_absence,
    "Deleted": absences.delete_absence,
}


def plan(state: SandboxState, start: int, now: int) -> None:
    """Each type is looked for late in the history, when most have come up by themselves."""
    dice = Dice(state.company.seed, "tour")
    window = min((now - start) // 2, 10 * DAY)

    def moment() -> int:
        """In office hours, if the history has any."""
        for _ in range(_TRIES):
            at = now - dice.below(window + 1)
            local = to_datetime(at).astimezone(state.company.policy.zone)
            if holidays.is_office_day(local.date()) and 9 <= local.hour < 17:
                break
        return at

    for event_type in event_types():
        state.clock.schedule(moment(), "tour", event_type, now)
    state.clock.schedule(moment(), "tour_time_entries")


def raise_if_missing(state: SandboxState, event_type: str, history_ends: int) -> None:
    company = state.company
    state.log.receive(state.clock.now)
    if event_type in state.log.by_type:
        return
    free = [member for member in state.staff if is_free(company, member, company.today)]
    dice = Dice(company.seed, "tour", event_type)
    suits_anybody = event_type not in RAISED_BY_HIRE and not RECIPES[event_type].needs_own_person
    # Left to itself, `emit` could pick somebody with a part in the hard cases, and spoil it.
    for _ in range(_TRIES if free and suits_anybody else 0):
        scene = Scene(state, company.person(dice.pick(free).id), dice)
        if company.employment(scene.person).end_date is None:
            with suppress(RefusedError), company.all_or_nothing():
                _raise_for(scene, event_type)
                break
    if not company.drafts:
        emit(company, event_type)
    if history_ends - state.clock.now < state.max_lag:
        for draft in company.drafts:
            draft.lag = 0


def _raise_for(scene: Scene, event_type: str) -> None:
    if not event_type.startswith("Absence"):
        emit(scene.company, event_type, scene.person)
        return
    # `emit` would take today, whether or not the person is due at work or there already.
    category = next(name for name in ("Leave", "Sickness", "Other") if name in event_type)
    verb = event_type.removeprefix(f"Absence{category}")
    day = coming_day(scene, 1, 1)
    booked = scene.do(absences.book_absence, absence_type=category, start_date=day)
    if verb == "Changed":
        scene.do(absences.change_absence, absence=booked, end_date=coming_day(scene, 5, 5))
    elif verb != "Created":
        scene.do(_ABSENCE_ACTIONS[verb], absence=booked)
