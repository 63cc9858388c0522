"""What differs between vendors' webhooks. Queueing, retries, faults and the log are shared."""

from typing import NamedTuple, Protocol

from mockserver.sandbox.webhooks.records import Attempt, Delivery, Subscription

# State files hold these names.
PEOPLE_FIRST = "people_first"
TIME_ENTRIES = "time_entries"


class Message(NamedTuple):
    """What a dialect gives the outbox to deliver."""

    id: str
    type: str
    body: bytes
    due: int
    webhook_id: int | None = None


class Outgoing(NamedTuple):
    body: bytes
    headers: dict[str, str]


class Dialect(Protocol):
    def outgoing(
        self, subscription: Subscription, delivery: Delivery, server_url: str, *, is_forged: bool
    ) -> Outgoing:
        """Made for each attempt, so that a new secret or policy reaches retries."""

    def attempted(self, delivery: Delivery, attempt: Attempt, *, succeeded: bool) -> None: ...

    def rotate_secret(self, subscription: Subscription, secret: str | None) -> str: ...

    def unsubscribed(self, subscription: Subscription) -> None: ...
