"""Xurrent's webhooks, in the outbox.

The vendor keeps a webhook for each event. Those with one URL share a subscription, and so a queue,
which keeps an entry's creation ahead of its update.
"""

import secrets
from collections.abc import Callable, Sequence
from http.client import responses

import msgspec
from msgspec.structs import replace

from mockserver.core.dice import Dice
from mockserver.core.encoding import to_json
from mockserver.core.errors import NotFoundError, RefusedError
from mockserver.core.instants import SECOND
from mockserver.sandbox.real_time import present, wall_clock
from mockserver.sandbox.webhooks.apps import is_app_url
from mockserver.sandbox.webhooks.dialects import TIME_ENTRIES, Message, Outgoing
from mockserver.sandbox.webhooks.outbox import Outbox
from mockserver.sandbox.webhooks.records import Attempt, Delivery, Subscription
from mockserver.time_entries.account import Account
from mockserver.time_entries.webhooks import keys, messages, policies, subscribing, uris
from mockserver.time_entries.webhooks.records import (
    ENTRY_EVENTS,
    VERIFY,
    VerifiedUri,
    Webhook,
    require_event,
)


class TimeEntriesDialect:
    def __init__(self, outbox: Outbox, account: Account) -> None:
        self._outbox = outbox
        self._account = account

    def arrange(
        self, subscription: Subscription, events: Sequence[str] | None, jwt_alg: str | None
    ) -> Subscription:
        """Give a new subscription its webhooks, as if the handshake were over."""
        account = self._account
        policy_id = None
        if jwt_alg is not None:
            algorithm = keys.require_algorithm(jwt_alg)
            policy_id = policies.add(account, algorithm, key_owner=keys.DEMO_OWNER).id
        for event in dict.fromkeys(map(require_event, events or ENTRY_EVENTS)):
            subscribing.add(
                account,
                event=event,
                uri=subscription.url,
                webhook_policy_id=policy_id,
                is_verified=True,
                endpoint_id=subscription.id,
            )
        account.verified_uris.put(VerifiedUri(subscription.url))
        self._refresh(subscription.id)
        return self._outbox.subscriptions[subscription.id]

    def follow(self, old: Webhook | None, new: Webhook | None) -> None:
        """Keep the outbox in step with a webhook that was created, changed or deleted."""
        if old and (new is None or new.uri != old.uri or new.disabled > old.disabled):
            self._cancel(old, lambda delivery: True)
        elif old and new and new.code != old.code:
            self._cancel(old, lambda delivery: delivery.event_type == VERIFY)
        if new and (old is None or new.uri != old.uri):
            new = self._account.webhooks.put(replace(new, endpoint_id=self._endpoint_for(new)))
        for number in {webhook.endpoint_id for webhook in (old, new) if webhook}:
            self._refresh(number)

    def refresh_all(self) -> None:
        for number in {webhook.endpoint_id for webhook in self._account.webhooks}:
            self._refresh(number)

    def publish(self) -> None:
        """Queue the messages for the changes that have been made."""
        account = self._account
        for change in account.changes:
            for webhook, body in messages.messages_for(account, change):
                if webhook.endpoint_id is not None:
                    now = account.clock.now
                    dice = Dice("messages", account.name, now, account.store.next("messages"))
                    message = Message(dice.uuid(), change.event, to_json(body), now, webhook.id)
                    self._outbox.enqueue(webhook.endpoint_id, message)
        account.changes.clear()

    def outgoing(
        self, subscription: Subscription, delivery: Delivery, server_url: str, *, is_forged: bool
    ) -> Outgoing:
        webhook = self._account.webhooks.get(delivery.webhook_id)
        if webhook is None or webhook.endpoint_id != subscription.id:
            raise NotFoundError("the webhook has been removed, or has another URI.")
        draft = msgspec.json.decode(delivery.draft or delivery.body)
        body = messages.addressed(draft, webhook.account_url or server_url)
        attempt_id = delivery.event_id
        if delivery.attempts:
            attempt_id = Dice(delivery.event_id, delivery.id, len(delivery.attempts)).uuid()
        headers = messages.headers_for(webhook, body, attempt_id, delivery.event_id)
        policy = self._account.webhook_policies.get(webhook.webhook_policy_id)
        if policy is None:
            return Outgoing(to_json(body), headers)
        if is_forged:
            policy = replace(policy, private_key=keys.private_key(policy.jwt_alg, keys.FORGER))
        # Not from the seed: a receiver may remember a token's id past a reset of the sandbox.
        token_id = secrets.token_hex(32)
        token = messages.token_for(webhook, policy, body, self._time_of_signing(delivery), token_id)
        return Outgoing(to_json({"jwt": token.signed()}), headers)

    def attempted(self, delivery: Delivery, attempt: Attempt, *, succeeded: bool) -> None:
        if webhook := self._account.webhooks.get(delivery.webhook_id):
            answer = f"{attempt.status} {responses.get(attempt.status or 0, '')}".strip()
            error = None if succeeded else attempt.error or answer
            noted = subscribing.note_attempt(self._account, webhook, attempt.at, error)
            if noted.disabled != webhook.disabled:
                self.follow(webhook, noted)

    def rotate_secret(self, subscription: Subscription, secret: str | None) -> str:
        raise RefusedError(
            "a time entry webhook has no secret. To change its key, give it a new webhook policy."
        )

    def unsubscribed(self, subscription: Subscription) -> None:
        account = self._account
        for webhook in self._webhooks_of(subscription.id):
            account.webhooks.delete(webhook.id)
        in_use = {webhook.webhook_policy_id for webhook in account.webhooks}
        for policy in account.webhook_policies:
            if policy.key_owner and policy.id not in in_use:  # `arrange` made it.
                account.webhook_policies.delete(policy.id)

    def _time_of_signing(self, delivery: Delivery) -> int:
        """A receiver holds it against its own clock, which for an app is this process's."""
        if self._outbox.settings.jwt_time == "sandbox":
            return self._account.clock.now // SECOND
        return (present() if is_app_url(delivery.url) else wall_clock()) // SECOND

    def _webhooks_of(self, subscription_id: int) -> list[Webhook]:
        return [hook for hook in self._account.webhooks if hook.endpoint_id == subscription_id]

    def _endpoint_for(self, webhook: Webhook) -> int:
        url = uris.without_credentials(webhook.uri)
        for subscription in self._outbox.subscriptions:
            if (subscription.dialect, subscription.url) == (TIME_ENTRIES, url):
                return subscription.id
        return self._outbox.subscribe(url, TIME_ENTRIES).id

    def _refresh(self, subscription_id: int | None) -> None:
        """A subscription shows what its webhooks have in common, and ends with the last one."""
        subscription = self._outbox.subscriptions.get(subscription_id)
        if subscription is None:
            return
        webhooks = self._webhooks_of(subscription.id)
        if not webhooks:
            self._outbox.unsubscribe(subscription)
            return
        events = tuple(dict.fromkeys(webhook.event for webhook in webhooks))
        policy_id, *others = {webhook.webhook_policy_id for webhook in webhooks}
        policy = None if others else self._account.webhook_policies.get(policy_id)
        key = keys.public_key(policy.private_key) if policy else None
        self._outbox.subscriptions.put(replace(subscription, event_types=events, public_key=key))

    def _cancel(self, webhook: Webhook, is_void: Callable[[Delivery], bool]) -> None:
        self._outbox.cancel(
            webhook.endpoint_id, lambda each: each.webhook_id == webhook.id and is_void(each)
        )
