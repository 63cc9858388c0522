"""People First's webhooks. The signature is observed in one receiver, and not confirmed by MHR."""

import base64
from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from mockserver.core.clock import SimulatedClock
from mockserver.core.dice import Dice
from mockserver.people_first.events import Event, require_type
from mockserver.people_first.signing import SIGNATURE_HEADER, decode_secret, sign
from mockserver.sandbox.webhooks.dialects import PEOPLE_FIRST, Message, Outgoing
from mockserver.sandbox.webhooks.outbox import Outbox
from mockserver.sandbox.webhooks.records import Attempt, Delivery, Subscription


class PeopleFirstDialect:
    def __init__(self, outbox: Outbox, clock: SimulatedClock) -> None:
        self._outbox = outbox
        self._clock = clock

    def subscribe(
        self, url: str, secret: str, event_types: Sequence[str] | None, backlog: Iterable[Event]
    ) -> Subscription:
        types = tuple(dict.fromkeys(map(require_type, event_types or ())))
        self._check_secret(secret)
        subscription = self._outbox.subscribe(url, PEOPLE_FIRST, secret, types or None)
        return self.catch_up(subscription, backlog)

    def catch_up(self, subscription: Subscription, backlog: Iterable[Event]) -> Subscription:
        # One copy of a body serves every subscription.
        bodies = {(d.event_id, d.event_type): d.body for d in self._outbox.deliveries.rows.values()}
        for event in backlog:
            if _wants(subscription, event):
                body = bodies.get((event.id, event.type)) or event.webhook_body()
                self._outbox.enqueue(subscription.id, self._message(event, body, sends_early=False))
        return self._outbox.subscriptions[subscription.id]

    def offer(self, event: Event, *, sends_early: bool) -> None:
        message = self._message(event, event.webhook_body(), sends_early=sends_early)
        for subscription in self._outbox.subscriptions:
            if subscription.dialect == PEOPLE_FIRST and _wants(subscription, event):
                self._outbox.enqueue(subscription.id, message)

    def outgoing(
        self, subscription: Subscription, delivery: Delivery, server_url: str, *, is_forged: bool
    ) -> Outgoing:
        settings = self._outbox.settings
        secret = self._another_secret(subscription, "forged") if is_forged else subscription.secret
        signature = sign(delivery.body, secret, **settings.signing)
        return Outgoing(delivery.body, webhook_headers(signature, settings.signature_header))

    def attempted(self, delivery: Delivery, attempt: Attempt, *, succeeded: bool) -> None:
        """People First is not known to give up on an endpoint."""

    def rotate_secret(self, subscription: Subscription, secret: str | None) -> str:
        if secret is None:
            secret = self._another_secret(subscription, "rotated")
        self._check_secret(secret)
        return self._outbox.subscriptions.put(replace(subscription, secret=secret)).secret

    def unsubscribed(self, subscription: Subscription) -> None:
        """The subscription is all that there was."""

    def _message(self, event: Event, body: bytes, *, sends_early: bool) -> Message:
        at_creation = sends_early or self._outbox.settings.webhook_send_at == "creation"
        due = max(event.created if at_creation else event.received, self._clock.now)
        return Message(event.id, event.type, body, due)

    def _check_secret(self, secret: str) -> None:
        decode_secret(secret, self._outbox.settings.signature_key_encoding)

    def _another_secret(self, subscription: Subscription, purpose: str) -> str:
        key = Dice(purpose, subscription.id, subscription.secret).uuid().encode()
        if self._outbox.settings.signature_key_encoding == "hex":
            return key.hex()
        return base64.b64encode(key).decode()


def webhook_headers(signature: str | None, name: str = SIGNATURE_HEADER) -> dict[str, str]:
    headers = {"Content-Type": "application/json; charset=utf-8"}
    if signature is not None:
        headers[name] = signature
    return headers


def _wants(subscription: Subscription, event: Event) -> bool:
    return subscription.event_types is None or event.type in subscription.event_types
