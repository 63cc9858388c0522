"""What a webhook says, and the headers and token that it goes out with."""

import base64
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

from mockserver.core.encoding import to_json
from mockserver.time_entries.account import Account
from mockserver.time_entries.records import LookUp, TimeEntry
from mockserver.time_entries.views import Views, node_id
from mockserver.time_entries.webhooks import keys, uris
from mockserver.time_entries.webhooks.records import VERIFY, Change, Webhook, WebhookPolicy

Body: TypeAlias = dict[str, Any]

TEST_OBJECT_ID = 12345

_USER_AGENT = "4me/1.0 (https://developer.xurrent.com/v1/webhooks)"
# By the kind of record: where it is served, and the name of its table.
_PLACES = {
    "time_entry": ("time_entries", "time_entries"),
    "person": ("people", "members"),
    "organization": ("organizations", "organizations"),
    "service": ("services", "services"),
    "webhook": ("webhooks", "webhooks"),
}


class Token(NamedTuple):
    """A JWT that is yet to be signed."""

    claims: dict[str, Any]
    headers: dict[str, str]
    algorithm: str
    private_key: str

    def signed(self) -> str:
        import jwt

        key: Any = keys.loaded(self.private_key)
        return jwt.PyJWS().encode(to_json(self.claims), key, self.algorithm, self.headers)


def messages_for(account: Account, change: Change) -> Iterator[tuple[Webhook, Body]]:
    """Each is yet to be `addressed`, because the server's address can change before it is sent."""
    for webhook, body in unfiltered(account, change):
        if change.webhook_id or (webhook.is_verified and not webhook.disabled):
            yield webhook, body


def unfiltered(account: Account, change: Change) -> Iterator[tuple[Webhook, Body]]:
    """For webhooks that are unverified or disabled too."""
    for webhook in account.webhooks:
        is_interested = change.webhook_id is None and webhook.event == change.event
        if is_interested or change.webhook_id == webhook.id:
            yield webhook, _body(account, webhook, change)


def addressed(body: Body, account_url: str) -> Body:
    payload = body["payload"]
    if body["event"] == VERIFY and payload:
        payload = {"callback": account_url + payload["callback"]}
    return body | {"account": account_url, "payload": payload}


def headers_for(
    webhook: Webhook, body: Body, delivery_id: str, first_delivery_id: str
) -> dict[str, str]:
    collection, _ = _PLACES[body["event"].partition(".")[0]]
    path = f"/{collection}/{body['object_id']}"
    account_url = body["account"]
    headers = {
        "Content-Type": "application/json; charset=utf-8",
        "User-Agent": _USER_AGENT,
        "Link": f'<{account_url}{path}>; rel="canonical", <{account_url}/v1{path}>; rel="resource"',
        "X-Xurrent-Delivery": delivery_id,
        "X-4me-Delivery": delivery_id,
    }
    if delivery_id != first_delivery_id:
        headers["X-Xurrent-Delivery-Origin"] = first_delivery_id
    if credentials := uris.credentials_in(webhook.uri):
        headers["Authorization"] = f"Basic {base64.b64encode(credentials).decode()}"
    return headers


def token_for(
    webhook: Webhook, policy: WebhookPolicy, body: Body, issued_at: int, token_id: str
) -> Token:
    """`issued_at` is in seconds since 1970."""
    headers = {"typ": "JWT"}
    claims = {
        "iss": body["account"],
        "sub": str(body["object_id"]),
        "jti": token_id,
        "iat": issued_at,
        "nbf": issued_at,
    }
    if webhook.openid_connect_discovery:
        headers["kid"] = policy.name
        claims["iss"] = issuer_of(policy, body["account"])
    if policy.jwt_audience:
        claims["aud"] = policy.jwt_audience
    if policy.jwt_claim_expires_in:
        claims["exp"] = issued_at + 60 * policy.jwt_claim_expires_in
    return Token(claims | {"data": body}, headers, policy.jwt_alg.upper(), policy.private_key)


def issuer_of(policy: WebhookPolicy, account_url: str) -> str:
    return f"{account_url}/webhook_policies/{policy.name}"


def _body(account: Account, webhook: Webhook, change: Change) -> Body:
    _, table_name = _PLACES[change.event.partition(".")[0]]
    object_id = getattr(change.row, "id", TEST_OBJECT_ID)
    person = account.people.get(change.by)
    return {
        "webhook_id": webhook.id,
        "webhook_nodeID": node_id(account.webhooks.name, webhook.id),
        "account_id": account.name,
        "account": "",
        "name": webhook.name,
        "event": change.event,
        "object_id": object_id,
        "object_nodeID": node_id(table_name, object_id),
        "person_id": person and person.id,
        "person_nodeID": person and node_id(account.people.name, person.id),
        "person_name": person and person.name,
        "payload": _payload(account, change.row),
    }


def _payload(account: Account, row: object) -> Body:
    if isinstance(row, Webhook):
        query = f"code={row.code}&expires_at={row.code_expires_at}"
        return {"callback": f"/webhooks/{row.id}/verify?{query}"}
    payload = {}
    if isinstance(row, TimeEntry):
        payload = Views(account).entry(row)
        del payload["cost"]
    elif isinstance(row, LookUp):
        payload = {"source": row.source, "sourceID": row.source_id}
    return {k: v for k, v in payload.items() if v or k not in ("source", "sourceID")}
