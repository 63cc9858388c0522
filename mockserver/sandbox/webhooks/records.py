"""What the outbox stores, whichever vendor's webhooks they are."""

from typing import Literal, TypeAlias

from msgspec import Struct

from mockserver.core.dates import datetime
from mockserver.core.instants import to_datetime
from mockserver.core.store import Row
from mockserver.sandbox.masking import mask_query

DeliveryState: TypeAlias = Literal["pending", "delivered", "given_up", "dropped", "cancelled"]


class Subscription(Row, frozen=True):
    """One endpoint, with a queue of its own."""

    id: int
    url: str
    secret: str
    event_types: tuple[str, ...] | None = None
    # The delivery that a reorder fault is holding back.
    held: int | None = None
    dialect: str = "people_first"
    # The PEM that verifies its tokens, if it is for time entries and they are signed.
    public_key: str | None = None


class Attempt(Struct, frozen=True, gc=False):
    at: int
    status: int | None
    error: str | None

    @property
    def time(self) -> datetime:
        return to_datetime(self.at)


class Delivery(Row, frozen=True):
    id: int
    subscription_id: int
    url: str
    event_id: str
    event_type: str
    # As it was last sent.
    body: bytes
    first_due: int
    due: int
    # Breaks ties between deliveries that are due together. Even, to leave room for a held one.
    turn: int
    state: DeliveryState = "pending"
    attempts: tuple[Attempt, ...] = ()
    faults: tuple[str, ...] = ()
    header_lines: tuple[tuple[str, str], ...] = ()
    # What each attempt's body is made from, once that differs from the body that was sent.
    draft: bytes | None = None
    # The vendor's own record of the subscription, if it keeps one.
    webhook_id: int | None = None

    @property
    def headers(self) -> dict[str, str]:
        """Those of the last attempt, with any password masked."""
        return dict(self.header_lines)

    @property
    def first_due_time(self) -> datetime:
        return to_datetime(self.first_due)

    @property
    def due_time(self) -> datetime:
        """When the next attempt is due, or when the last one was."""
        return to_datetime(self.due)

    def was_struck_by(self, kind: str) -> bool:
        return any(label.startswith(f"{kind} ") for label in self.faults)

    def __str__(self) -> str:
        tries = ", ".join(str(attempt.status or attempt.error) for attempt in self.attempts)
        faults = f" [fault: {', '.join(self.faults)}]" if self.faults else ""
        url = mask_query(self.url)
        return f"#{self.id} {self.event_type} to {url}: {self.state} ({tries}){faults}"
