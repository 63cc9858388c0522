"""Webhooks, their policies, and the changes that they tell of."""

from typing import Literal, NamedTuple, TypeAlias, get_args

from mockserver.core import dates as dt
from mockserver.core.errors import NotFoundError, unknown
from mockserver.core.store import Row

WebhookEvent: TypeAlias = Literal[
    "time_entry.create",
    "time_entry.update",
    "time_entry.delete",
    "person.create",
    "person.update",
    "organization.create",
    "service.create",
    "webhook.verify",
]
Algorithm: TypeAlias = Literal["rs256", "rs384", "rs512", "es256", "es384", "es512"]

EVENTS: tuple[WebhookEvent, ...] = get_args(WebhookEvent)
ENTRY_EVENTS = tuple(event for event in EVENTS if event.startswith("time_entry."))
VERIFY: WebhookEvent = "webhook.verify"
ALGORITHMS: tuple[Algorithm, ...] = get_args(Algorithm)


class Webhook(Row, frozen=True):
    id: int
    event: WebhookEvent
    uri: str
    name: str
    created_at: dt.datetime
    updated_at: dt.datetime
    description: str | None = None
    disabled: bool = False
    mail_exceptions_to: str | None = None
    webhook_policy_id: int | None = None
    openid_connect_discovery: bool = False
    source: str | None = None
    source_id: str | None = None
    last_error: str | None = None

    is_verified: bool = False
    code: str | None = None
    # In seconds since 1970, as the callback has it.
    code_expires_at: int = 0
    failures: int = 0
    failing_since: int = 0
    # The address by which its creator reached the server, if that is not the server's own.
    account_url: str | None = None
    # The subscription whose queue its messages join.
    endpoint_id: int | None = None


class WebhookPolicy(Row, frozen=True):
    id: int
    name: str
    jwt_alg: Algorithm
    private_key: str
    created_at: dt.datetime
    updated_at: dt.datetime
    jwt_audience: str | None = None
    jwt_claim_expires_in: int | None = None
    disabled: bool = False
    # Set if its key is one that other policies share.
    key_owner: str | None = None


class VerifiedUri(Row, frozen=True):
    id: str


class Change(NamedTuple):
    """Something that has happened, until its messages are queued."""

    event: WebhookEvent
    # As it was just afterwards. A test of a webhook is about no row.
    row: Row | None
    # The person who did it, or None for the system.
    by: int | None
    # Set if just this webhook is to hear of it, whatever state it is in.
    webhook_id: int | None = None


def require_event(name: str) -> WebhookEvent:
    for event in EVENTS:
        if event == name:
            return event
    raise NotFoundError(unknown("webhook event", name, EVENTS))
