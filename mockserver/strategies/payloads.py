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
from mockserver.time_entries.timesheets import in_workdays
from mockserver.time_entries.webhooks.records import (
    ENTRY_EVENTS,
    VERIFY,
    WebhookEvent,
    require_event,
)

Payload = dict[str, Any]

# A name that never resolves, since code under test may call what a message gives it.
_ACCOUNT_URL = "https://account.invalid"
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
    entry: Payload = draw(_whole("entry", "archived", "trashed"))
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


@st.composite
def time_entry_webhooks(draw: st.DrawFn, *events: WebhookEvent) -> Payload:
    """Xurrent's messages for these events, or for any about an entry, before they are signed."""
    event = draw(st.sampled_from([require_event(name) for name in events] or ENTRY_EVENTS))
    message: Payload = draw(_whole("webhook-message", "custom_url", "event", "payload"))
    payload: Payload = {}
    if event in ENTRY_EVENTS:
        entry = draw(time_entries()) | {"deleted": event == "time_entry.delete"}
        blank = [name for name in ("source", "sourceID") if not entry[name]]
        payload = {name: value for name, value in entry.items() if name not in ("cost", *blank)}
        message["object_id"] = entry["id"]
    elif event == VERIFY:
        message["object_id"] = number = message["webhook_id"]
        query = f"code={draw(values.guids)}&expires_at={draw(values.whole_seconds) // SECOND}"
        payload = {"callback": f"{_ACCOUNT_URL}/webhooks/{number}/verify?{query}"}
    if message["person_id"] is None:
        message |= {"person_nodeID": None, "person_name": None}
    return message | {"account": _ACCOUNT_URL, "event": event, "payload": payload}


@st.composite
def timesheets(draw: st.DrawFn) -> Payload:
    """One person's month, as /timesheets gives it."""
    sheet: Payload = draw(_whole("timesheet"))
    minutes = draw(st.integers(-600, 31 * 24 * 60))
    workday = draw(st.sampled_from([480, 450, 1, 1440]))
    days = draw(st.sampled_from([sheet["locked_days"], "1" * len(sheet["locked_days"])]))
    return sheet | {
        "workday": workday,
        "sum_time_spent": minutes,
        "workdays": in_workdays(minutes, workday),
        "locked": "0" not in days,
        "locked_days": days,
    }


@cache
def _whole(name: str, *left_out: str) -> st.SearchStrategy[Payload]:
    """A record of the time entries API, with every other field."""
    schema = schemas.load(f"time-entries/{name}.json")
    fields = {k: v for k, v in schema["properties"].items() if k not in left_out}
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
