"""Creating, changing and deleting the policies that sign webhooks."""

from collections.abc import Mapping
from hashlib import sha224
from typing import Any

from msgspec.structs import replace

from mockserver.core import limits
from mockserver.time_entries.account import Account
from mockserver.time_entries.bodies import ValidationFailedError, read_write
from mockserver.time_entries.webhooks import keys
from mockserver.time_entries.webhooks.records import Algorithm, WebhookPolicy


def create(account: Account, body: Mapping[str, Any], warnings: list[str]) -> WebhookPolicy:
    fields, errors = read_write("webhook-policy-create", "webhook-policy", body, warnings)
    if errors:
        raise ValidationFailedError(errors)
    return add(account, **fields)


def add(account: Account, jwt_alg: Algorithm, **fields: Any) -> WebhookPolicy:
    """Without a `key_owner`, it gets a key that no other policy has."""
    table = account.webhook_policies
    limits.enforce("the number of webhook policies", len(table) + 1, limits.SUBSCRIPTIONS)
    number = account.store.next(table.name)
    name = sha224(f"{account.name}/{number}".encode()).hexdigest()
    key = keys.private_key(jwt_alg, fields.get("key_owner") or name)
    return table.put(WebhookPolicy(number, name, jwt_alg, key, account.now, account.now, **fields))


def update(
    account: Account, policy: WebhookPolicy, body: Mapping[str, Any], warnings: list[str]
) -> WebhookPolicy:
    changes, errors = read_write("webhook-policy-update", "webhook-policy", body, warnings)
    changed = replace(policy, **changes)
    # Assumed. The public key of a new pair could never be read.
    if keys.kind_of(changed.jwt_alg) != keys.kind_of(policy.jwt_alg):
        errors["jwt_alg"] = "Jwt alg needs another kind of key; create a new policy"
    if errors:
        raise ValidationFailedError(errors)
    if changed == policy:
        return policy
    return account.webhook_policies.put(replace(changed, updated_at=account.now))


def delete(account: Account, policy: WebhookPolicy, warnings: list[str]) -> None:
    linked = [webhook for webhook in account.webhooks if webhook.webhook_policy_id == policy.id]
    for webhook in linked:
        account.webhooks.put(replace(webhook, webhook_policy_id=None, updated_at=account.now))
    if linked:
        numbers = ", ".join(str(webhook.id) for webhook in linked)
        warnings.append(f"These webhooks had this policy, and are now sent unsigned: {numbers}.")
    account.webhook_policies.delete(policy.id)
