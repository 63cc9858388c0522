"""Makes sure that a history holds every event type, however the dice fall."""

from mockserver.core.dice import Dice
from mockserver.core.instants import DAY, to_datetime
from mockserver.people_first.emit import emit
from mockserver.people_first.events import event_types
from mockserver.sandbox.tenant import Tenant

_TRIES = 30


def plan(tenant: Tenant, now: int) -> None:
    """Each type is looked for late in the history, when most have come up by themselves."""
    dice = Dice(tenant.company.seed, "tour")
    window = min((now - tenant.clock.now) // 2, 10 * DAY)

    def moment() -> int:
        """In office hours, if the history has any."""
        for _ in range(_TRIES):
            at = now - dice.below(window + 1)
            local = to_datetime(at).astimezone(tenant.company.policy.zone)
            if local.weekday() < 5 and 9 <= local.hour < 17:
                break
        return at

    for event_type in event_types():
        tenant.clock.schedule(moment(), "tour", event_type, now)
    tenant.clock.schedule(moment(), "tour_time_entries")


def raise_if_missing(tenant: Tenant, event_type: str, history_ends: int) -> None:
    tenant.log.receive(tenant.clock.now)
    if event_type not in tenant.log.by_type:
        is_close_to_the_end = history_ends - tenant.clock.now < tenant.max_lag
        emit(tenant.company, event_type, lag="0s" if is_close_to_the_end else None)
