"""Webhook subscriptions, and each delivery from its first due time to its end."""

from collections.abc import Collection, Iterable
from operator import attrgetter
from typing import Literal, TypeAlias

from msgspec import Struct
from msgspec.structs import replace

from mockserver.core import limits
from mockserver.core.clock import SimulatedClock
from mockserver.core.durations import parse_duration
from mockserver.core.store import Row, Store
from mockserver.people_first.events import Event
from mockserver.sandbox.fault_types import ReorderWebhook
from mockserver.sandbox.faults.plan import FaultPlan
from mockserver.sandbox.settings import Settings

State: TypeAlias = Literal["pending", "delivered", "given_up", "dropped", "cancelled"]


class Subscription(Row, frozen=True):
    id: int
    url: str
    secret: str
    event_types: tuple[str, ...] | None = None
    # The delivery that a reorder fault is holding back.
    held: int | None = None


class Attempt(Struct, frozen=True, gc=False):
    at: int
    status: int | None
    error: str | None


class Delivery(Row, frozen=True):
    id: int
    subscription_id: int
    url: str
    event_id: str
    event_type: str
    body: bytes
    first_due: int
    due: int
    # Breaks ties between deliveries that are due together.
    turn: int
    state: State = "pending"
    attempts: tuple[Attempt, ...] = ()
    faults: tuple[str, ...] = ()

    def was_struck_by(self, kind: str) -> bool:
        return any(label.startswith(f"{kind} ") for label in self.faults)

    def __str__(self) -> str:
        tries = ", ".join(str(attempt.status or attempt.error) for attempt in self.attempts)
        faults = f" [fault: {', '.join(self.faults)}]" if self.faults else ""
        return f"#{self.id} {self.event_type} to {self.url}: {self.state} ({tries}){faults}"


def _queue_of(delivery: Delivery) -> int | None:
    return delivery.subscription_id if delivery.state == "pending" else None


class Outbox:
    settings: Settings

    def __init__(self, store: Store, clock: SimulatedClock, faults: FaultPlan) -> None:
        self._store = store
        self._clock = clock
        self._faults = faults
        self.subscriptions = store.table("subscriptions", Subscription)
        self.deliveries = store.table("deliveries", Delivery)
        self._by_due = self.deliveries.index(_queue_of, attrgetter("due", "turn"))
        self._by_first_due = self.deliveries.index(_queue_of, attrgetter("first_due", "turn"))
        self._finished = self.deliveries.index(
            lambda delivery: None if delivery.state == "pending" else "all", attrgetter("id")
        )

    def subscribe(
        self, url: str, secret: str, event_types: tuple[str, ...] | None, backlog: Iterable[Event]
    ) -> Subscription:
        limits.enforce("the number of webhooks", len(self.subscriptions) + 1, limits.SUBSCRIPTIONS)
        subscription = Subscription(self._store.next("subscriptions"), url, secret, event_types)
        self.subscriptions.put(subscription)
        for event in backlog:
            self._offer(self.subscriptions[subscription.id], event, early=False)
        return self.subscriptions[subscription.id]

    def unsubscribe(self, subscription: Subscription) -> None:
        for delivery in reversed(list(self._by_due[subscription.id])):
            self._finish(replace(delivery, state="cancelled"))
        self.subscriptions.delete(subscription.id)

    def offer(self, event: Event, *, early: bool) -> None:
        for subscription in self.subscriptions:
            self._offer(subscription, event, early)

    def resend(self, original: Delivery) -> Delivery:
        number = self._store.next("deliveries")
        now = self._clock.now
        fresh = {"id": number, "turn": 2 * number, "first_due": now, "due": now}
        return self.deliveries.put(
            replace(original, state="pending", attempts=(), faults=(), **fresh)
        )

    def next_due(self, subscription_id: int, under_way: Collection[int] = ()) -> Delivery | None:
        queue = self._by_first_due if self.settings.webhook_retry_blocks else self._by_due
        for delivery in queue[subscription_id]:
            if delivery.id not in under_way:
                return delivery if delivery.due <= self._clock.now else None
        return None

    def has_due(self) -> bool:
        return any(self.next_due(int(number)) for number in self.subscriptions.rows)

    def record(self, delivery_id: int, attempt: Attempt) -> None:
        delivery = self.deliveries.get(delivery_id)
        if delivery is None or delivery.state != "pending":
            return
        attempts = (*delivery.attempts, attempt)
        waits = self.settings.webhook_retries
        if is_success(attempt.status, self.settings):
            self._finish(replace(delivery, attempts=attempts, state="delivered"))
        elif len(attempts) > len(waits):
            self._finish(replace(delivery, attempts=attempts, state="given_up"))
        else:
            due = attempt.at + parse_duration(waits[len(attempts) - 1])
            self.deliveries.put(replace(delivery, attempts=attempts, due=due))

    def _offer(self, subscription: Subscription, event: Event, early: bool) -> None:
        if subscription.event_types is not None and event.type not in subscription.event_types:
            return
        held = self.deliveries.get(subscription.held)
        if held and (held.state != "pending" or held.attempts):
            held = None
        struck = self._faults.for_delivery(event.type, may_hold=held is None)
        at_creation = early or self.settings.webhook_send_at == "creation"
        due = max(event.created if at_creation else event.received, self._clock.now)
        number = self._store.next("deliveries")
        delivery = Delivery(
            id=number,
            subscription_id=subscription.id,
            url=subscription.url,
            event_id=event.id,
            event_type=event.type,
            body=event.webhook_body(),
            first_due=due,
            due=due,
            turn=2 * number,
            faults=tuple(active.label for active in struck),
        )
        if delivery.was_struck_by("drop_webhook"):
            self._finish(replace(delivery, state="dropped"))
            return
        if delivery.was_struck_by("duplicate_webhook"):
            twin = self._store.next("deliveries")
            self.deliveries.put(replace(delivery, id=twin, turn=2 * twin))
        if held:
            self.deliveries.put(replace(held, first_due=due, due=due, turn=delivery.turn + 1))
            self.subscriptions.put(replace(subscription, held=None))
        for active in struck:
            if isinstance(active.fault, ReorderWebhook):
                latest = due + parse_duration(active.fault.duration)
                delivery = replace(delivery, first_due=latest, due=latest)
                self.subscriptions.put(replace(subscription, held=number))
        self.deliveries.put(delivery)

    def _finish(self, delivery: Delivery) -> None:
        """Only finished deliveries ever leave the log, oldest first."""
        self.deliveries.put(delivery)
        while len(finished := self._finished["all"]) > limits.FINISHED_DELIVERIES:
            self.deliveries.delete(finished[0].id)


def is_success(status: int | None, settings: Settings) -> bool:
    wanted = settings.webhook_success
    return status is not None and (f"{status // 100}xx" in wanted or str(status) in wanted)
