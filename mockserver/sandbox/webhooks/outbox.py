"""Webhook subscriptions, and each delivery from its first due time to its end."""

from collections.abc import Callable, Collection, Mapping
from operator import attrgetter

from msgspec.structs import replace

from mockserver.core import limits
from mockserver.core.clock import SimulatedClock
from mockserver.core.durations import parse_duration
from mockserver.core.errors import NotFoundError
from mockserver.core.store import Store
from mockserver.sandbox.faults.events import DeliveryFault
from mockserver.sandbox.faults.kinds import KINDS
from mockserver.sandbox.faults.plan import FaultPlan, faults_of
from mockserver.sandbox.masking import mask_header
from mockserver.sandbox.settings import Settings
from mockserver.sandbox.webhooks.dialects import Dialect, Message, Outgoing
from mockserver.sandbox.webhooks.records import Attempt, Delivery, Subscription


def _queue_of(delivery: Delivery) -> int | None:
    return delivery.subscription_id if delivery.state == "pending" else None


class Outbox:
    settings: Settings
    dialects: Mapping[str, Dialect]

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
        self, url: str, dialect: str, secret: str = "", event_types: tuple[str, ...] | None = None
    ) -> Subscription:
        limits.enforce("the number of webhooks", len(self.subscriptions) + 1, limits.SUBSCRIPTIONS)
        number = self._store.next("subscriptions")
        return self.adopt(Subscription(number, url, secret, event_types, dialect=dialect))

    def adopt(self, subscription: Subscription) -> Subscription:
        """Take in a subscription under the id that it has, which may be from before a reset."""
        counters = self._store.counters
        counters["subscriptions"] = max(counters.get("subscriptions", 0), subscription.id)
        return self.subscriptions.put(replace(subscription, held=None))

    def unsubscribe(self, subscription: Subscription) -> None:
        self.cancel(subscription.id, lambda delivery: True)
        self.subscriptions.delete(subscription.id)
        self.dialects[subscription.dialect].unsubscribed(subscription)

    def cancel(self, subscription_id: int | None, is_void: Callable[[Delivery], bool]) -> None:
        for delivery in reversed(list(filter(is_void, self._by_due[subscription_id]))):
            self._finish(replace(delivery, state="cancelled"))

    def pending(self) -> int:
        return len(self.deliveries) - len(self._finished["all"])

    def outgoing(self, delivery: Delivery, server_url: str) -> Outgoing:
        subscription = self.subscriptions.get(delivery.subscription_id)
        if subscription is None:
            raise NotFoundError("the webhook has been removed.")
        kinds = [KINDS[label.partition(" ")[0]] for label in delivery.faults]
        forges = any(issubclass(k, DeliveryFault) and k.forges_first_attempt for k in kinds)
        return self.dialects[subscription.dialect].outgoing(
            subscription, delivery, server_url, is_forged=forges and not delivery.attempts
        )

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

    def record(self, delivery_id: int, attempt: Attempt, sent: Outgoing | None) -> None:
        """`sent` is None if nothing could be."""
        delivery = self.deliveries.get(delivery_id)
        if delivery is None or delivery.state != "pending":
            return
        delivery = replace(delivery, attempts=(*delivery.attempts, attempt))
        if sent:
            delivery = _as_sent(delivery, sent)
        waits = self.settings.webhook_retries
        succeeded = is_success(attempt.status, self.settings)
        if succeeded or len(delivery.attempts) > len(waits):
            self._finish(replace(delivery, state="delivered" if succeeded else "given_up"))
        else:
            due = attempt.at + parse_duration(waits[len(delivery.attempts) - 1])
            self.deliveries.put(replace(delivery, due=due))
        dialect = self.dialects[self.subscriptions[delivery.subscription_id].dialect]
        dialect.attempted(delivery, attempt, succeeded=succeeded)

    def enqueue(self, subscription_id: int, message: Message) -> None:
        subscription = self.subscriptions[subscription_id]
        held = self.deliveries.get(subscription.held)
        if held and (held.state != "pending" or held.attempts):
            held = None
        struck = self._faults.for_delivery(message.type, may_hold=held is None)
        faults = faults_of(struck, DeliveryFault)
        due = message.due
        number = self._store.next("deliveries")
        delivery = Delivery(
            id=number,
            subscription_id=subscription.id,
            url=subscription.url,
            event_id=message.id,
            event_type=message.type,
            body=message.body,
            first_due=due,
            due=due,
            turn=2 * number,
            faults=tuple(active.label for active in struck),
            webhook_id=message.webhook_id,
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


def _as_sent(delivery: Delivery, sent: Outgoing) -> Delivery:
    lines = tuple((name, mask_header(name.lower(), value)) for name, value in sent.headers.items())
    if sent.body != delivery.body:
        delivery = replace(delivery, body=sent.body, draft=delivery.draft or delivery.body)
    return replace(delivery, header_lines=lines)


def is_success(status: int | None, settings: Settings) -> bool:
    accepted = settings.webhook_success
    return status is not None and (f"{status // 100}xx" in accepted or str(status) in accepted)
