"""Gives raised events their ids and times, and hands them to the log and the outbox."""

from typing import TYPE_CHECKING

from mockserver.core.dice import Dice, numbered_uuid, scramble
from mockserver.core.durations import parse_duration
from mockserver.core.instants import SECOND
from mockserver.people_first.events import Draft, Event, encode_event
from mockserver.sandbox.fault_types import EarlyWebhook, ExtraTypes, Lag
from mockserver.sandbox.workforce import MIRRORED_TYPES, mirror

if TYPE_CHECKING:
    from mockserver.sandbox.tenant import Tenant

_USUAL_LAG = 3 * SECOND
_ONE_LONG_LAG_IN = 40


def publish(tenant: "Tenant", drafts: list[Draft]) -> list[Event]:
    """Empties `drafts`."""
    seed = tenant.company.seed
    now = tenant.clock.now
    longest = tenant.max_lag
    natural_lag = longest and _natural_lag(seed, now, longest)
    events = []
    needs_mirror = False
    for draft in drafts:
        event_id = numbered_uuid(seed, b"events", tenant.store.next("events"))
        lag = natural_lag if draft.lag is None else draft.lag
        data = draft.payload if draft.overrides else draft.data
        if tenant.faults.table.rows:
            event = _publish_with_faults(tenant, event_id, draft.type, lag, data)
        else:
            event = encode_event(event_id, draft.type, now, now + lag, data)
            tenant.add_event(event)
        events.append(event)
        needs_mirror = needs_mirror or draft.type in MIRRORED_TYPES
    if needs_mirror:
        mirror(tenant.company, tenant.account, drafts)
    drafts.clear()
    return events


def _publish_with_faults(
    tenant: "Tenant", event_id: str, event_type: str, lag: int, data: object
) -> Event:
    faults = [active.fault for active in tenant.faults.for_event(event_type)]
    lag += sum(parse_duration(f.duration) for f in faults if isinstance(f, Lag | EarlyWebhook))
    times = tenant.clock.now, tenant.clock.now + lag
    early = any(isinstance(fault, EarlyWebhook) for fault in faults)
    event = encode_event(event_id, event_type, *times, data)
    tenant.add_event(event, early)
    dice = Dice("followers", event_id)
    for fault in faults:
        if isinstance(fault, ExtraTypes):
            extra = {"schemeId": dice.uuid(), "contribution": {"employee": 5, "employer": 3}}
            tenant.add_event(encode_event(dice.uuid(), fault.name, *times, extra), early)
    return event


def _natural_lag(seed: int, now: int, longest: int) -> int:
    """Events of one instant share it: if they arrived shuffled, nothing could tell their order."""
    throw = scramble(seed, now)
    is_usual = longest > _USUAL_LAG and throw % _ONE_LONG_LAG_IN
    return 1 + throw // _ONE_LONG_LAG_IN % (_USUAL_LAG if is_usual else longest)
