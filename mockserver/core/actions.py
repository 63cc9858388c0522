"""Reads an action's signature, from which its route, scenario step, command and form follow."""

import inspect
import json
from collections.abc import Callable, Mapping, Sequence
from datetime import timedelta
from enum import Enum
from functools import cache, cached_property
from types import NoneType, UnionType
from typing import Any, Literal, NamedTuple, Union, get_args, get_origin, get_type_hints

import msgspec

from mockserver.core.dates import date, datetime
from mockserver.core.documents import check_plain, convert, decode_json
from mockserver.core.errors import InputError, quote, unknown
from mockserver.core.schemas import Schema
from mockserver.core.store import Row

_TEXT_FORMS = {
    date: "2026-03-02, today or -3d",
    datetime: "2026-03-02T09:00:00Z or -2h",
    timedelta: "90s, 15m, 8h or 3d",
}
_KINDS_IN_WORDS = {str: "text", int: "a whole number", float: "a number", bool: "true | false"}
_LARGEST_NUMBER = 10**9


class Parameter(NamedTuple):
    name: str
    default: Any
    # Rows, dates and the like, which only Python can pass; JSON gives their text form.
    objects: tuple[type, ...]
    plain: tuple[Any, ...]

    @property
    def required(self) -> bool:
        return self.default is inspect.Parameter.empty

    @property
    def names_a_row(self) -> bool:
        return any(issubclass(kind, Row) for kind in self.objects)

    @property
    def _plain_type(self) -> Any:
        return Union[self.plain]  # noqa: UP007

    def check(self, value: Any) -> Any:
        if isinstance(value, date | timedelta) and value != value:  # pandas' NaT.
            raise InputError(f"{self.name}: {value} is a missing value. Leave the argument out.")
        if isinstance(value, self.objects):
            return value
        value = _as_built_in(value)
        check_plain(value)
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if is_number and str in self.plain and not {int, float} & set(self.plain):
            raise InputError(f"{self.name}: expected text, got the number {value}. Quote it.")
        if is_number and abs(value) > _LARGEST_NUMBER:
            raise InputError(f"{self.name}: {value} is past the limit of {_LARGEST_NUMBER:,}.")
        return convert(value, self._plain_type, self.name)

    def from_text(self, text: str) -> Any:
        """Read a command-line value, so that a sort code such as 001122 stays text."""
        if int in self.plain and text.isascii() and text.isdigit() and len(text) < 19:
            return int(text)
        if (
            str in self.plain
            or self.names_a_row
            or any(get_origin(kind) is Literal for kind in self.plain)
        ):
            return text
        try:
            return decode_json(text.lower() if bool in self.plain else text)
        except InputError:
            remedy = " Write a number with no comma." if "," in text and text[0].isdigit() else ""
            problem = f"{self.name}: {quote(text)} is not a number or other JSON.{remedy}"
            raise InputError(problem) from None

    def describe(self) -> str:
        """What it takes, in words."""
        forms = [
            _TEXT_FORMS.get(kind, f"{kind.__name__} (its id or name)") for kind in self.objects
        ]
        for kind in () if forms else self.plain:
            if get_origin(kind) is Literal:
                forms += get_args(kind)
            elif kind is not NoneType:
                forms.append(_KINDS_IN_WORDS.get(kind, "JSON"))
        text = " | ".join(dict.fromkeys(forms)).replace("Row (", "a record (")
        if self.required:
            return f"{text}; required"
        return text if self.default is None else f"{text}; by default {json.dumps(self.default)}"

    def schema(self) -> Schema:
        schema = msgspec.json.schema(self._plain_type)
        for kind in self.objects:
            schema["x-takes"] = kind.__name__
            schema["description"] = _TEXT_FORMS.get(kind, "The id or name of a record")
        if not self.required and self.default is not None:
            schema["default"] = self.default
        return schema


class Action:
    """A function whose first parameter is the state that it acts on."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.name = function.__name__
        self.description = inspect.cleandoc(function.__doc__ or "")

    @cached_property
    def _signature(self) -> list[inspect.Parameter]:
        return list(inspect.signature(self.function).parameters.values())[1:]

    @cached_property
    def acts_on(self) -> type:
        state: type = next(iter(get_type_hints(self.function).values()))
        return state

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        hints = get_type_hints(self.function)
        parameters = {}
        for p in self._signature:
            if p.kind is p.VAR_KEYWORD:  # **details: Unpack[SomeTypedDict]
                for name, hint in get_type_hints(get_args(hints[p.name])[0]).items():
                    parameters[name] = _parameter(name, None, hint)
            else:
                parameters[p.name] = _parameter(p.name, p.default, hints[p.name])
        return parameters

    def parameter(self, name: str) -> Parameter:
        if name not in self.parameters:
            raise InputError(f"{self.name}: {unknown('argument', name, self.parameters)}")
        return self.parameters[name]

    def bind(
        self,
        positional: Sequence[Any],
        named: Mapping[str, Any],
        resolve_alias: Callable[[str], int | str],
    ) -> dict[str, Any]:
        """Checked arguments by name."""
        in_order = [p.name for p in self._signature if p.kind is p.POSITIONAL_OR_KEYWORD]
        if len(positional) > len(in_order):
            takes = f"only {', '.join(in_order)}" if in_order else "nothing"
            raise InputError(f"{self.name} takes {takes} by position; name the other arguments.")
        given = dict(zip(in_order, positional, strict=False))
        if twice := given.keys() & named.keys():
            raise InputError(f"{self.name} got {min(twice)} twice.")
        given |= named
        arguments = {}
        for name, value in given.items():
            parameter = self.parameter(name)
            is_alias = isinstance(value, str) and parameter.names_a_row
            arguments[name] = parameter.check(resolve_alias(value) if is_alias else value)
        for parameter in self.parameters.values():
            if parameter.required and parameter.name not in arguments:
                raise InputError(f'{self.name} needs the argument "{parameter.name}".')
        return arguments

    def schema(self) -> Schema:
        return {
            "type": "object",
            "description": self.description,
            "properties": {name: p.schema() for name, p in self.parameters.items()},
            "required": [name for name, p in self.parameters.items() if p.required],
            "additionalProperties": False,
        }


@cache
def action_of(function: Callable[..., Any]) -> Action:
    return Action(function)


def _as_built_in(value: Any) -> Any:
    """An enum's value, or one of NumPy's scalars or another subclass as the plain type."""
    if isinstance(value, Enum):
        return value.value
    if getattr(value, "shape", None) == () and hasattr(value, "item"):
        return value.item()
    if isinstance(value, str):
        return str.__str__(value)
    return float(value) if isinstance(value, float) else value


def _parameter(name: str, default: Any, hint: Any) -> Parameter:
    members = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    objects = tuple(
        kind
        for kind in members
        if kind in _TEXT_FORMS or (kind is not NoneType and _is_row_type(kind))
    )
    return Parameter(name, default, objects, tuple(m for m in members if m not in objects))


def _is_row_type(kind: Any) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, Row)
