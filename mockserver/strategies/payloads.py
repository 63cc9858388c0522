"""Payloads drawn from the schemas, and then made to keep the rules between fields."""

from datetime import timedelta
from functools import cache
from typing import Any

from hypothesis import strategies as st

from mockserver.core import schemas
from mockserver.core.dates import date
from mockserver.core.instants import HOUR, MINUTE, SECOND, format_instant
from mockserver.people_first.event_names import EventTypeName
from mockserver.people_first.events import event_types, require_type, schema_address
from mockserver.strategies import values
from mockserver.time_entries.records import RECORD_KINDS

Payload = dict[str, Any]

_ZONES = st.sampled_from(["Europe/London", "UTC", "Pacific/Honolulu", "Asia/Kolkata"])
_SPAN_DAYS = st.integers(0, 400)
_CARD_FIELDS = st.dictionaries(
    st.sampled_from(["Course", "List price", "Électrique?", "a.b[0]"]),
    st.one_of(st.none(), st.booleans(), st.integers(0, 10**6), values.texts(None)),
)


def events(*types: EventTypeName) -> st.SearchStrategy[Payload]:
    """Stream events of these types, or of any."""

    def wrap(typed: tuple[str, Payload], event_id: str, created: int, lag: int) -> Payload:
        name, data = typed
        return {
            "id": event_id,
            "eventType": name[0].lower() + name[1:],
            "timeOfCreation": format_instant(created),
            "timeOfReceipt": format_instant(created + lag),
            "eventData": data,
        }

    return st.builds(wrap, _typed_data(types), values.guids, values.instants, st.integers(0, HOUR))


def webhook_bodies(*types: EventTypeName) -> st.SearchStrategy[Payload]:
    """Webhook bodies of these types, or of any, as objects."""

    def wrap(typed: tuple[str, Payload], created: int) -> Payload:
        name, data = typed
        return {"EventData": data, "EventType": name, "TimeOfCreation": format_instant(created)}

    return st.builds(wrap, _typed_data(types), values.instants)


@st.composite
def time_entries(draw: st.DrawFn) -> Payload:
    """Single time entries, with all of their fields."""
    entry: Payload = draw(_entries())
    subjects = ("time_allocation", *RECORD_KINDS)
    subject = draw(st.sampled_from(subjects))
    entry |= dict.fromkeys(subjects) | {subject: entry[subject] or {"id": 1}}
    created = draw(values.whole_seconds)
    for name, instant in (
        ("created_at", created),
        ("updated_at", created + draw(_SPAN_DAYS) * HOUR),
    ):
        entry[name] = format_instant(instant).replace("Z", "+00:00")
    if subject != "time_allocation":
        entry["description"] = None
    if not entry["correction"]:
        entry["time_spent"] = abs(entry["time_spent"])
    return entry


@cache
def _entries() -> st.SearchStrategy[Payload]:
    schema = schemas.load("time-entries/entry.json")
    fields = {k: v for k, v in schema["properties"].items() if k not in ("archived", "trashed")}
    return values.from_schema(schema | {"properties": fields, "required": list(fields)})


def _typed_data(types: tuple[str, ...]) -> st.SearchStrategy[tuple[str, Payload]]:
    names = [require_type(name) for name in types] or event_types()
    return st.sampled_from(names).flatmap(lambda name: st.tuples(st.just(name), _data(name)))


@cache
def _loose_data(event_type: str) -> st.SearchStrategy[Payload]:
    return values.from_schema(schemas.load(schema_address(event_type)))


@st.composite
def _data(draw: st.DrawFn, event_type: str) -> Payload:
    data: Payload = draw(_loose_data(event_type))
    if "TimePair" in event_type:
        return _whole_pair(draw, data)
    if event_type.startswith("CustomCard"):
        return data | draw(_CARD_FIELDS)
    start = draw(values.days)
    if "startDate" in data:
        _set_span(draw, data, start, has_end=data["endDate"] is not None)
    for key, revisions in data.items():
        if key.endswith("Revisions"):
            for revision in revisions:
                is_last = revision is revisions[-1]
                start = _set_span(draw, revision, start, has_end=not is_last or revision["endDate"])
            if revisions and "endDate" in data:
                # The last revision and the occupancy end together.
                last_day = data["endDate"] and str(start - timedelta(1))
                revisions[-1]["endDate"] = data["endDate"] = last_day
    return data


def _set_span(draw: st.DrawFn, record: Payload, start: date, has_end: object) -> date:
    """Returns the day after. A date that was drawn as a date-time stays one."""
    end = start + timedelta(draw(_SPAN_DAYS))
    suffix = "T00:00:00Z" if "T" in record["startDate"] else ""
    record |= {"startDate": f"{start}{suffix}", "endDate": f"{end}{suffix}" if has_end else None}
    return end + timedelta(1)


def _whole_pair(draw: st.DrawFn, data: Payload) -> Payload:
    start = draw(values.whole_seconds) // MINUTE * MINUTE
    data |= {"StartTime": format_instant(start), "StartTimeZone": draw(_ZONES)}
    if data["EndTime"] is None:
        return data | {name: None for name in data if name.startswith("End") or name == "Duration"}
    length = draw(st.integers(1, 24 * 60)) * MINUTE
    return data | {
        "EndTime": format_instant(start + length),
        "EndTimeZone": data["StartTimeZone"],
        "EndTimeEntryType": data["EndTimeEntryType"] or "Manual",
        "Duration": length // SECOND,
    }
