"""The OpenAPI documents and the bundled JSON Schema, by name."""

from mockserver.core.errors import NotFoundError, unknown
from mockserver.core.schemas import Schema
from mockserver.openapi import vendors
from mockserver.people_first.snapshot.tables import snapshot_schema
from mockserver.web.control.openapi import control_document

_MAKERS = {
    "people-first": vendors.people_first_document,
    "time-entries": vendors.time_entries_document,
    "control": control_document,
    "json-schema": vendors.bundled_schema,
    "snapshot": snapshot_schema,
}


def document(name: str, url: str) -> Schema:
    """`url` is where the reader reaches the server."""
    if name not in _MAKERS:
        raise NotFoundError(unknown("document", name, _MAKERS))
    made = _MAKERS[name]()
    if "info" in made:
        made["info"]["license"] = {"name": "MIT", "identifier": "MIT"}
    for holder in (made, *made.get("paths", {}).values()):
        if "servers" in holder:
            holder["servers"] = [{"url": url + s["url"].rstrip("/")} for s in holder["servers"]]
    return made
