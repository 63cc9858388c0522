"""Whether an event fits its schema, and the rules between fields that a schema cannot hold."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import pairwise
from typing import Any

from mockserver.core.dates import date, datetime
from mockserver.core.errors import nearest
from mockserver.core.validation import SchemaProblem, respell, validator
from mockserver.people_first.events import event_types, known_type, schema_address

STREAM_ENVELOPE = "people-first/stream-event.json#/$defs/envelope"
WEBHOOK_ENVELOPE = "people-first/webhook-body.json#/$defs/envelope"
PAGE_ENVELOPE = "people-first/stream-page.json#/$defs/envelope"


def field(record: Any, name: str) -> Any:
    """A field of an object, in any letter case."""
    if not isinstance(record, dict):
        return None
    if name in record:
        return record[name]
    return next((value for key, value in record.items() if key.lower() == name.lower()), None)


def is_stream_event(record: dict[str, Any]) -> bool:
    """As opposed to a webhook body, which has neither of these."""
    return "id" in record or any(key.lower() in ("id", "timeofreceipt") for key in record)


def event_problems(record: dict[str, Any], *, on_stream: bool = False) -> list[SchemaProblem]:
    """For a stream event or a webhook body, in any letter case."""
    on_stream = on_stream or is_stream_event(record)
    envelope = validator(STREAM_ENVELOPE if on_stream else WEBHOOK_ENVELOPE)
    problems = envelope.problems(record, ignore_case=True)
    type_key, data_key = ("eventType", "eventData") if on_stream else ("EventType", "EventData")
    name = field(record, type_key)
    data = field(record, data_key)
    if on_stream and not problems:
        received = field(record, "timeOfReceipt")
        if _before(received, field(record, "timeOfCreation")):
            problems.append(_warning("timeOfReceipt", "is before timeOfCreation", received))
    if not isinstance(name, str) or not isinstance(data, dict):
        return problems
    event_type = known_type(name)
    if event_type is None:
        match = nearest(name, event_types())
        message = "is not a known event type" + (f'; did you mean "{match}"?' if match else "")
        return [*problems, SchemaProblem((type_key,), "unknown-type", message, name, warning=True)]
    return problems + [problem.under(data_key) for problem in data_problems(event_type, data)]


def data_problems(event_type: str, data: dict[str, Any]) -> list[SchemaProblem]:
    checker = validator(schema_address(event_type))
    problems = []
    if not checker.is_exact(data):
        data = respell(data, checker.schema)
        problems = checker.problems(data)
        if not all(problem.warning for problem in problems):
            return problems
    rules = _pair_rules if "TimePair" in event_type else _date_rules
    return problems if event_type.startswith("CustomCard") else [*problems, *rules(data)]


def _warning(name: str, message: str, value: Any) -> SchemaProblem:
    return SchemaProblem((name,), "cross-field", message, value, warning=True)


def _time(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text.upper())
    except ValueError:  # A leap second or the year 0: valid in JSON Schema, beyond Python.
        return None


def _before(text: str, other: str) -> bool:
    first = _time(text)
    second = _time(other)
    return bool(first and second and first < second)


def _pair_rules(data: dict[str, Any]) -> Iterator[SchemaProblem]:
    start = _time(data["StartTime"])
    end = data["EndTime"] and _time(data["EndTime"])
    if start and end:
        seconds = int((end - start).total_seconds())
        duration = data["Duration"]
        if seconds < 0:
            yield _warning("EndTime", "is before StartTime", data["EndTime"])
        elif duration != seconds:
            yield _warning("Duration", "is not EndTime minus StartTime in seconds", duration)
        elif duration == 0:
            yield _warning("Duration", "is documented as always positive", duration)


def _date_rules(data: dict[str, Any]) -> Iterator[SchemaProblem]:
    yield from _span_rules(data)
    for key, revisions in data.items():
        if not key.endswith("Revisions") or not isinstance(revisions, list):
            continue
        dated = [r for r in revisions if isinstance(r, dict) and "startDate" in r]
        for position, revision in enumerate(dated):
            yield from (problem.under(key, position) for problem in _span_rules(revision))
        for position, (earlier, later) in enumerate(pairwise(dated), 1):
            end = _day(earlier.get("endDate"))
            start = _day(later["startDate"])
            if start and (end is None or start - end != timedelta(1)):
                message = "is not the day after the revision before it ends"
                yield _warning("startDate", message, later["startDate"]).under(key, position)


def _span_rules(record: dict[str, Any]) -> Iterator[SchemaProblem]:
    start = _day(record.get("startDate"))
    end = _day(record.get("endDate"))
    if start and end and end < start:
        yield _warning("endDate", "is before startDate", record["endDate"])


def _day(value: Any) -> date | None:
    moment = _time(value[:10]) if isinstance(value, str) else None
    return moment.date() if moment else None
