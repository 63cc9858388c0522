"""An event type in words, for the command line and the event reference."""

from collections.abc import Iterator

from mockserver.core.schemas import Schema, types_of
from mockserver.people_first.recipes import RAISED_BY_HIRE, RECIPES


def action_behind(event_type: str) -> str:
    return "hire" if event_type in RAISED_BY_HIRE else RECIPES[event_type].action.__name__


def field_rows(schema: Schema, prefix: str = "") -> Iterator[tuple[str, ...]]:
    """The name, type and meaning of each field, nested ones included."""
    for name, field in schema.get("properties", {}).items():
        kind = _kind(field) + ("" if name in schema.get("required", ()) else ", may be absent")
        yield prefix + name, kind, field.get("description", "")
        yield from field_rows(field, f"{prefix}{name}.")
        yield from field_rows(field.get("items", {}), f"{prefix}{name}[].")


def _kind(field: Schema) -> str:
    types = types_of(field)
    if types == ["null"]:
        return "null"
    if "enum" in field:
        return " or ".join("null" if value is None else value or '""' for value in field["enum"])
    form = field.get("format") or field.get("anyOf", [{}])[0].get("format")
    text = " or ".join(form if form and kind == "string" else kind for kind in types)
    if "maxLength" in field:
        text += f", up to {field['maxLength']}"
    if "minimum" in field:
        text += f", from {field['minimum']}"
    return text + (f" to {field['maximum']}" if "maximum" in field else "")
