"""A sandbox's webhooks, as a test sees them."""

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from mockserver.core.durations import Duration, parse_seconds
from mockserver.core.errors import InputError, NotFoundError, SaveError, quote
from mockserver.people_first.event_names import EventTypeName
from mockserver.sandbox.api.part import Part
from mockserver.sandbox.faults.base import Api
from mockserver.sandbox.state import SandboxState
from mockserver.sandbox.threads import require_real_threads
from mockserver.sandbox.tokens import default_secret
from mockserver.sandbox.transaction import transaction
from mockserver.sandbox.webhooks.apps import App, AppReceiver, app_url
from mockserver.sandbox.webhooks.dialects import TIME_ENTRIES
from mockserver.sandbox.webhooks.options import Webhook, as_types
from mockserver.sandbox.webhooks.records import Delivery, Subscription
from mockserver.sandbox.webhooks.targets import check_target
from mockserver.time_entries.webhooks.records import Algorithm, WebhookEvent

# The quickest to make a key for.
INBOX_ALGORITHM: Algorithm = "es256"

_LONGEST_FLUSH_SECONDS = 86_400


class Webhooks(Part):
    def subscribe(
        self,
        target: str | App,
        *,
        event_types: Sequence[EventTypeName | WebhookEvent] | None = None,
        secret: str | None = None,
        history: bool = False,
        path: str = "/",
        lifespan: bool = False,
        api: Api | None = None,
        jwt_alg: Algorithm | None = None,
    ) -> Subscription:
        """Send events to a URL, or straight into an ASGI or WSGI app at `path`.

        Events that the stream has received already are sent only with `history`. With
        `lifespan`, an ASGI app is started now, and shut down when the subscription ends.

        With `api="time_entries"` it gets Xurrent's webhooks, and needs no handshake. `jwt_alg`
        signs those, and the subscription's `public_key` verifies them.
        """
        live = self._live
        require_real_threads()
        url = target if isinstance(target, str) else app_url(path)
        asked = Webhook(url, as_types(event_types), secret, history, api, jwt_alg)
        if isinstance(target, str):
            check_target(target, live.context.allowed_webhook_hosts)
            if lifespan:
                raise InputError("lifespan is for an ASGI app, and this is a URL.")
            with transaction(live) as state:
                return subscribe(state, asked)
        if not callable(target):
            raise InputError(f"a webhook goes to a URL as text or to an app, not {quote(target)}.")
        # Started outside the lock, because an app may call the mock as it starts.
        receiver = AppReceiver(target, live.context.app_host, lifespan=lifespan)
        try:
            with live.lock:  # Keeps the first delivery waiting until the app is in place.
                with transaction(live) as state:
                    made = subscribe(state, asked)
                live.receivers[made.id] = receiver
        except BaseException:
            receiver.close()
            raise
        return made

    def unsubscribe(self, subscription: Subscription | int) -> None:
        """End a subscription, and cancel its pending deliveries."""
        with transaction(self._live) as state:
            state.outbox.unsubscribe(_find(state, subscription))
            self._live.deliveries_changed.notify_all()

    def rotate_secret(self, subscription: Subscription | int, secret: str | None = None) -> str:
        """Sign with a new secret from now on, retries included. Returns that secret."""
        with transaction(self._live) as state:
            found = _find(state, subscription)
            return state.outbox.dialects[found.dialect].rotate_secret(found, secret)

    def deliveries(self) -> list[Delivery]:
        """The delivery log, with each attempt."""
        with transaction(self._live) as state:
            return list(state.outbox.deliveries)

    def resend(self, delivery: Delivery | int) -> Delivery:
        """Send the same message again now, as a new delivery."""
        delivery_id = delivery if isinstance(delivery, int) else delivery.id
        with transaction(self._live) as state:
            original = state.outbox.deliveries.get(delivery_id)
            if original is None:
                raise NotFoundError(f"there is no delivery with the id {delivery_id}.")
            _find(state, original.subscription_id)
            return state.outbox.resend(original)

    def flush(self, timeout: Duration = "60s") -> None:
        """Wait until every delivery that is due has been attempted. The clock does not move."""
        live = self._live
        seconds = min(parse_seconds(timeout), _LONGEST_FLUSH_SECONDS)

        def is_done() -> bool:
            if not live.still_holds(state) or not state.outbox.has_due():
                return True
            if live.delivery_save_error:
                raise SaveError(str(live.delivery_save_error))
            return False

        with live.lock:
            with transaction(live) as state:
                live.delivery_save_error = None  # There may be room again by now.
            if not live.deliveries_changed.wait_for(is_done, seconds):
                raise TimeoutError(f"webhooks were still being delivered after {seconds:g} s.")

    def __iter__(self) -> Iterator[Subscription]:
        with transaction(self._live) as state:
            return iter(state.outbox.subscriptions)


def subscribe(state: SandboxState, asked: Webhook) -> Subscription:
    asked.check()
    if asked.dialect == TIME_ENTRIES:
        endpoint = state.outbox.subscribe(asked.url, TIME_ENTRIES)
        return state.entry_webhooks.arrange(endpoint, asked.event_types, asked.jwt_alg)
    secret = default_secret(state.name) if asked.secret is None else asked.secret
    backlog = state.log if asked.history else state.log.in_flight()
    subscription = state.event_webhooks.subscribe(asked.url, secret, asked.event_types, backlog)
    state.require_room_for_deliveries()
    return subscription


def carry_over(old: SandboxState, fresh: SandboxState, subscription_id: int) -> None:
    """An inbox's subscription outlives a reset, as it was when the inbox was made."""
    subscription = old.outbox.subscriptions[subscription_id]
    if subscription.dialect == TIME_ENTRIES:
        fresh.entry_webhooks.arrange(fresh.outbox.adopt(subscription), None, INBOX_ALGORITHM)
    else:
        kept = fresh.outbox.adopt(replace(subscription, secret=default_secret(old.name)))
        fresh.event_webhooks.catch_up(kept, fresh.log.in_flight())


def _find(state: SandboxState, ref: Subscription | int) -> Subscription:
    number = ref if isinstance(ref, int) else ref.id
    if subscription := state.outbox.subscriptions.get(number):
        return subscription
    raise NotFoundError(f"there is no webhook with the id {number}.")
