"""Reads the body of a write as the schemas say: coerces, ignores and reports."""

import re
from collections.abc import Mapping
from typing import Any

from mockserver.core import schemas
from mockserver.core.dates import date
from mockserver.core.durations import FIRST_DAY, LAST_DAY
from mockserver.core.errors import InputError, RefusedError, did_you_mean, quote
from mockserver.core.instants import format_instant, parse_instant, to_datetime
from mockserver.core.validation import SchemaProblem, validator

Errors = dict[str, str]

_TRUE_WORDS = frozenset({"1", "t", "y", "true", "yes", "on"})
_FALSE_WORDS = frozenset({"0", "f", "n", "false", "no", "off", ""})
_WHOLE_NUMBER = re.compile(r"[-+]?[0-9]{1,18}")


class ValidationFailedError(RefusedError):
    def __init__(self, errors: Errors) -> None:
        super().__init__("; ".join(errors.values()) + ".")
        self.errors = errors


def read_boolean(name: str, word: str, warnings: list[str]) -> bool:
    """The vendor takes every other word for false, which hides a slip such as "ture"."""
    if word.lower() not in _TRUE_WORDS | _FALSE_WORDS:
        warnings.append(f"{name} is {quote(word)}, which is read as false. Send true or false.")
    return word.lower() in _TRUE_WORDS


def label(field: str) -> str:
    return field.removesuffix("_id").replace("sourceID", "source id").replace("_", " ").capitalize()


def read_entry(
    body: Mapping[str, Any], *, creating: bool, warnings: list[str]
) -> tuple[dict[str, Any], Errors]:
    changes, errors = read_write("create" if creating else "update", "entry", body, warnings)
    for name in ("date", "started_at"):
        if changes.get(name) is not None:
            try:
                changes[name] = _calendar_value(name, changes[name])
            except ValueError:
                del changes[name]
                errors[name] = f"{label(name)} must be from {FIRST_DAY} to {LAST_DAY}"
    return changes, errors


def read_write(
    writable: str, readable: str, body: Mapping[str, Any], warnings: list[str]
) -> tuple[dict[str, Any], Errors]:
    """The valid fields as a row holds them, and a sentence for each one that is not.

    `writable` and `readable` name the schemas of the body and of the record.
    """
    address = f"time-entries/{writable}.json"
    fields = schemas.load(address)["properties"]
    values = {}
    for name, value in body.items():
        if f"{name}_id" in fields and name != "note":
            warnings.append(f'"{name}" is unreliable on the real service; send "{name}_id".')
            if f"{name}_id" in body:
                continue
            name = f"{name}_id"
            value = value.get("id", value) if isinstance(value, dict) else value
        if name in fields:
            values[name] = _coerce(name, value, fields[name], warnings)
        else:
            warnings.append(_ignored(name, fields, readable))
    problems = (problem for problem in validator(address).problems(values) if problem.path)
    errors = {str(p.path[0]): _sentence(p, fields[p.path[0]]) for p in problems}
    changes = {name: value for name, value in values.items() if name not in errors}
    if "sourceID" in changes:
        changes["source_id"] = changes.pop("sourceID")
    return changes, errors


def _ignored(name: str, writable: Mapping[str, Any], readable: str) -> str:
    known = schemas.load(f"time-entries/{readable}.json")["properties"]
    if name in known or name.removesuffix("_id") in known:
        return f"{quote(name)} is read-only, so it was ignored."
    return f"{quote(name)} is not a field{did_you_mean(name, writable)}, so it was ignored."


def _coerce(name: str, value: Any, schema: schemas.Schema, warnings: list[str]) -> Any:
    """The vendor's Ruby SDK, like a form, sends every scalar as a string and null as ""."""
    types = schemas.types_of(schema)
    if isinstance(value, str) and not value.strip():
        value = None
    if "boolean" in types and not isinstance(value, dict | list):
        return read_boolean(name, "" if value is None else str(value), warnings)
    if "integer" in types:
        if isinstance(value, str) and _WHOLE_NUMBER.fullmatch(value.strip()):
            return int(value)
        if isinstance(value, float) and value.is_integer():
            return int(value)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        return str(value)
    elif isinstance(value, str) and schema.get("format") in ("date", "date-time"):
        try:
            instant = parse_instant(value)
        except InputError:
            return value
        return value[:10] if schema["format"] == "date" else format_instant(instant)
    return value


def _calendar_value(name: str, text: str) -> Any:
    day = date.fromisoformat(text[:10])
    if not FIRST_DAY <= day <= LAST_DAY:
        raise ValueError(text)
    return day if name == "date" else to_datetime(parse_instant(text)).replace(microsecond=0)


def _sentence(problem: SchemaProblem, field: schemas.Schema) -> str:
    name = label(str(problem.path[0]))
    if problem.value is None:
        return f"{name} can't be blank"
    if problem.rule == "enum" and "x-otherwise" in field:
        return f"{name} {field['x-otherwise']}".replace("{choices}", problem.message)
    return f"{name} {problem.message}"
