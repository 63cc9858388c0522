"""Checks a value against a schema, and says what is wrong in plain words."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import jsonschema_rs

from mockserver.core import limits, schemas
from mockserver.core.errors import nearest, printable, quote
from mockserver.core.schemas import Schema

if TYPE_CHECKING:
    from jsonschema import ValidationError


class SchemaProblem(NamedTuple):
    path: tuple[str | int, ...]
    rule: str
    message: str
    value: Any = None
    warning: bool = False

    def under(self, *parents: str | int) -> "SchemaProblem":
        return self._replace(path=(*parents, *self.path))

    def __str__(self) -> str:
        shown = "" if self.rule in ("required", "unknown-field") else f" (got {quote(self.value)})"
        return f"{json_path(self.path)} {self.message}{shown}"


def json_path(path: Iterable[str | int]) -> str:
    return "$" + printable("".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in path))


class Validator:
    """jsonschema-rs gives a fast yes or no; jsonschema is loaded only to explain a no."""

    def __init__(self, schema: Schema) -> None:
        self.schema = schema
        self._fits = _compile(schema)
        self.is_exact = _compile(_closed(schema))

    def problems(self, value: Any, *, ignore_case: bool = False) -> list[SchemaProblem]:
        """Broken rules, and as warnings the fields that the schema does not know."""
        if self.is_exact(value):
            return []
        errors: list[SchemaProblem] = []
        if ignore_case:
            errors += _said_twice(value, self.schema)
            value = respell(value, self.schema)
        if not self._fits(value):
            errors += self._explain(value)
        return errors + list(_unknown_fields(value, self.schema, ()))

    def _explain(self, value: Any) -> Iterator[SchemaProblem]:
        from jsonschema import Draft202012Validator

        explainer = Draft202012Validator(self.schema, format_checker=_format_checker())
        seen = set()
        for error in explainer.iter_errors(value):
            for problem in _describe(error):
                if problem.path not in seen:
                    seen.add(problem.path)
                    yield problem
        if not seen:  # The two libraries read a few patterns differently.
            yield SchemaProblem((), "schema", "does not fit the schema", value)


@cache
def validator(address: str) -> Validator:
    return Validator(schemas.load(address))


def _compile(schema: Schema) -> Any:
    return jsonschema_rs.Draft202012Validator(schema, validate_formats=True).is_valid


@cache
def _format_checker() -> Any:
    from jsonschema import FormatChecker

    checker = FormatChecker(formats=())
    for name in ("date", "date-time", "uuid"):
        checker.checks(name)(_compile({"format": name}))
    return checker


def _closed(schema: Schema) -> Schema:
    closed = dict(schema)
    if "properties" in schema:
        closed["properties"] = {name: _closed(s) for name, s in schema["properties"].items()}
        closed.setdefault("additionalProperties", False)
    if "items" in schema:
        closed["items"] = _closed(schema["items"])
    return closed


def respell(value: Any, schema: Schema) -> Any:
    """Spell known keys as the schema does, whatever their letter case."""
    if isinstance(value, list) and "items" in schema:
        return [respell(item, schema["items"]) for item in value]
    if not isinstance(value, dict) or "properties" not in schema:
        return value
    fields = schema["properties"]
    spellings = {name.lower(): name for name in fields}
    renamed = ((spellings.get(key.lower(), key), item) for key, item in value.items())
    return {name: respell(item, fields.get(name, {})) for name, item in renamed}


def _said_twice(value: Any, schema: Schema) -> Iterator[SchemaProblem]:
    known = {name.lower() for name in schema.get("properties", ())}
    spellings: dict[str, str] = {}
    for key in value if isinstance(value, dict) else ():
        first = spellings.setdefault(key.lower(), key)
        if key.lower() in known and first != key and value[first] != value[key]:
            yield SchemaProblem((key,), "duplicate", f"contradicts {quote(first)}", value[key])


def _unknown_fields(
    value: Any, schema: Schema, path: tuple[str | int, ...]
) -> Iterator[SchemaProblem]:
    if isinstance(value, list) and "items" in schema:
        for position, item in enumerate(value):
            yield from _unknown_fields(item, schema["items"], (*path, position))
    elif isinstance(value, dict) and (fields := schema.get("properties")):
        for position, (name, item) in enumerate(value.items()):
            if name in fields:
                yield from _unknown_fields(item, fields[name], (*path, name))
            elif "additionalProperties" not in schema:
                # Finding the nearest is slow, and no real record has so many fields.
                match = nearest(name, fields) if position < limits.FIELDS else None
                message = "is not a known field" + (f'; did you mean "{match}"?' if match else "")
                yield SchemaProblem((*path, name), "unknown-field", message, item, warning=True)


def _describe(error: "ValidationError") -> Iterator[SchemaProblem]:
    path = tuple(error.absolute_path)
    rule = str(error.validator)
    expected: Any = error.validator_value
    value: Any = error.instance
    if rule == "required":
        for name in expected:
            if name not in value:
                yield SchemaProblem((*path, name), rule, "is missing")
        return
    match rule:
        case "type":
            message = f"must be {' or '.join(schemas.types_of({'type': expected}))}"
        case "maxLength":
            message = f"must be at most {expected} characters long"
        case "minimum" | "maximum":
            message = f"must be at {'least' if rule == 'minimum' else 'most'} {expected}"
        case "enum" | "const":
            options = expected if rule == "enum" else [expected]
            message = "must be " + " or ".join("null" if o is None else quote(o) for o in options)
        case "format":
            message = f"must be a {expected}"
        case "pattern":
            message = f"must match {expected}"
        case "anyOf" if any("format" in option for option in expected):
            message = "must be a " + " or ".join(o["format"] for o in expected if "format" in o)
        case _:
            message = f'breaks the rule "{rule}"'
    yield SchemaProblem(path, rule, message, value)
