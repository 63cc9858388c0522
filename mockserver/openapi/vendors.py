"""The OpenAPI documents of the two emulated APIs, and one JSON Schema for all of their payloads."""

from mockserver.core import schemas
from mockserver.core.schemas import Schema
from mockserver.openapi.components import Components, replace_references
from mockserver.people_first.conformance import PAGE_ENVELOPE, STREAM_ENVELOPE, WEBHOOK_ENVELOPE
from mockserver.people_first.events import event_types, schema_address, stream_spelling

IN_OPENAPI = "#/components/schemas/"

_NEW_TYPES = "The vendor may add types, so skip an event whose type is not among these."
_TIME_ENTRY_FILES = {
    "entry.json": "TimeEntry",
    "list-row.json": "TimeEntryRow",
    "create.json": "NewTimeEntry",
    "update.json": "TimeEntryChanges",
    "look-up.json": "LookUp",
    "error.json": "TimeEntriesError",
    "webhook.json": "EntryWebhook",
    "webhook-create.json": "NewEntryWebhook",
    "webhook-update.json": "EntryWebhookChanges",
    "webhook-policy.json": "WebhookPolicy",
    "webhook-policy-create.json": "NewWebhookPolicy",
    "webhook-policy-update.json": "WebhookPolicyChanges",
    "webhook-message.json": "WebhookMessage",
    "webhook-token.json": "SignedWebhookMessage",
    "timesheet.json": "Timesheet",
    "incomplete-timesheet.json": "IncompleteTimesheet",
    "day-totals.json": "DayTotals",
    "trash-row.json": "TrashRow",
    "archive-row.json": "ArchiveRow",
}


def people_first_document() -> Schema:
    components = Components(IN_OPENAPI)
    return _document("people-first", components, _add_people_first(components))


def time_entries_document() -> Schema:
    components = Components(IN_OPENAPI)
    return _document("time-entries", components, _add_time_entries(components))


def bundled_schema() -> Schema:
    """For a generator that takes JSON Schema, and makes types only for what the root leads to."""
    components = Components("#/definitions/")
    roots = [*_add_people_first(components).values(), *_add_time_entries(components).values()]
    definitions = {}
    for name, schema in components.sorted().items():
        definitions[name] = {"title": name} | {
            k: v for k, v in schema.items() if k != "discriminator"
        }
    names = [root["$ref"].rpartition("/")[2] for root in roots]
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "Payloads",
        "description": "Each kind of payload, under its name. No real document has this shape.",
        "type": "object",
        "properties": {name: components.reference(name) for name in (*names, *event_types())},
        "definitions": definitions,
    }


def _document(folder: str, components: Components, references: dict[str, Schema]) -> Schema:
    document: Schema = replace_references(schemas.read(f"{folder}/openapi.json"), references)
    document["components"]["schemas"] = components.sorted()
    return document


def _add_time_entries(components: Components) -> dict[str, Schema]:
    files = _TIME_ENTRY_FILES.items()
    return {file: components.add_file(name, f"time-entries/{file}") for file, name in files}


def _add_people_first(components: Components) -> dict[str, Schema]:
    on_stream = {}
    in_webhooks = {}
    for name in event_types():
        data = components.add_file(name, schema_address(name))
        spelled = stream_spelling(name)
        event = _envelope(STREAM_ENVELOPE, {"eventType": _only(spelled), "eventData": data})
        on_stream[spelled] = components.add(f"{name}Event", event)
        body = _envelope(WEBHOOK_ENVELOPE, {"EventType": _only(name), "EventData": data})
        in_webhooks[name] = components.add(f"{name}Webhook", body)
    event = components.add_union("StreamEvent", "eventType", on_stream, _NEW_TYPES)
    page_data = schemas.load(PAGE_ENVELOPE)["properties"]["data"]
    events = page_data["properties"]["eventStream"] | {"items": event}
    page = _envelope(PAGE_ENVELOPE, {"data": page_data | {"properties": {"eventStream": events}}})
    return {
        "stream-page.json": components.add("StreamPage", page),
        "webhook-body.json": components.add_union(
            "WebhookBody", "EventType", in_webhooks, _NEW_TYPES
        ),
        "error.json": components.add_file("StreamError", "people-first/error.json"),
    }


def _envelope(address: str, fields: dict[str, Schema]) -> Schema:
    envelope = schemas.load(address)
    return envelope | {"properties": envelope["properties"] | fields}


def _only(value: str) -> Schema:
    return {"type": "string", "enum": [value]}
