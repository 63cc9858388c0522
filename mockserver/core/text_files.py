"""Opens users' files as they really save them: UTF-8, 16 or 32, with or without a BOM."""

import codecs
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from mockserver.core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Files joined with `cat` keep their BOMs, and DOS tools end a file with Ctrl-Z.
_STRAY_MARKS = "\ufeff\x1a"


@contextmanager
def open_binary(path: Path) -> Iterator[BinaryIO]:
    try:
        file = path.open("rb")
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read: {cause}.") from None
    with file:
        yield file


def read_lines(file: BinaryIO, name: str) -> Iterator[str]:
    """Lines ending in a plain newline, whatever the file's encoding and line endings."""
    buffered = file if isinstance(file, io.BufferedReader) else io.BufferedReader(file)  # type: ignore[type-var]
    encoding = _encoding(buffered.peek(4)[:4])
    # Escaped bytes are found line by line below, so that the error can give the line.
    errors = "surrogateescape" if encoding == "utf-8" else "strict"
    text = io.TextIOWrapper(buffered, encoding=encoding, errors=errors)
    number = 0
    try:
        for line in text:
            number += 1
            if not line.isascii():
                line.encode()
            yield line.lstrip(_STRAY_MARKS).removesuffix("\x1a")
    except UnicodeError:
        raise InputError(
            f"{name}, line {max(number, 1)}: not valid {encoding.upper()}. "
            "If the file is in a legacy code page, save it as UTF-8."
        ) from None
    finally:
        if not buffered.closed:
            text.detach()


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # JSON and YAML start with an ASCII character, whose zero bytes give the encoding away.
    if head[1:] == b"\0\0\0":
        return "utf-32-le"
    if head[:3] == b"\0\0\0":
        return "utf-32-be"
    if head[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if head[:1] == b"\0" else "utf-8"
