"""Makes sure that a history holds every event type, however the dice fall."""

from mockserver.core.dice import Dice
from mockserver.core.instants import DAY, to_datetime
from mockserver.people_first.emit import emit
from mockserver.people_first.events import event_types
from mockserver.sandbox.state import SandboxState

_TRIES = 30


def plan(state: SandboxState, now: int) -> None:
    """Each type is looked for late in the history, when most have come up by themselves."""
    dice = Dice(state.company.seed, "tour")
    window = min((now - state.clock.now) // 2, 10 * DAY)

    def moment() -> int:
        """In office hours, if the history has any."""
        for _ in range(_TRIES):
            at = now - dice.below(window + 1)
            local = to_datetime(at).astimezone(state.company.policy.zone)
            if local.weekday() < 5 and 9 <= local.hour < 17:
                break
        return at

    for event_type in event_types():
        state.clock.schedule(moment(), "tour", event_type, now)
    state.clock.schedule(moment(), "tour_time_entries")


def raise_if_missing(state: SandboxState, event_type: str, history_ends: int) -> None:
    state.log.receive(state.clock.now)
    if event_type not in state.log.by_type:
        is_close_to_the_end = history_ends - state.clock.now < state.max_lag
        emit(state.company, event_type, lag="0s" if is_close_to_the_end else None)
