"""Webhook subscriptions, and each delivery from its first due time to its end."""

from collections.abc import Collection, Iterable, Sequence
from operator import attrgetter
from typing import Literal, TypeAlias

from msgspec import Struct
from msgspec.structs import replace

from mockserver.core import limits
from mockserver.core.clock import SimulatedClock
from mockserver.core.dates import datetime
from mockserver.core.dice import Dice
from mockserver.core.durations import parse_duration
from mockserver.core.errors import InputError, NotFoundError
from mockserver.core.instants import to_datetime
from mockserver.core.store import Row, Store
from mockserver.people_first.events import Event
from mockserver.sandbox.faults.events import DeliveryFault
from mockserver.sandbox.faults.kinds import KINDS
from mockserver.sandbox.faults.plan import FaultPlan, faults_of
from mockserver.sandbox.masking import mask_query
from mockserver.sandbox.settings import Settings
from mockserver.sandbox.webhooks.dialects import DIALECTS, PEOPLE_FIRST

DeliveryState: TypeAlias = Literal["pending", "delivered", "given_up", "dropped", "cancelled"]


class Subscription(Row, frozen=True):
    id: int
    url: str
    secret: str
    event_types: tuple[str, ...] | None = None
    # The delivery that a reorder fault is holding back.
    held: int | None = None
    dialect: str = PEOPLE_FIRST


class Attempt(Struct, frozen=True, gc=False):
    at: int
    status: int | None
    error: str | None

    @property
    def time(self) -> datetime:
        return to_datetime(self.at)


class Delivery(Row, frozen=True):
    id: int
    subscription_id: int
    url: str
    event_id: str
    event_type: str
    body: bytes
    first_due: int
    due: int
    # Breaks ties between deliveries that are due together. Even, to leave room for a held one.
    turn: int
    state: DeliveryState = "pending"
    attempts: tuple[Attempt, ...] = ()
    faults: tuple[str, ...] = ()

    @property
    def first_due_time(self) -> datetime:
        return to_datetime(self.first_due)

    @property
    def due_time(self) -> datetime:
        """When the next attempt is due, or when the last one was."""
        return to_datetime(self.due)

    def was_struck_by(self, kind: str) -> bool:
        return any(label.startswith(f"{kind} ") for label in self.faults)

    def __str__(self) -> str:
        tries = ", ".join(str(attempt.status or attempt.error) for attempt in self.attempts)
        faults = f" [fault: {', '.join(self.faults)}]" if self.faults else ""
        url = mask_query(self.url)
        return f"#{self.id} {self.event_type} to {url}: {self.state} ({tries}){faults}"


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
        self,
        url: str,
        secret: str,
        event_types: Sequence[str] | None,
        backlog: Iterable[Event],
        dialect: str = PEOPLE_FIRST,
    ) -> Subscription:
        limits.enforce("the number of webhooks", len(self.subscriptions) + 1, limits.SUBSCRIPTIONS)
        names = [event_types] if isinstance(event_types, str) else event_types
        if names is not None and not names:
            raise InputError("event_types is empty; leave it out to get every type.")
        types = (
            None
            if names is None
            else tuple(dict.fromkeys(map(DIALECTS[dialect].event_type, names)))
        )
        DIALECTS[dialect].check_secret(secret, self.settings)
        number = self._store.next("subscriptions")
        return self.adopt(Subscription(number, url, secret, types, dialect=dialect), backlog)

    def adopt(self, subscription: Subscription, backlog: Iterable[Event]) -> Subscription:
        """Take in a subscription under the id that it has, which may be from before a reset."""
        counters = self._store.counters
        counters["subscriptions"] = max(counters.get("subscriptions", 0), subscription.id)
        self.subscriptions.put(replace(subscription, held=None))
        # One copy of a body serves every subscription.
        bodies = {(d.event_id, d.event_type): d.body for d in self.deliveries.rows.values()}
        for event in backlog:
            body = bodies.get((event.id, event.type))
            self._offer(self.subscriptions[subscription.id], event, body, sends_early=False)
        return self.subscriptions[subscription.id]

    def rotate_secret(self, subscription: Subscription, secret: str | None) -> str:
        if secret is None:
            secret = self._another_secret(subscription, "rotated")
        DIALECTS[subscription.dialect].check_secret(secret, self.settings)
        return self.subscriptions.put(replace(subscription, secret=secret)).secret

    def unsubscribe(self, subscription: Subscription) -> None:
        for delivery in reversed(list(self._by_due[subscription.id])):
            self._finish(replace(delivery, state="cancelled"))
        self.subscriptions.delete(subscription.id)

    def offer(self, event: Event, *, sends_early: bool, dialect: str = PEOPLE_FIRST) -> None:
        body = DIALECTS[dialect].envelope(event)
        for subscription in self.subscriptions:
            if subscription.dialect == dialect:
                self._offer(subscription, event, body, sends_early=sends_early)

    def pending(self) -> int:
        return len(self.deliveries) - len(self._finished["all"])

    def headers_for(self, delivery: Delivery) -> dict[str, str]:
        subscription = self.subscriptions.get(delivery.subscription_id)
        if subscription is None:
            raise NotFoundError("the webhook has been removed.")
        secret = subscription.secret
        kinds = [KINDS[label.partition(" ")[0]] for label in delivery.faults]
        is_forged = any(issubclass(k, DeliveryFault) and k.forges_first_attempt for k in kinds)
        if is_forged and not delivery.attempts:
            secret = self._another_secret(subscription, "forged")
        return DIALECTS[subscription.dialect].headers(delivery.body, secret, self.settings)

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

    def _another_secret(self, subscription: Subscription, purpose: str) -> str:
        key = Dice(purpose, subscription.id, subscription.secret).uuid().encode()
        return DIALECTS[subscription.dialect].secret_from(key, self.settings)

    def _offer(
        self, subscription: Subscription, event: Event, body: bytes | None, *, sends_early: bool
    ) -> None:
        if subscription.event_types is not None and event.type not in subscription.event_types:
            return
        held = self.deliveries.get(subscription.held)
        if held and (held.state != "pending" or held.attempts):
            held = None
        struck = self._faults.for_delivery(event.type, may_hold=held is None)
        faults = faults_of(struck, DeliveryFault)
        at_creation = sends_early or self.settings.webhook_send_at == "creation"
        due = max(event.created if at_creation else event.received, self._clock.now)
        number = self._store.next("deliveries")
        delivery = Delivery(
            id=number,
            subscription_id=subscription.id,
            url=subscription.url,
            event_id=event.id,
            event_type=event.type,
            body=body or DIALECTS[subscription.dialect].envelope(event),
            first_due=due,
            due=due,
            turn=2 * number,
            faults=tuple(active.label for active in struck),
        )
        if any(fault.copies == 0 for fault in faults):
            self._finish(replace(delivery, state="dropped"))
            return
        for _ in range(1, max((fault.copies for fault in faults), default=1)):
            twin = self._store.next("deliveries")
            self.deliveries.put(replace(delivery, id=twin, turn=2 * twin))
        if held:
            self.deliveries.put(replace(held, first_due=due, due=due, turn=delivery.turn + 1))
            self.subscriptions.put(replace(subscription, held=None))
        for fault in faults:
            if (hold := fault.longest_hold()) is not None:
                latest = due + hold
                delivery = replace(delivery, first_due=latest, due=latest)
                self.subscriptions.put(replace(subscription, held=number))
        self.deliveries.put(delivery)

    def _finish(self, delivery: Delivery) -> None:
        """Only finished deliveries ever leave the log, oldest first."""
        self.deliveries.put(delivery)
        while len(finished := self._finished["all"]) > limits.FINISHED_DELIVERIES:
            self.deliveries.delete(finished[0].id)


def is_success(status: int | None, settings: Settings) -> bool:
    accepted = settings.webhook_success
    return status is not None and (f"{status // 100}xx" in accepted or str(status) in accepted)
