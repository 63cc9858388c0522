"""Reads JSON, JSON Lines, or documents one after another, with the line that each starts on."""

import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any, BinaryIO, NamedTuple

import msgspec

from mockserver.core import limits
from mockserver.core.documents import check_plain, decode_json, refuse_repeated_keys
from mockserver.core.errors import InputError, MockError, quote
from mockserver.core.text_files import WrongFormatError, read_lines

_SPACE = re.compile(r"\s*")
_BYTE_OFFSET = re.compile(r"\(byte (\d+)\)")


class JsonRecord(NamedTuple):
    line: int
    value: Any
    text: str


def read_records(file: BinaryIO, name: str) -> Iterator[JsonRecord]:
    """Each document, or each item of one that is an array. JSON Lines takes constant memory."""
    lines = read_lines(file, name)
    for number, line in enumerate(lines, 1):
        if not line or line.isspace():
            continue
        try:
            value = msgspec.json.decode(line)
            if line.count("{") + line.count("[") > limits.NESTING:
                check_plain(value)
            refuse_repeated_keys(line, value)
        except (msgspec.MsgspecError, MockError, RecursionError):
            value = None
        if not isinstance(value, dict):
            # Not a line to a document after all, or broken: either way, read on as one text.
            yield from _Scanner("".join(chain([line], lines)), name, number).records()
            return
        yield JsonRecord(number, value, line)


class _Scanner:
    """The standard library's parser is used here because it tells where a value ends."""

    def __init__(self, text: str, name: str, first_line: int) -> None:
        self._text = text
        self._name = name
        self._decoder = json.JSONDecoder()
        self._position = 0
        self._first_line = first_line
        self._counted = (0, first_line)

    def records(self) -> Iterator[JsonRecord]:
        while first := self._peek():
            if first != "[":
                yield self._value()
                continue
            self._position += 1
            separator = self._take() if self._peek() == "]" else ","
            while separator == ",":
                yield self._value()
                separator = self._take()
            if separator != "]":
                raise self._broken('expecting "," or "]"', self._position - 1)

    def _peek(self) -> str:
        space = _SPACE.match(self._text, self._position)
        self._position = space.end() if space else self._position
        return self._text[self._position : self._position + 1]

    def _take(self) -> str:
        character = self._peek()
        self._position += 1
        return character

    def _value(self) -> JsonRecord:
        self._peek()
        start = self._position
        try:
            _, self._position = self._decoder.raw_decode(self._text, start)
            text = self._text[start : self._position]
            return JsonRecord(self._line_at(start), decode_json(text, once_each=True), text)
        except json.JSONDecodeError as error:
            cause = error.msg[0].lower() + error.msg[1:].removesuffix(" at")
            raise self._broken(cause, error.pos) from None
        except RecursionError:
            raise self._broken(f"nested past the limit of {limits.NESTING} levels", start) from None
        except (MockError, ValueError) as error:
            if offset := _BYTE_OFFSET.search(str(error)):  # NaN, say, which only Python allows.
                before = text.encode()[: int(offset[1])].decode(errors="ignore")
                raise self._broken(
                    "a value that JSON does not allow", start + len(before)
                ) from None
            raise InputError(f"{self._name}, line {self._line_at(start)}: {error}") from None

    def _line_at(self, position: int) -> int:
        counted, line = self._counted
        self._counted = (position, line + self._text.count("\n", counted, position))
        return self._counted[1]

    def _broken(self, cause: str, position: int) -> InputError:
        position = min(position, len(self._text.rstrip()))
        line_start = self._text.rfind("\n", 0, position) + 1
        near = self._text[max(line_start, position - 30) : position + 10].partition("\n")[0]
        looks_like_json = self._text.lstrip().startswith(("{", "[")) or self._first_line > 1
        return (InputError if looks_like_json else WrongFormatError)(
            f"{self._name}, line {self._line_at(position)}, column {position - line_start + 1}: "
            f"not valid JSON: {cause}, near {quote(near.strip())}."
        )
