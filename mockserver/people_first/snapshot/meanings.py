"""Brings a value to one form, so that two ways of storing the same thing are equal.

The column's type decides. As text, "001122" is not 1122, because that is a lost sort code.
"""

import ast
import json
import math
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from decimal import Decimal
from enum import Enum
from typing import Any, TypeAlias
from unicodedata import normalize
from uuid import UUID

from mockserver.core.dates import date, datetime
from mockserver.core.errors import InputError
from mockserver.core.instants import DAY, SECOND, from_datetime, parse_instant, to_datetime
from mockserver.core.schemas import Schema, types_of

Meaning: TypeAlias = Callable[[Any], Hashable]

_TRUTHS = {"1": True, "true": True, "t": True, "yes": True, "y": True}
_TRUTHS |= {"0": False, "false": False, "f": False, "no": False, "n": False}
# Past this, a count since 1970 is of milliseconds.
_MOST_SECONDS = 10**11
_PLACES = 6
_UNREADABLE = (ValueError, TypeError, LookupError, ArithmeticError, SyntaxError, RecursionError)


def meaning_for(name: str, column: Schema) -> Meaning:
    types = types_of(column)
    formats = [option.get("format") for option in (column, *column.get("anyOf", ()))]
    if "date" in formats:
        return _or_as_it_is(_day)
    if "date-time" in formats:
        return _or_as_it_is(_instant)
    if "uuid" in formats:
        return _or_as_it_is(_guid)
    if "array" in types or "object" in types:
        return _or_as_it_is(_document)
    # The vendor writes this one flag as "Yes" or "No".
    if "boolean" in types or name.startswith("reEmployable"):
        return _or_as_it_is(_truth)
    return _or_as_it_is(_number if {"number", "integer"} & set(types) else _text)


def meaning_like(values: Iterable[Any]) -> Meaning:
    """For a custom card's field, which has no type but that of its values."""
    kinds = {type(value) for value in values if value is not None}
    if kinds == {bool}:
        return _or_as_it_is(_truth)
    return _or_as_it_is(_text if kinds <= {str} else _number if bool not in kinds else _either)


def _or_as_it_is(read: Meaning) -> Meaning:
    """A value that cannot be read as its column's type equals nothing that can."""

    def meaning(value: Any) -> Hashable:
        value = value.value if isinstance(value, Enum) else value
        if _is_null(value) or (read is not _text and isinstance(value, str) and value == "NULL"):
            return None
        with suppress(*_UNREADABLE):
            return read(value)
        return ("unreadable", str(value))

    return meaning


def _is_null(value: Any) -> bool:
    if isinstance(value, str):
        return value in ("", "\\N")
    is_from_pandas = type(value).__name__ in ("NaTType", "NAType")
    return value is None or is_from_pandas or (isinstance(value, float) and math.isnan(value))


def _text(value: Any) -> str:
    return normalize("NFC", value.decode() if isinstance(value, bytes) else str(value))


def _number(value: Any) -> Decimal:
    number = Decimal(_text(value).strip())
    if not number.is_finite():
        raise ValueError(value)
    return round(number, _PLACES)  # Past that, it is only a float's noise.


def _truth(value: Any) -> bool:
    return _TRUTHS[_text(value).strip().lower().removesuffix(".0")]


def _either(value: Any) -> Hashable:
    with suppress(LookupError):
        return _truth(value)
    return _number(value)


def _guid(value: Any) -> str:
    is_packed = isinstance(value, bytes) and len(value) == 16
    return str(UUID(bytes=value) if is_packed else UUID(_text(value).strip()))


def _instant(value: Any) -> int:
    """To the millisecond, which is all that some databases and JavaScript keep."""
    if isinstance(value, datetime):
        ticks = from_datetime(value)
    else:
        try:
            ticks = parse_instant(_text(value).strip().replace(" +", "+").removesuffix(" UTC"))
        except InputError:
            count = _number(value)
            ticks = int(count * SECOND / (1000 if abs(count) > _MOST_SECONDS else 1))
    return ticks // (SECOND // 1000)


def _day(value: Any) -> date:
    """A date, or the midnight that begins it, in UTC or in the value's own zone."""
    if isinstance(value, date) and not isinstance(value, datetime):
        return date(value.year, value.month, value.day)
    text = _text(value).strip()
    if len(text) == len("2026-03-02") and text[4] == "-":
        return date.fromisoformat(text)
    if text[11:19] == "00:00:00":
        return date.fromisoformat(text[:10])
    ticks = _instant(value) * (SECOND // 1000)
    if ticks % DAY:
        raise ValueError(value)
    return to_datetime(ticks).date()


def _document(value: Any) -> Hashable:
    if isinstance(value, str | bytes):
        # pandas and the csv module write a list as Python would.
        is_python = _text(value).startswith(("[{'", "{'"))
        value = ast.literal_eval(_text(value)) if is_python else json.loads(value)
    return _frozen(value)


def _frozen(value: Any) -> Hashable:
    if isinstance(value, dict):
        members = ((plain_name(name), _frozen(item)) for name, item in value.items())
        return frozenset(member for member in members if member[1] is not None)
    if isinstance(value, list | tuple):
        return tuple(map(_frozen, value))
    return None if _is_null(value) else _text(value)


def plain_name(name: str) -> str:
    """Names match whatever their letter case, underscores or spaces."""
    return "".join(letter for letter in str(name).casefold() if letter not in "_- ")
