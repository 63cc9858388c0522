"""The filter grammar: `f=v`, `f=!v`, `f=`, `f=!`, comparisons, ranges and sets."""

import re
from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypeAlias

from mockserver.core.dates import date
from mockserver.core.errors import InputError, quote
from mockserver.core.instants import SECOND, read_instant
from mockserver.time_entries.bodies import read_boolean

Kind: TypeAlias = Literal["integer", "reference", "text", "boolean", "date", "time"]

UNBOUNDED = 1 << 70

_COMPARISONS = re.compile(r"(?:[<>]=?[^<>]+){1,2}")
_COMPARISON = re.compile(r"([<>]=?)([^<>]+)")
_WHOLE_NUMBER = re.compile(r"-?[0-9]{1,18}")


class Field(NamedTuple):
    """Dates and times are compared as whole numbers, so that every range can be a closed one."""

    name: str
    kind: Kind
    attribute: str
    # For text. Every ordered kind sorts.
    sorts: bool = False
    ignores_case: bool = False

    def getter(self) -> Callable[[Any], Any]:
        attribute = self.attribute
        if self.kind == "date":
            return lambda row: getattr(row, attribute).toordinal()
        if self.kind == "time":
            return lambda row: int(getattr(row, attribute).timestamp()) * SECOND
        if self.ignores_case:
            return lambda row: (text := getattr(row, attribute)) and text.casefold()
        return lambda row: getattr(row, attribute)

    def rank(self, value: Any, descending: bool) -> Any:
        """A key that ascends. Assumed: names sort without regard to letter case."""
        if self.kind != "text":
            return -value if descending else value
        if not descending:
            return value.casefold()
        # The ending puts a name after the longer ones that begin with it.
        return (*(-ord(letter) for letter in value.casefold()), 1)

    @property
    def is_ordered(self) -> bool:
        return self.kind in ("integer", "date", "time")


class Among(NamedTuple):
    field: Field
    values: frozenset[Any]
    negated: bool = False

    def test(self) -> Callable[[Any], bool]:
        get = self.field.getter()
        values = self.values
        negated = self.negated
        return lambda row: (get(row) in values) != negated


class Between(NamedTuple):
    field: Field
    low: int
    high: int

    def test(self) -> Callable[[Any], bool]:
        get = self.field.getter()
        low = self.low
        high = self.high
        return lambda row: low <= get(row) <= high


Condition: TypeAlias = Among | Between


def parse_filter(field: Field, text: str, warnings: list[str]) -> Condition:
    if text.startswith(("<", ">")):
        return _range(field, text, warnings)
    negated = text.startswith("!")
    text = text.removeprefix("!")
    if not text:
        return Among(field, frozenset([None]), negated)
    words = [text] if field.kind == "text" else text.split(",")
    if len(words) > 1 and field.kind not in ("integer", "reference"):
        raise InputError(f"Cannot filter on a set of values for field '{field.name}'")
    values = [read_value(field, word, warnings) for word in words]
    if field.is_ordered and len(values) == 1 and not negated:
        return Between(field, values[0], values[0])
    return Among(field, frozenset(values), negated)


def _range(field: Field, text: str, warnings: list[str]) -> Between:
    if not field.is_ordered:
        operator = text[:2] if text[1:2] == "=" else text[0]
        raise InputError(f"Field '{field.name}' does not support the '={operator}' operator")
    if not _COMPARISONS.fullmatch(text):
        raise _invalid(field, text)
    low = -UNBOUNDED
    high = UNBOUNDED
    for operator, word in _COMPARISON.findall(text):
        value = read_value(field, word, warnings)
        is_strict = len(operator) == 1
        if operator[0] == ">":
            low = max(low, value + is_strict)
        else:
            high = min(high, value - is_strict)
    return Between(field, low, high)


def read_value(field: Field, word: str, warnings: list[str]) -> Any:
    if field.kind == "text":
        return word.casefold() if field.ignores_case else word
    if field.kind == "boolean":
        return read_boolean(field.name, word, warnings)
    if field.kind in ("integer", "reference"):
        if not _WHOLE_NUMBER.fullmatch(word.strip()):
            raise _invalid(field, word)
        return int(word)
    try:
        instant, oddities = read_instant(word)
    except InputError:
        raise _invalid(field, word) from None
    warnings += [f"{field.name} {oddity}." for oddity in oddities if "space" in oddity]
    return instant if field.kind == "time" else date.fromisoformat(word[:10]).toordinal()


def _invalid(field: Field, word: str) -> InputError:
    return InputError(f"Invalid value {quote(word)} for field '{field.name}'")
