"""Makes sure that a history holds every event type, however the dice fall."""

from mockserver.core.dice import Dice
from mockserver.core.instants import DAY
from mockserver.people_first.emit import emit
from mockserver.people_first.events import event_types
from mockserver.sandbox.tenant import Tenant


def plan(tenant: Tenant, now: int) -> None:
    """Visits fall in the later part of the history, when most types have come up by themselves."""
    dice = Dice(tenant.company.seed, "tour")
    window = min((now - tenant.clock.now) // 2, 10 * DAY)
    for event_type in event_types():
        tenant.clock.schedule(now - dice.below(window + 1), "tour", event_type, now)
    tenant.clock.schedule(now - dice.below(window + 1), "tour_time_entries")


def visit(tenant: Tenant, event_type: str, history_ends: int) -> None:
    if event_type not in tenant.log.by_type:
        is_close_to_the_end = history_ends - tenant.clock.now < tenant.max_lag
        emit(tenant.company, event_type, lag="0s" if is_close_to_the_end else None)
