"""Turns schemas into flat components: every object has a plain name, and nothing extends another.

Generators lose the fields of a `$ref` that has siblings, and cannot follow `if` and `then`.
"""

from typing import Any

from mockserver.core import schemas
from mockserver.core.schemas import Schema, types_of

_NULL = {"type": "null"}
_LEFT_OUT = ("title", "not", "$schema", "$defs", "propertyNames")
# What an object is called, by the field that holds it. The rest take that field's own name.
_NAMES = {
    "account": "AccountReference",
    "customer": "Reference",
    "effort_class": "Reference",
    "organization": "Reference",
    "person": "Reference",
    "sla": "Reference",
    **dict.fromkeys(("archived_by", "trashed_by", "webhook_policy"), "Reference"),
    "time_entry": "ShelvedEntry",
    "service": "ServiceReference",
    "service_instance": "ServiceReference",
    "time_allocation": "TimeAllocationReference",
    **dict.fromkeys(("request", "problem", "task", "project_task"), "RecordReference"),
    **dict.fromkeys(("self", "first", "last", "next", "previous"), "Link"),
    "data": "PageData",
    "meta": "PageMeta",
    "links": "PageLinks",
    "OccupancySalaryAndHoursTimelineChanged.salaryRevisions": "SalaryAndHoursRevision",
    "numberOfDays": "PatternDay",
}


class Components:
    def __init__(self, prefix: str) -> None:
        self.schemas: dict[str, Schema] = {}
        self._prefix = prefix

    def reference(self, name: str) -> Schema:
        return {"$ref": self._prefix + name}

    def add(self, name: str, schema: Schema) -> Schema:
        """`schema` is an object with every `$ref` written out. Returns a reference to it."""
        self.schemas[name] = self._object(schema, name)
        return self.reference(name)

    def add_file(self, name: str, address: str) -> Schema:
        return self.add(name, schemas.load(address))

    def add_union(self, name: str, tag: str, members: dict[str, Schema], about: str) -> Schema:
        mapping = {value: member["$ref"] for value, member in members.items()}
        self.schemas[name] = {
            "description": about,
            "oneOf": list(members.values()),
            "discriminator": {"propertyName": tag, "mapping": mapping},
        }
        return self.reference(name)

    def sorted(self) -> dict[str, Schema]:
        return dict(sorted(self.schemas.items()))

    def _object(self, schema: Schema, name: str) -> Schema:
        flat = {key: value for key, value in schema.items() if key not in _LEFT_OUT}
        if "properties" not in schema:  # Its keys are data.
            return flat
        fields = {key: self._value(f, key, name) for key, f in schema["properties"].items()}
        return flat | {"type": "object", "properties": fields}

    def _value(self, schema: Schema, field: str, owner: str) -> Schema:
        if "$ref" in schema:
            return schema
        types = types_of(schema)
        about = {key: schema[key] for key in ("description",) if key in schema}
        if "properties" in schema:
            shared = self._shared(schema, field, owner)
            return about | {"anyOf": [shared, _NULL]} if "null" in types else shared
        if "items" in schema:
            schema = schema | {"items": self._value(schema["items"], field, owner)}
        return _plain_value(schema)

    def _shared(self, schema: Schema, field: str, owner: str) -> Schema:
        """Objects that are alike have one name, so that one function can take them all."""
        name = _NAMES.get(f"{owner}.{field}") or _NAMES.get(field) or _singular(field)
        flat = self._object({k: v for k, v in schema.items() if k != "description"}, name)
        for candidate in (name, owner + name):
            if self.schemas.setdefault(candidate, flat) == flat:
                return self.reference(candidate)
        raise ValueError(f"two different objects would be called {owner}{name}")


def _plain_value(schema: Schema) -> Schema:
    """Gives each alternative a type of its own, which most generators need."""
    types = types_of(schema)
    plain = {key: value for key, value in schema.items() if key not in ("anyOf", "type", "enum")}
    options: list[Schema]
    if "enum" in schema:
        # What the mock serves is text, where the schemas accept a boolean too.
        values = [value for value in schema["enum"] if isinstance(value, str)]
        may_be_null = None in schema["enum"] and "null" in (types or ["null"])
        options = [{"type": "string", "enum": values}] * bool(values) + [_NULL] * may_be_null
        options += [{"type": "boolean"}] * ("boolean" in types)
    elif "anyOf" in schema and "string" in types:
        forms = [{"maxLength": 0} if form == {"const": ""} else form for form in schema["anyOf"]]
        options = [{"type": "string"} | form for form in forms] + [_NULL] * ("null" in types)
    elif "array" in types and len(types) > 1:
        array = {"type": "array", "items": plain.pop("items")}
        options = [array, *({"type": kind} for kind in types if kind != "array")]
        plain = {key: value for key, value in plain.items() if key == "description"}
    elif types == ["null"]:  # Generators have no type for "always null".
        return plain | {"type": ["string", "null"], "maxLength": 0}
    else:
        return schema
    return plain | (options[0] if len(options) == 1 else {"anyOf": options})


def _singular(field: str) -> str:
    words = "".join(word[:1].upper() + word[1:] for word in field.split("_"))
    return words if words.endswith("ss") else words.removesuffix("s")


def replace_references(node: Any, references: dict[str, Schema]) -> Any:
    """Points each `$ref` to a file at that file's component."""
    if isinstance(node, list):
        return [replace_references(item, references) for item in node]
    if not isinstance(node, dict):
        return node
    if node.get("$ref") in references:
        return references[node["$ref"]]
    return {key: replace_references(value, references) for key, value in node.items()}
