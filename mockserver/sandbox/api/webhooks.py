"""A sandbox's webhooks, as a test sees them."""

import base64
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from msgspec.structs import replace

from mockserver.core.dice import Dice
from mockserver.core.durations import Duration, parse_duration
from mockserver.core.errors import InputError, NotFoundError
from mockserver.core.instants import SECOND
from mockserver.people_first.events import require_type
from mockserver.people_first.signing import decode_secret
from mockserver.sandbox.api.actions import Part
from mockserver.sandbox.tokens import default_secret
from mockserver.sandbox.webhooks.outbox import Delivery, Subscription
from mockserver.sandbox.webhooks.targets import check_target


class Webhooks(Part):
    def subscribe(
        self,
        target: str | Callable[..., Any],
        *,
        event_types: Sequence[str] | None = None,
        secret: str | None = None,
        history: bool = False,
        path: str = "/",
    ) -> Subscription:
        """Send events to a URL, or straight into an ASGI or WSGI app at `path`.

        Events that the stream has received already are sent only with `history`.
        """
        tenant = self._tenant
        if isinstance(target, str):
            check_target(target, tenant.host.allowed_webhook_hosts)
        names = [event_types] if isinstance(event_types, str) else event_types
        if names is not None and not names:
            raise InputError("event_types is empty; leave it out to get every type.")
        wanted = None if names is None else tuple(require_type(name) for name in names)
        key = default_secret(tenant.name) if secret is None else secret
        decode_secret(key, tenant.settings.signature_key_encoding)
        tenant.host.start_courier()
        with tenant.step():
            url = target if isinstance(target, str) else f"app:/{path.lstrip('/')}"
            backlog = tenant.log if history else tenant.log.in_flight()
            subscription = tenant.outbox.subscribe(url, key, wanted, backlog)
            if not isinstance(target, str):
                tenant.apps[subscription.id] = target
            return subscription

    def unsubscribe(self, subscription: Subscription | int) -> None:
        """Its pending deliveries are cancelled."""
        with self._tenant.step():
            self._tenant.outbox.unsubscribe(self._find(subscription))
            self._tenant.progressed.notify_all()

    def rotate_secret(self, subscription: Subscription | int, secret: str | None = None) -> str:
        """Sign with a new secret from now on, retries included. Returns that secret."""
        with self._tenant.step():
            current = self._find(subscription)
            encoding = self._tenant.settings.signature_key_encoding
            if secret is None:
                key = Dice("rotated", current.id, current.secret).uuid().encode()
                secret = key.hex() if encoding == "hex" else base64.b64encode(key).decode()
            decode_secret(secret, encoding)
            return self._tenant.outbox.subscriptions.put(replace(current, secret=secret)).secret

    def deliveries(self) -> list[Delivery]:
        with self._tenant.step():
            return list(self._tenant.outbox.deliveries)

    def resend(self, delivery: Delivery | int) -> Delivery:
        """Send the same bytes again now, as a new delivery."""
        delivery_id = delivery if isinstance(delivery, int) else delivery.id
        with self._tenant.step():
            original = self._tenant.outbox.deliveries.get(delivery_id)
            if original is None:
                raise NotFoundError(f"there is no delivery with the id {delivery_id}.")
            self._find(original.subscription_id)
            return self._tenant.outbox.resend(original)

    def flush(self, timeout: Duration = "60s") -> None:
        """Wait until every delivery that is due has been attempted. The clock does not move."""
        tenant = self._tenant
        seconds = parse_duration(timeout) / SECOND
        with tenant.lock:
            with tenant.step():
                epoch = tenant.epoch
            if not tenant.progressed.wait_for(
                lambda: tenant.epoch != epoch or not tenant.outbox.has_due(), min(seconds, 86_400)
            ):
                raise TimeoutError(f"webhooks were still being delivered after {seconds:g} s.")

    def __iter__(self) -> Iterator[Subscription]:
        with self._tenant.step():
            return iter(self._tenant.outbox.subscriptions)

    def _find(self, ref: Subscription | int) -> Subscription:
        number = ref if isinstance(ref, int) else ref.id
        if subscription := self._tenant.outbox.subscriptions.get(number):
            return subscription
        raise NotFoundError(f"there is no webhook with the id {number}.")
