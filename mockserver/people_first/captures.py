"""Reads captured events: webhook bodies, stream events, or whole stream pages."""

import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
from msgspec import Raw

from mockserver.core.captured_json import Payload, files_at, list_items, read_payloads
from mockserver.core.dice import Dice
from mockserver.core.errors import FidelityWarning, InputError, did_you_mean, quote
from mockserver.core.instants import parse_instant
from mockserver.core.text_files import WrongFormatError, open_binary
from mockserver.people_first.conformance import field
from mockserver.people_first.events import Event, encode_event, event_types, known_type

_FORMS_READ = (
    "What can be read: stream events, webhook bodies and whole pages, as JSON, JSON Lines, a HAR "
    "file or PowerShell's list, gzipped or not, or a folder of such files."
)
_CUT_SHORT = "If PowerShell wrote this file, use ConvertTo-Json -Depth 10."


class _Found(NamedTuple):
    place: str
    text: bytes


def read_captured_events(paths: Iterable[Path]) -> list[Event]:
    """All of the files' events, or an error that names a file, a line and a cause."""
    events: dict[str, tuple[str, Event]] = {}
    for path in paths:
        found = [event for file in files_at(path) for event in _find_events(file)]
        if not found:
            raise InputError(f"{path}: there are no events in this file. {_FORMS_READ}")
        for place, text in found:
            try:
                event = _event(text, len(events))
            except InputError as error:
                raise InputError(f"{place}: {error}") from None
            # Captures of overlapping polls repeat events, and the stream holds each once.
            first_place, first = events.setdefault(event.id, (place, event))
            if first != event and first.as_stream_event() != event.as_stream_event():
                raise InputError(f"{place}: {first_place} has another event with the same id.")
    _warn_of_unknown_types(events.values())
    return [event for _, event in events.values()]


def _warn_of_unknown_types(events: Iterable[tuple[str, Event]]) -> None:
    for place, event in events:
        if not known_type(event.type):
            aside = did_you_mean(event.type, event_types())
            text = f"{place}: {quote(event.type)} is not a documented type{aside}."
            warnings.warn(f"{text} It is served as it is.", FidelityWarning, stacklevel=1)
            return


def _find_events(path: Path) -> Iterator[_Found]:
    try:
        with open_binary(path) as file:
            for payload in read_payloads(file, str(path)):
                yield from _events_in(payload, f"{path}, line {payload.line}{payload.within}")
    except WrongFormatError as error:
        raise InputError(f"{error} {_FORMS_READ}") from None


def _events_in(payload: Payload, place: str) -> Iterator[_Found]:
    value = payload.value
    text = payload.text.encode()
    _refuse_two_spellings(value, place)
    if (stream := field(field(value, "data"), "eventStream")) is not None:
        _refuse_two_spellings(field(value, "data"), place)
        items = list_items(stream, _raw_field(_raw_field(text, "data"), "eventStream"))
        if items is None:
            raise InputError(f"{place}: eventStream is not a list. {_CUT_SHORT}")
        for number, item in enumerate(items, 1):
            where = f"{place}, event {number} of the page"
            _refuse_two_spellings(msgspec.json.decode(item), where)
            yield _Found(where, item.encode())
    elif any(field(value, key) is not None for key in ("eventType", "eventData")):
        yield _Found(place, text)
    elif isinstance(value, dict):
        keys = quote(", ".join(value))
        raise WrongFormatError(f"{place}: expected an event, got an object with the keys {keys}.")
    else:
        raise WrongFormatError(f"{place}: expected an event, got {quote(value)}.")


def _refuse_two_spellings(record: Any, place: str) -> None:
    """Keys are read in any letter case, so these would be one key that is said twice."""
    spellings: dict[str, str] = {}
    for key in record if isinstance(record, dict) else ():
        first = spellings.setdefault(key.lower(), key)
        if first != key and record[first] != record[key]:
            raise InputError(f"{place}: {quote(first)} and {quote(key)} differ. Keep one of them.")


def _raw_field(text: bytes, name: str) -> bytes:
    return bytes(field(msgspec.json.decode(text, type=dict[str, Raw]), name))


def _event(text: bytes, number: int) -> Event:
    record = msgspec.json.decode(text)
    if isinstance(record, str) and record.startswith("@{"):
        raise InputError(f"expected an event, got text. {_CUT_SHORT}")
    name = _text(record, "eventType")
    if not isinstance(field(record, "eventData"), dict):
        is_cut = str(field(record, "eventData")).startswith("@{")
        raise InputError(f'an event needs an object in "eventData".{f" {_CUT_SHORT}" * is_cut}')
    created = parse_instant(_text(record, "timeOfCreation"))
    has_receipt = field(record, "timeOfReceipt") is not None
    received = parse_instant(_text(record, "timeOfReceipt")) if has_receipt else created
    event_type = known_type(name) or name[0].upper() + name[1:]
    has_id = field(record, "id") is not None
    event_id = (
        _text(record, "id") if has_id else Dice("captured", number, event_type, created).uuid()
    )
    # Only the space between tokens goes, so 1.50 stays 1.50 and escapes stay as written.
    data = Raw(msgspec.json.format(_raw_field(text, "eventData"), indent=-1))
    return encode_event(event_id, event_type, created, received, data)


def _text(record: Any, name: str) -> str:
    value = field(record, name)
    if not isinstance(value, str) or not value:
        got = "it is missing" if value is None else f"got {quote(value)}"
        raise InputError(f'an event needs text in "{name}"; {got}.')
    return value
