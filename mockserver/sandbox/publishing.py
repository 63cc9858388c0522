"""Gives raised events their ids and times, and hands them to the log and the outbox."""

from mockserver.core.dates import date, datetime
from mockserver.core.dice import Dice, numbered_uuid, scramble
from mockserver.core.instants import SECOND
from mockserver.people_first.events import Event, encode_event
from mockserver.sandbox.event_order import keep_order
from mockserver.sandbox.state import SandboxState
from mockserver.sandbox.workforce import MIRRORED_TYPES, mirror

_USUAL_LAG = 3 * SECOND
_ONE_LONG_LAG_IN = 40


def publish(state: SandboxState) -> list[Event]:
    """Turns the company's drafts into events, one for each."""
    drafts = state.company.drafts
    seed = state.company.seed
    clock = state.clock
    natural_lag = state.max_lag and _natural_lag(seed, clock.now, state.max_lag)
    has_date_times = state.settings.date_form == "date-time"
    events = []
    needs_mirror = False
    for draft in drafts:
        event_id = numbered_uuid(seed, b"events", state.store.next("events"))
        lag = natural_lag if draft.lag is None else draft.lag
        data = _with_date_times(draft.payload) if has_date_times else draft.payload
        if state.faults.table.rows:
            event = _publish_with_faults(state, event_id, draft.type, lag, data)
        else:
            keep_order(state, lag)
            event = encode_event(event_id, draft.type, clock.now, clock.now + lag, data)
            add_event(state, event)
        events.append(event)
        needs_mirror = needs_mirror or draft.type in MIRRORED_TYPES
    if needs_mirror:
        mirror(state.company, state.account, drafts)
    drafts.clear()
    return events


def add_event(state: SandboxState, event: Event, *, sends_early: bool = False) -> None:
    state.log.add(event)
    state.new_events.append(event)
    if state.outbox.subscriptions.rows:
        state.event_webhooks.offer(event, sends_early=sends_early)


def _publish_with_faults(
    state: SandboxState, event_id: str, event_type: str, lag: int, data: object
) -> Event:
    faults = state.faults.for_event(event_type)
    lag += sum(fault.extra_lag() for fault in faults)
    keep_order(state, lag)
    created = state.clock.now
    received = created + lag
    sends_early = any(fault.sends_early for fault in faults)
    event = encode_event(event_id, event_type, created, received, data)
    add_event(state, event, sends_early=sends_early)
    dice = Dice("followers", event_id)
    for fault in faults:
        for name, extra in fault.followers(dice):
            follower = encode_event(dice.uuid(), name, created, received, extra)
            add_event(state, follower, sends_early=sends_early)
    return event


def _with_date_times(value: object) -> object:
    if isinstance(value, dict):
        return {name: _with_date_times(item) for name, item in value.items()}
    if isinstance(value, list):
        return list(map(_with_date_times, value))
    is_a_date = isinstance(value, date) and not isinstance(value, datetime)
    return f"{value}T00:00:00Z" if is_a_date else value


def _natural_lag(seed: int, now: int, longest: int) -> int:
    """Events of one instant share it, so that they seldom need the clock to keep them in order."""
    throw = scramble(seed, now)
    is_usual = longest > _USUAL_LAG and throw % _ONE_LONG_LAG_IN
    return 1 + throw // _ONE_LONG_LAG_IN % (_USUAL_LAG if is_usual else longest)
