"""Faults that bend a page of the stream on its way out. The log keeps the truth."""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Literal

import msgspec
from msgspec.structs import replace

from mockserver.core import schemas
from mockserver.core.dice import Dice
from mockserver.people_first.events import known_type, schema_address
from mockserver.people_first.query import StreamQuery
from mockserver.people_first.selection import Order
from mockserver.sandbox.faults.base import Api, Count
from mockserver.sandbox.faults.requests import RequestFault

__all__ = [
    "AwkwardValues",
    "Casing",
    "CreationOrder",
    "ExclusiveBounds",
    "ExtraFields",
    "ShortPages",
]

_AWKWARD_TEXT = (
    "Zoë-Siân O'Ré",
    "Αλεξάνδρα",
    "李小龍",
    "محمد",
    'A "B" \\ <c>',
    "𠮷田 🙂",
    "a\r\nb\u2028c\td",
)
# These say which record an event is about, or have rules that tie them to other fields.
_LEFT_ALONE = ("reference", "code", "status", "end", "start", "duration", "pairtype", "category")


class PageFault(RequestFault, frozen=True, kw_only=True):
    order: ClassVar[Order | None] = None
    extra_links: ClassVar[Mapping[str, str]] = {}
    # A kind that bends events gives its turn, so that the order of adding does not matter.
    bending_turn: ClassVar[int] = 0

    def matches(self, api: Api, method: str, paths: tuple[str, ...]) -> bool:
        return api == "people_first" and super().matches(api, method, paths)

    def bend_query(self, query: StreamQuery) -> StreamQuery:
        return query

    def bend_event(self, event: dict[str, Any]) -> dict[str, Any]:
        return event


def bend_events(bodies: list[bytes], faults: Iterable[PageFault]) -> list[bytes]:
    """The same list if no fault bends events. Of two of a kind, the older acts."""
    by_turn: dict[int, PageFault] = {}
    for fault in faults:
        if fault.bending_turn:
            by_turn.setdefault(fault.bending_turn, fault)
    if not by_turn:
        return bodies
    events = list(map(msgspec.json.decode, bodies))
    for turn in sorted(by_turn):
        events = list(map(by_turn[turn].bend_event, events))
    return list(map(msgspec.json.encode, events))


class CreationOrder(PageFault, frozen=True, kw_only=True):
    """Sort the stream by creation, so that late events shift pages."""

    order = "creation"


class ShortPages(PageFault, frozen=True, kw_only=True):
    """Cut the page size below what was asked for."""

    size: Count = 7

    def bend_query(self, query: StreamQuery) -> StreamQuery:
        return replace(query, limit=min(query.limit, self.size))


class ExclusiveBounds(PageFault, frozen=True, kw_only=True):
    """Leave out the events that fall exactly on a time filter."""

    def bend_query(self, query: StreamQuery) -> StreamQuery:
        return query.with_exclusive_bounds()


class AwkwardValues(PageFault, frozen=True, kw_only=True):
    """Serve values that the schemas allow and parsers trip on."""

    bending_turn = 1

    def bend_event(self, event: dict[str, Any]) -> dict[str, Any]:
        event_type = known_type(event["eventType"])
        if event_type is None:
            return event
        data = event["eventData"]
        dice = Dice("awkward", event["id"])
        for name, field in schemas.load(schema_address(event_type))["properties"].items():
            if name not in data or any(word in name.lower() for word in _LEFT_ALONE):
                continue
            if "null" in schemas.types_of(field) and dice.chance(0.4):
                data[name] = None
            elif isinstance(data[name], str) and "maxLength" in field:
                text = dice.pick(_AWKWARD_TEXT)
                longest = field["maxLength"]
                data[name] = (text * longest)[:longest] if dice.chance(0.5) else text
        if data.get("EndTime") and "StartTime" in data and dice.chance(0.5):
            data |= {"EndTime": data["StartTime"], "Duration": 0}
        if "PreviousEndTime" in data and data["PreviousEndTime"] is None:
            data["PreviousEndTime"] = ""
        return event


class ExtraFields(PageFault, frozen=True, kw_only=True):
    """Add new fields and a new link, and make a name longer than is documented."""

    extra_links = {"describedBy": "/rtpi/eventstream/schema"}
    bending_turn = 2

    def bend_event(self, event: dict[str, Any]) -> dict[str, Any]:
        data = event["eventData"]
        data["costCentre"] = {"code": "CC-0042", "tags": ["added", "later"]}
        for name in ("lastName", "PersonLastname"):
            if isinstance(data.get(name), str):
                data[name] = f"{data[name]}-".ljust(120, "x")
        return event | {"schemaVersion": 2}


class Casing(PageFault, frozen=True, kw_only=True):
    """Spell each event's keys and type name in another letter case."""

    style: Literal["swapped", "upper", "lower"] = "swapped"
    # Last, because the others look fields up by their usual spelling.
    bending_turn = 99

    def bend_event(self, event: dict[str, Any]) -> dict[str, Any]:
        event["eventType"] = self._spell(event["eventType"])
        return dict(self._respell(event))

    def _spell(self, name: str) -> str:
        if self.style == "swapped":
            return name[:1].swapcase() + name[1:]
        return name.upper() if self.style == "upper" else name.lower()

    def _respell(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {self._spell(key): self._respell(item) for key, item in value.items()}
        return list(map(self._respell, value)) if isinstance(value, list) else value
