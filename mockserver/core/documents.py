"""Turns what users wrote into typed documents, with errors that give the place and the way out."""

import json
import math
import re
from collections import Counter
from typing import Any, TypeVar

import msgspec
from msgspec import inspect

from mockserver.core import limits
from mockserver.core.errors import InputError, LimitError, quote, unknown

T = TypeVar("T")

_PLACE = re.compile(r"(.*?)(?: - at `(?:key` in `)?\$\.?(.*)`)?", re.DOTALL)
_STEP = re.compile(r"\[(\d+)\]|([^.\[\]]+)")
_HALF_A_CHARACTER = re.compile(r"(?i)(?<!\\)\\ud[89ab][0-9a-f]{2}(?!\\ud[c-f])")
_UNKNOWN_KEY = re.compile(r"Object contains unknown field `(.*)`", re.DOTALL)


def decode_json(data: bytes | str, *, once_each: bool = False) -> Any:
    """With `once_each`, an object that has a key twice is refused."""
    try:
        value = msgspec.json.decode(data)
    except RecursionError:
        raise _too_deep() from None
    except (msgspec.MsgspecError, UnicodeError) as error:
        text = data if isinstance(data, str) else bytes(data).decode(errors="replace")
        if half := _HALF_A_CHARACTER.search(text):
            raise InputError(f"not valid JSON: {half[0]} is only half of a character.") from None
        raise InputError(f"not valid JSON: {error}.") from None
    check_plain(value)
    if once_each:
        refuse_repeated_keys(data if isinstance(data, str) else data.decode(), value)
    return value


def refuse_repeated_keys(text: str, value: Any) -> None:
    """`value` is what `text` decodes to, in which the last of two keys has won."""
    # A lost key takes its quotes with it, and counting them is far quicker than parsing again.
    if "\\u0022" in text or msgspec.json.encode(value).count(b'"') != text.count('"'):
        json.loads(text, object_pairs_hook=_refuse_repeats)


def _refuse_repeats(pairs: list[tuple[str, Any]]) -> None:
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise InputError(f"duplicate key {quote(key)}. Keep one of them.")


def check_plain(value: Any, depth: int = 0) -> None:
    """Refuse what JSON cannot carry or what would exhaust the stack, before anything stores it."""
    if isinstance(value, dict | list | tuple):
        if depth >= limits.NESTING:
            raise _too_deep()
        for item in [*value, *value.values()] if isinstance(value, dict) else value:
            check_plain(item, depth + 1)
    elif isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{value} is not a finite number.")
    elif isinstance(value, int) and abs(value) >= 1 << 63:
        raise InputError("a whole number is too large: the limit is 63 bits.")
    elif isinstance(value, str) and not value.isascii():
        try:
            value.encode()
        except UnicodeEncodeError:
            raise InputError(f"{quote(value)} is not valid Unicode text.") from None


def _too_deep() -> LimitError:
    return LimitError(f"the document is nested deeper than the limit of {limits.NESTING} levels.")


def convert(data: Any, kind: type[T] | Any, place: str = "", *, from_text: bool = False) -> T:
    """`place` says where `data` stands in a larger document."""
    check_plain(data)
    try:
        converted: T = msgspec.convert(data, kind, strict=not from_text)
    except msgspec.ValidationError as error:
        match = _PLACE.fullmatch(str(error))
        assert match is not None
        path = match[2] or ""
        where = ".".join(part for part in (place, path) if part).replace(".[", "[")
        message = _reword(match[1], data, inspect.type_info(kind), path)
        raise InputError(f"{where}: {message}" if where else message) from None
    return converted


def _reword(message: str, data: Any, shape: inspect.Type, path: str) -> str:
    for position, key in _STEP.findall(path):
        shape = _branch(shape, data)
        if isinstance(shape, inspect.UnionType):
            structs = [s for s in shape.types if isinstance(s, inspect.StructType)]
            if structs and key == structs[0].tag_field:
                return unknown(key, data[key], [str(struct.tag) for struct in structs])
        if isinstance(shape, inspect.StructType) and key in (fields := _fields(shape)):
            shape = fields[key]
            data = data[key]
        elif position and isinstance(shape, inspect.CollectionType):
            shape = shape.item_type
            data = list(data)[int(position)]
        else:
            break
    shape = _branch(shape, data)
    if (stray := _UNKNOWN_KEY.fullmatch(message)) and isinstance(shape, inspect.StructType):
        return unknown("key", stray[1], _fields(shape))
    if isinstance(shape, inspect.LiteralType):
        return _not_a_choice(data, [str(value) for value in shape.values])
    if message.startswith("Expected") and not isinstance(data, dict | list):
        text = f"expected{message.removeprefix('Expected').replace('`', '')} ({quote(data)})."
        has_comma = isinstance(data, str) and re.fullmatch(r"\W?[\d.]+(,[\d.]+)+", data)
        return f"{text} Write a number with no comma or symbol." if has_comma else text
    message = message.replace("`", '"')
    return message[:1].lower() + message[1:] + ("" if message[-1] in ".?" else ".")


def _not_a_choice(data: Any, choices: list[str]) -> str:
    if data is None:
        return f"needs a value, such as {choices[0]}."
    if isinstance(data, str) and data in choices:
        return f"{quote(data)} is text. Write it without quotation marks."
    return unknown("value", data, choices)


def _fields(shape: inspect.StructType) -> dict[str, inspect.Type]:
    return {field.encode_name: field.type for field in shape.fields}


def _branch(shape: inspect.Type, data: Any) -> inspect.Type:
    """The member of a union that `data` was aiming for, if that is clear."""
    if isinstance(shape, inspect.Metadata):
        return _branch(shape.type, data)
    if not isinstance(shape, inspect.UnionType):
        return shape
    members = [_branch(m, data) for m in shape.types if not isinstance(m, inspect.NoneType)]
    for member in members:
        tagged = isinstance(member, inspect.StructType) and isinstance(data, dict)
        if len(members) == 1 or (tagged and data.get(member.tag_field) == member.tag):  # type: ignore[attr-defined]
            return member
    return shape
