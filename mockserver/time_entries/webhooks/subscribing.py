"""Creating, changing, verifying and testing a webhook, and disabling one that keeps failing."""

from collections.abc import Callable, Mapping
from typing import Any

from msgspec.structs import replace

from mockserver.core import limits
from mockserver.core.dice import Dice
from mockserver.core.errors import MockError, NotFoundError
from mockserver.core.instants import DAY, SECOND
from mockserver.time_entries.account import API_USER_ID, Account
from mockserver.time_entries.bodies import Errors, ValidationFailedError, read_write
from mockserver.time_entries.webhooks import uris
from mockserver.time_entries.webhooks.records import VERIFY, Change, VerifiedUri, Webhook

# It raises if webhooks may not go to this URL.
TargetRule = Callable[[str], None]

_CODE_SECONDS = DAY // SECOND
_FAILURES_TO_DISABLE = 20
_FAILING_TIME_TO_DISABLE = 7 * DAY


def create(
    account: Account, body: Mapping[str, Any], check_target: TargetRule, warnings: list[str]
) -> Webhook:
    fields, errors = read_write("webhook-create", "webhook", body, warnings)
    _apply_rules(account, fields, errors, check_target)
    webhook = add(account, **fields)
    _warn_of_mistakes(webhook, warnings)
    return _begin_handshake(account, webhook)


def add(account: Account, **fields: Any) -> Webhook:
    limits.enforce("the number of webhooks", len(account.webhooks) + 1, limits.SUBSCRIPTIONS)
    fields["name"] = fields.get("name") or fields["event"]
    number = account.store.next(account.webhooks.name)
    now = account.now
    return account.webhooks.put(Webhook(id=number, created_at=now, updated_at=now, **fields))


def update(
    account: Account,
    webhook: Webhook,
    body: Mapping[str, Any],
    check_target: TargetRule,
    warnings: list[str],
) -> Webhook:
    sent, errors = read_write("webhook-update", "webhook", body, warnings)
    if "uri" in sent:
        sent["uri"] = uris.unmasked(sent["uri"], webhook.uri)
    changes = {name: value for name, value in sent.items() if value != getattr(webhook, name)}
    _apply_rules(account, changes, errors, check_target)
    changed = replace(webhook, **changes)
    changed = replace(changed, name=changed.name or changed.event)
    if changed != webhook:
        _warn_of_mistakes(changed, warnings)
        changed = replace(changed, updated_at=account.now)
    if webhook.disabled and not changed.disabled:
        changed = replace(changed, last_error=None, failures=0)
    if "uri" in changes or not webhook.is_verified:
        return _begin_handshake(account, replace(changed, failures=0))
    return account.webhooks.put(changed)


def verify(account: Account, webhook: Webhook, code: str | None, expires_at: str | None) -> None:
    """Calling back twice is harmless, since a receiver may get the same message twice."""
    is_its_own = webhook.code and (code, expires_at) == (webhook.code, str(webhook.code_expires_at))
    if not is_its_own:
        raise NotFoundError(
            "That is not the callback of the webhook's latest handshake. Call the whole URL, with "
            "its code and its expires_at."
        )
    if account.clock.now >= webhook.code_expires_at * SECOND:
        raise NotFoundError("The code is over 24 hours old. Edit the webhook to be sent a new one.")
    account.webhooks.put(replace(webhook, is_verified=True))
    account.verified_uris.put(VerifiedUri(webhook.uri))


def send_test(account: Account, webhook: Webhook) -> None:
    if not webhook.is_verified:
        raise ValidationFailedError({"uri": "Uri has not been verified"})
    announce_test(account, webhook)


def announce_test(account: Account, webhook: Webhook) -> None:
    account.changes.append(Change(webhook.event, None, API_USER_ID, webhook.id))


def note_attempt(account: Account, webhook: Webhook, at: int, error: str | None) -> Webhook:
    """`error` is None for a success."""
    if error is None:
        return account.webhooks.put(replace(webhook, failures=0)) if webhook.failures else webhook
    since = webhook.failing_since if webhook.failures else at
    webhook = replace(webhook, failures=webhook.failures + 1, failing_since=since)
    is_hopeless = webhook.failures >= _FAILURES_TO_DISABLE and at - since > _FAILING_TIME_TO_DISABLE
    if is_hopeless and not webhook.disabled:
        webhook = replace(webhook, disabled=True, last_error=error, updated_at=account.now)
    return account.webhooks.put(webhook)


def _warn_of_mistakes(webhook: Webhook, warnings: list[str]) -> None:
    if uris.has_mask(webhook.uri):
        warnings.append("The password in uri is ***, which is only how the mock shows a password.")
    if webhook.openid_connect_discovery and webhook.webhook_policy_id is None:
        warnings.append("openid_connect_discovery does nothing without a webhook_policy_id.")


def _begin_handshake(account: Account, webhook: Webhook) -> Webhook:
    if account.verified_uris.get(webhook.uri):
        return account.webhooks.put(replace(webhook, is_verified=True, code=None))
    code = Dice("codes", account.name, account.store.next("codes")).uuid().replace("-", "")
    expires_at = account.clock.now // SECOND + _CODE_SECONDS
    webhook = replace(webhook, is_verified=False, code=code, code_expires_at=expires_at)
    account.changes.append(Change(VERIFY, webhook, API_USER_ID, webhook.id))
    return account.webhooks.put(webhook)


def _apply_rules(
    account: Account, changes: Mapping[str, Any], errors: Errors, check_target: TargetRule
) -> None:
    if "uri" in changes:
        try:
            check_target(uris.without_credentials(changes["uri"]))
        except MockError as error:
            errors["uri"] = f"Uri is refused by the mock: {str(error).removesuffix('.')}"
    if changes.get("webhook_policy_id") is not None:
        policy = account.webhook_policies.get(changes["webhook_policy_id"])
        if policy is None or policy.disabled:
            state = "is disabled" if policy else "does not exist"
            errors["webhook_policy_id"] = f"Webhook policy {state}"
    if errors:
        raise ValidationFailedError(errors)
