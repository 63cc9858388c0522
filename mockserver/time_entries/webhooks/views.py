"""Webhooks and policies as the API shows them."""

from typing import Any

from mockserver.core import schemas
from mockserver.time_entries.account import Account
from mockserver.time_entries.views import Views, node_id
from mockserver.time_entries.webhooks.records import Webhook, WebhookPolicy
from mockserver.time_entries.webhooks.uris import masked


def show_webhook(account: Account, webhook: Webhook) -> dict[str, Any]:
    policy = account.webhook_policies.get(webhook.webhook_policy_id)
    return {
        **_identify(account.webhooks.name, webhook),
        "event": webhook.event,
        "uri": masked(webhook.uri),
        "description": webhook.description,
        "disabled": webhook.disabled,
        "last_error": webhook.last_error,
        "mail_exceptions_to": webhook.mail_exceptions_to,
        "webhook_policy": policy and _identify(account.webhook_policies.name, policy),
        "openid_connect_discovery": webhook.openid_connect_discovery,
        "source": webhook.source,
        "sourceID": webhook.source_id,
        **_times(account, webhook),
    }


def webhook_as_listed(shown: dict[str, Any]) -> dict[str, Any]:
    row = _default_fields("webhook", shown)
    # The vendor's example of a list has this flag as text.
    return (
        row | {"disabled": "true", "last_error": shown["last_error"]} if shown["disabled"] else row
    )


def show_policy(account: Account, policy: WebhookPolicy) -> dict[str, Any]:
    return {
        **_identify(account.webhook_policies.name, policy),
        "jwt_alg": policy.jwt_alg,
        "jwt_audience": policy.jwt_audience,
        "jwt_claim_expires_in": policy.jwt_claim_expires_in,
        "disabled": policy.disabled,
        **_times(account, policy),
    }


def policy_as_listed(shown: dict[str, Any]) -> dict[str, Any]:
    return _default_fields("webhook-policy", shown)


def _identify(table_name: str, row: Webhook | WebhookPolicy) -> dict[str, Any]:
    return {"id": row.id, "name": row.name, "nodeID": node_id(table_name, row.id)}


def _times(account: Account, row: Webhook | WebhookPolicy) -> dict[str, str]:
    views = Views(account)
    return {"created_at": views.time(row.created_at), "updated_at": views.time(row.updated_at)}


def _default_fields(schema: str, shown: dict[str, Any]) -> dict[str, Any]:
    names = schemas.load(f"time-entries/{schema}.json")["x-default-fields"]
    return {name: shown[name] for name in names}
