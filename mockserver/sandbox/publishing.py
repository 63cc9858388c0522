"""Gives raised events their ids and times, and hands them to the log and the outbox."""

from typing import TYPE_CHECKING

from mockserver.core.dice import Dice
from mockserver.core.durations import parse_duration
from mockserver.core.instants import SECOND
from mockserver.people_first.events import Draft, Event, encode_event
from mockserver.sandbox.fault_types import EarlyWebhook, ExtraTypes, Lag

if TYPE_CHECKING:
    from mockserver.sandbox.tenant import Tenant

_USUAL_LAG = 3 * SECOND
_ONE_LONG_LAG_IN = 40


def publish(tenant: "Tenant", draft: Draft) -> Event:
    dice = Dice(tenant.company.seed, "events", tenant.store.next("events"))
    event_id, now, lag = dice.uuid(), tenant.clock.now, draft.lag
    if lag is None:
        lag = tenant.max_lag and _natural_lag(tenant.company.seed, now, tenant.max_lag)
    early, followers = False, []
    if tenant.faults.table.rows:
        for active in tenant.faults.for_event(draft.type):
            if isinstance(active.fault, Lag | EarlyWebhook):
                lag += parse_duration(active.fault.duration)
                early = early or isinstance(active.fault, EarlyWebhook)
            elif isinstance(active.fault, ExtraTypes):
                followers.append(active.fault.name)
    event = encode_event(event_id, draft.type, now, now + lag, draft.payload)
    tenant.add_event(event, early)
    for name in followers:
        data = {"schemeId": dice.uuid(), "contribution": {"employee": 5, "employer": 3}}
        tenant.add_event(encode_event(dice.uuid(), name, now, now + lag, data), early)
    return event


def _natural_lag(seed: int, now: int, longest: int) -> int:
    """Events of one instant share it: if they arrived shuffled, nothing could tell their order."""
    dice = Dice(seed, "lag", now)
    is_usual = longest > _USUAL_LAG and dice.below(_ONE_LONG_LAG_IN)
    return 1 + dice.below(_USUAL_LAG if is_usual else longest)
