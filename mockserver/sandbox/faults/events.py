"""Faults that strike an event as it is raised, or one of its webhook deliveries."""

from typing import Annotated, Any, ClassVar

from msgspec import Meta

from mockserver.core.dice import Dice
from mockserver.core.durations import parse_duration
from mockserver.core.errors import NotFoundError
from mockserver.people_first.events import known_type, require_type
from mockserver.sandbox.faults.base import BaseFault
from mockserver.time_entries.webhooks.records import require_event

__all__ = [
    "BadSignature",
    "DropWebhook",
    "DuplicateWebhook",
    "EarlyWebhook",
    "ExtraTypes",
    "Lag",
    "ReorderWebhook",
]


class _ByEventType(BaseFault, frozen=True, kw_only=True):
    event_types: Annotated[tuple[str, ...], Meta(max_length=200)] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            for name in self.event_types or ():
                (require_event if "." in name else require_type)(name)
        except NotFoundError as error:  # msgspec adds the place only to a ValueError.
            raise ValueError(str(error)) from None

    def matches(self, event_type: str) -> bool:
        if self.event_types is None or event_type in self.event_types:
            return True
        return event_type in map(known_type, self.event_types)


class EventFault(_ByEventType, frozen=True, kw_only=True):
    # Whether webhooks go at the event's creation, without waiting for its receipt.
    sends_early: ClassVar[bool] = False

    def extra_lag(self) -> int:
        return 0

    def followers(self, dice: Dice) -> list[tuple[str, dict[str, Any]]]:
        """The type and data of each event to add after the one that was struck."""
        return []


class Lag(EventFault, frozen=True, kw_only=True):
    """Delay an event's receipt."""

    duration: str = "1m"

    def extra_lag(self) -> int:
        return parse_duration(self.duration)


class ExtraTypes(EventFault, frozen=True, kw_only=True):
    """Follow an event with one of a type that is not documented."""

    name: Annotated[str, Meta(pattern=r"^[A-Z][A-Za-z]{0,79}\Z")] = "PensionSchemeJoined"

    def followers(self, dice: Dice) -> list[tuple[str, dict[str, Any]]]:
        data = {"schemeId": dice.uuid(), "contribution": {"employee": 5, "employer": 3}}
        return [(self.name, data)]


class EarlyWebhook(EventFault, frozen=True, kw_only=True):
    """Deliver an event's webhooks this long before the stream shows it."""

    duration: str = "30s"
    sends_early = True

    def extra_lag(self) -> int:
        return parse_duration(self.duration)


class DeliveryFault(_ByEventType, frozen=True, kw_only=True):
    copies: ClassVar[int] = 1
    forges_first_attempt: ClassVar[bool] = False

    def longest_hold(self) -> int | None:
        """How long the delivery may wait for the next one to pass it, if it is to wait."""
        return None


class DuplicateWebhook(DeliveryFault, frozen=True, kw_only=True):
    """Deliver the same bytes twice."""

    copies = 2


class ReorderWebhook(DeliveryFault, frozen=True, kw_only=True):
    """Hold a delivery back until the next one has gone, or for `duration` if none comes."""

    duration: str = "1m"

    def longest_hold(self) -> int:
        return parse_duration(self.duration)


class DropWebhook(DeliveryFault, frozen=True, kw_only=True):
    """Never send a delivery."""

    copies = 0


class BadSignature(DeliveryFault, frozen=True, kw_only=True):
    """Sign a delivery's first attempt with another key."""

    forges_first_attempt = True
