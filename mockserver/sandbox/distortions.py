"""Bends an event on its way out, as the page faults ask. The log keeps the truth."""

from collections.abc import Callable, Sequence
from typing import Any

import msgspec

from mockserver.core import schemas
from mockserver.core.dice import Dice
from mockserver.people_first.events import known_type, schema_address
from mockserver.sandbox.fault_types import AwkwardValues, Casing, ExtraFields, Fault

_AWKWARD_TEXT = ("Zoë-Siân O'Ré", "Αλεξάνδρα", "李小龍", "محمد", 'A "B" \\ <c>', "𠮷田 🙂")
_NAME_FIELDS = ("lastName", "PersonLastname")
# These say which record an event is about, or have rules that tie them to other fields.
_LEFT_ALONE = ("reference", "code", "status", "end", "start", "duration", "pairtype", "category")
_SPELLINGS: dict[str, Callable[[str], str]] = {
    "swapped": lambda name: name[:1].swapcase() + name[1:],
    "upper": str.upper,
    "lower": str.lower,
}


def bends_events(faults: Sequence[Fault]) -> bool:
    return any(isinstance(fault, AwkwardValues | ExtraFields | Casing) for fault in faults)


def distort(body: bytes, faults: Sequence[Fault]) -> bytes:
    event = msgspec.json.decode(body)
    data = event["eventData"]
    event_type = known_type(event["eventType"])
    if event_type and any(isinstance(fault, AwkwardValues) for fault in faults):
        _make_awkward(data, schemas.load(schema_address(event_type)), Dice("awkward", event["id"]))
    if any(isinstance(fault, ExtraFields) for fault in faults):
        event["schemaVersion"] = 2
        data["costCentre"] = {"code": "CC-0042", "tags": ["added", "later"]}
        for name in _NAME_FIELDS:
            if isinstance(data.get(name), str):
                data[name] = f"{data[name]}-".ljust(120, "x")
    for fault in faults:
        if isinstance(fault, Casing):
            spell = _SPELLINGS[fault.style]
            event = _respell(event | {"eventType": spell(event["eventType"])}, spell)
            break
    return msgspec.json.encode(event)


def _make_awkward(data: dict[str, Any], schema: schemas.Schema, dice: Dice) -> None:
    for name, field in schema["properties"].items():
        if name not in data or any(word in name.lower() for word in _LEFT_ALONE):
            continue
        types = schemas.types_of(field)
        if "null" in types and dice.chance(0.4):
            data[name] = None
        elif isinstance(data[name], str) and "maxLength" in field:
            text = dice.pick(_AWKWARD_TEXT)
            longest = field["maxLength"]
            data[name] = (text * longest)[:longest] if dice.chance(0.5) else text
    if data.get("EndTime") and "StartTime" in data and dice.chance(0.5):
        data |= {"EndTime": data["StartTime"], "Duration": 0}
    if "PreviousEndTime" in data and data["PreviousEndTime"] is None:
        data["PreviousEndTime"] = ""


def _respell(value: Any, spell: Callable[[str], str]) -> Any:
    if isinstance(value, dict):
        return {spell(key): _respell(item, spell) for key, item in value.items()}
    return [_respell(item, spell) for item in value] if isinstance(value, list) else value
