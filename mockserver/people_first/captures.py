"""Reads captured events: webhook bodies, stream events, or whole stream pages."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
from msgspec import Raw

from mockserver.core.dice import Dice
from mockserver.core.errors import InputError, quote
from mockserver.core.instants import parse_instant
from mockserver.core.json_files import read_records
from mockserver.core.text_files import open_binary
from mockserver.people_first.conformance import field
from mockserver.people_first.events import Event, encode_event, known_type


class _Found(NamedTuple):
    place: str
    text: bytes


def read_captured_events(paths: Iterable[Path]) -> list[Event]:
    """All of the files' events, or an error that names a file, a line and a cause."""
    events: dict[str, tuple[str, Event]] = {}
    for path in paths:
        found = list(_find_events(path))
        if not found:
            raise InputError(f"{path}: there are no events in this file.")
        for place, text in found:
            try:
                event = _event(text, len(events))
            except InputError as error:
                raise InputError(f"{place}: {error}") from None
            # Captures of overlapping polls repeat events, and the stream holds each once.
            first_place, first = events.setdefault(event.id, (place, event))
            if first != event and first.as_stream_event() != event.as_stream_event():
                raise InputError(f"{place}: {first_place} has another event with the same id.")
    return [event for _, event in events.values()]


def _find_events(path: Path) -> Iterator[_Found]:
    with open_binary(path) as file:
        for record in read_records(file, str(path)):
            place = f"{path}, line {record.line}"
            text = record.text.encode()
            if not isinstance(record.value, dict):
                raise InputError(f"{place}: expected an event, got {quote(record.value)}.")
            if isinstance(field(field(record.value, "data"), "eventStream"), list):
                stream = _raw_field(_raw_field(text, "data"), "eventStream")
                for number, item in enumerate(msgspec.json.decode(stream, type=list[Raw]), 1):
                    yield _Found(f"{place}, event {number} of the page", bytes(item))
            else:
                yield _Found(place, text)


def _raw_field(text: bytes, name: str) -> bytes:
    return bytes(field(msgspec.json.decode(text, type=dict[str, Raw]), name))


def _event(text: bytes, number: int) -> Event:
    record = msgspec.json.decode(text)
    name = _text(record, "eventType")
    if not isinstance(field(record, "eventData"), dict):
        raise InputError('an event needs an object in "eventData".')
    created = parse_instant(_text(record, "timeOfCreation"))
    has_receipt = field(record, "timeOfReceipt") is not None
    received = parse_instant(_text(record, "timeOfReceipt")) if has_receipt else created
    has_id = field(record, "id") is not None
    event_id = _text(record, "id") if has_id else Dice("captured", number, name, created).uuid()
    # Only the space between tokens goes, so 1.50 stays 1.50 and escapes stay as written.
    data = Raw(msgspec.json.format(_raw_field(text, "eventData"), indent=-1))
    event_type = known_type(name) or name[0].upper() + name[1:]
    return encode_event(event_id, event_type, created, received, data)


def _text(record: Any, name: str) -> str:
    value = field(record, name)
    if not isinstance(value, str) or not value:
        got = "it is missing" if value is None else f"got {quote(value)}"
        raise InputError(f'an event needs text in "{name}"; {got}.')
    return value
