"""Holds a captured payload of this API to its schema, and to the rules between its fields."""

import base64
from collections.abc import Iterator
from typing import Any

from mockserver.core.documents import decode_json
from mockserver.core.errors import MockError
from mockserver.core.validation import SchemaProblem, validator
from mockserver.time_entries.webhooks.messages import TEST_OBJECT_ID
from mockserver.time_entries.webhooks.records import ENTRY_EVENTS, VERIFY

Payload = dict[str, Any]

# The vendor adds these to a payload when it has written an audit entry.
_AUDIT_FIELDS = ("audit_line_id", "audit_line_nodeID")


def problems_of(schema: str, value: Payload) -> Iterator[SchemaProblem]:
    problems = validator(f"time-entries/{schema}.json").problems(value)
    yield from problems
    if not all(problem.warning for problem in problems):
        return
    if schema == "webhook-token":
        yield from (problem.under("jwt") for problem in _token_problems(value["jwt"]))
    elif schema == "webhook-message":
        yield from (problem.under("payload") for problem in _payload_problems(value))
    elif schema == "timesheet" and {"locked", "locked_days"} <= value.keys():
        is_all_locked = "0" not in value["locked_days"]
        if value["locked"] != is_all_locked:
            yield _doubt("locked", "does not agree with locked_days", value)


def entry_problems(entry: Payload) -> Iterator[SchemaProblem]:
    """As a list row, since the fields parameter may have left any field out."""
    yield from validator("time-entries/list-row.json").problems(entry)
    minutes = entry.get("time_spent")
    if isinstance(minutes, int) and minutes < 0 and entry.get("correction") is False:
        yield _doubt("time_spent", "is negative outside a correction", entry)


def _payload_problems(message: Payload) -> Iterator[SchemaProblem]:
    payload = {k: v for k, v in message["payload"].items() if k not in _AUDIT_FIELDS}
    if not payload and message["object_id"] == TEST_OBJECT_ID:
        return
    if message["event"] == VERIFY and "callback" not in payload:
        yield SchemaProblem(("callback",), "required", "is missing")
    if message["event"] not in ENTRY_EVENTS:
        return
    yield from entry_problems(payload)
    if not payload:
        yield SchemaProblem((), "cross-field", "is empty, although this is no test", {}, True)
    if payload.get("id", message["object_id"]) != message["object_id"]:
        yield _doubt("id", "is not the message's object_id", payload)
    if message["event"] == "time_entry.delete" and payload.get("deleted") is False:
        yield _doubt("deleted", "is false in a deletion", payload)
    if "cost" in payload:
        yield _doubt("cost", "is never sent in a webhook", payload)


def _token_problems(token: str) -> Iterator[SchemaProblem]:
    """Of the message that it holds. Without the key, its signature cannot be judged."""
    try:
        claims = decode_json(base64.urlsafe_b64decode(token.split(".")[1] + "=="))
    except (ValueError, MockError, LookupError):
        claims = None
    if not isinstance(claims, dict):
        yield SchemaProblem((), "format", "is not a JWT", token)
    elif isinstance(claims.get("data"), dict):
        yield from (each.under("data") for each in problems_of("webhook-message", claims["data"]))
    else:
        yield SchemaProblem(("data",), "required", "is missing from the token's claims")


def _doubt(name: str, message: str, holder: Payload) -> SchemaProblem:
    return SchemaProblem((name,), "cross-field", message, holder[name], True)
