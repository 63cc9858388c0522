"""An event, encoded once. Pages and webhook bodies are cut from those bytes."""

from functools import cache
from typing import Any

import msgspec
from msgspec import Raw, Struct

from mockserver.core import schemas
from mockserver.core.data import data_folder
from mockserver.core.dates import datetime
from mockserver.core.encoding import to_builtins, to_json
from mockserver.core.errors import InputError, NotFoundError, quote, unknown
from mockserver.core.instants import format_instant, to_datetime
from mockserver.core.schemas import Schema

_DATA_KEY = b',"eventData":'


@cache
def event_types() -> tuple[str, ...]:
    """Every documented type, as webhooks spell them."""
    folder = data_folder("schemas") / "people-first" / "events"
    return tuple(sorted(path.stem for path in folder.glob("*.json")))


@cache
def _by_lower_case() -> dict[str, str]:
    return {name.lower(): name for name in event_types()}


def known_type(name: str) -> str | None:
    return _by_lower_case().get(name.lower())


def require_type(name: str) -> str:
    if not isinstance(name, str):
        raise InputError(f"an event type is one name as text, not {quote(name)}.")
    if found := known_type(name):
        return found
    raise NotFoundError(unknown("event type", name, event_types()))


def stream_spelling(event_type: str) -> str:
    return event_type[:1].lower() + event_type[1:]


def revision_fields(event_type: str) -> dict[str, tuple[str, Schema]]:
    """The fields that only the event's revisions have, in lower case, each with its list's name."""
    fields = schemas.load(schema_address(event_type))["properties"]
    return {
        name.lower(): (holder, field)
        for holder in fields
        if holder.endswith("Revisions")
        for name, field in fields[holder]["items"]["properties"].items()
        if name not in fields
    }


def schema_address(event_type: str) -> str:
    return f"people-first/events/{event_type}.json"


class Draft(Struct, gc=False):
    """An event that has been raised, and has no id or times yet."""

    type: str
    data: Any
    lag: int | None = None
    # What a caller wants the event to say instead. The company's own records never see it.
    overrides: dict[str, Any] | None = None

    @property
    def payload(self) -> Any:
        if not self.overrides:
            return self.data
        return _merged(to_builtins(self.data), self.overrides)


def _merged(base: Any, patch: Any) -> Any:
    """Objects merge by key, and lists item by item, so an override can name one nested field."""
    if isinstance(base, dict) and isinstance(patch, dict):
        return base | {key: _merged(base.get(key), value) for key, value in patch.items()}
    if isinstance(base, list) and isinstance(patch, dict) and base:
        return [_merged(base[0], patch), *base[1:]]
    if isinstance(base, list) and isinstance(patch, list) and base:
        return [_merged(base[min(n, len(base) - 1)], item) for n, item in enumerate(patch)]
    return patch


class _StreamItem(Struct, rename="camel", gc=False):
    id: str
    event_type: str
    time_of_creation: str
    time_of_receipt: str
    event_data: Any


class _Identity(Struct):
    id: str


class Event(Struct, frozen=True, gc=False):
    """`created` and `received` count 100 ns since 1970; `body` is the JSON that a page holds."""

    type: str
    created: int
    received: int
    body: bytes

    @property
    def id(self) -> str:
        return msgspec.json.decode(self.body, type=_Identity).id

    @property
    def data(self) -> dict[str, Any]:
        data: dict[str, Any] = self.as_stream_event()["eventData"]
        return data

    @property
    def time_of_creation(self) -> datetime:
        return to_datetime(self.created)

    @property
    def time_of_receipt(self) -> datetime:
        return to_datetime(self.received)

    def as_stream_event(self) -> dict[str, Any]:
        event: dict[str, Any] = msgspec.json.decode(self.body)
        return event

    def webhook_body(self) -> bytes:
        data = self.body[self.body.index(_DATA_KEY) + len(_DATA_KEY) : -1]
        return to_json(
            {
                "EventData": Raw(data),
                "EventType": self.type,
                "TimeOfCreation": format_instant(self.created),
            }
        )

    def __repr__(self) -> str:
        return f"<{self.type} {self.id} received {format_instant(self.received)}>"


def encode_event(event_id: str, event_type: str, created: int, received: int, data: Any) -> Event:
    item = _StreamItem(
        event_id,
        stream_spelling(event_type),
        format_instant(created),
        format_instant(received),
        data,
    )
    # Copied because the encoder's result keeps its spare room, which a log would keep for good.
    return Event(event_type, created, received, bytes(memoryview(to_json(item))))
