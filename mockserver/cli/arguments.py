"""Reads KEY=VALUE words as an action's arguments or an event's fields."""

import re
from collections.abc import Mapping
from typing import Any

from mockserver.core import schemas
from mockserver.core.documents import decode_json
from mockserver.core.errors import InputError
from mockserver.people_first.events import revision_fields, schema_address
from mockserver.sandbox.api.actions import find_action


def action_arguments(name: str, words: Mapping[str, str]) -> dict[str, Any]:
    action = find_action(name)
    return {key: action.parameter(key).from_text(text) for key, text in words.items()}


def event_fields(event_type: str, words: Mapping[str, str]) -> dict[str, Any]:
    """Text fields take their value as typed, so 001122 stays text; the rest are read as JSON."""
    fields = schemas.load(schema_address(event_type))["properties"]
    types = {name.lower(): schemas.types_of(field) for name, field in fields.items()}
    types |= {name: schemas.types_of(f) for name, (_, f) in revision_fields(event_type).items()}
    values = {}
    for key, text in words.items():
        allowed = types.get(key.lower(), [])
        if "string" in allowed:
            values[key] = None if text == "null" and "null" in allowed else text
        else:
            try:
                # A card's label has no type, and a code such as 12E3 is no number.
                is_code = not allowed and re.fullmatch(r"\d+[eE]\d+", text)
                values[key] = text if is_code else decode_json(text, once_each=True)
            except InputError:
                values[key] = text
    return values
