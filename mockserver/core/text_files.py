"""Opens users' files as they really save them: gzipped or not, in UTF-8, 16, 32 or Windows-1252."""

import codecs
import gzip
import io
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from mockserver.core import limits
from mockserver.core.errors import FidelityWarning, InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Files joined with `cat` keep their BOMs, and DOS tools end a file with Ctrl-Z.
_STRAY_MARKS = "\ufeff\x1a"
_GZIP = b"\x1f\x8b"
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive or an Excel workbook",
    b"BZh": "compressed with bzip2",
    b"\xfd7zXZ": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"SQLite format": "a SQLite database",
    b"%PDF": "a PDF",
    b"{\\rtf": "rich text",
}


class WrongFormatError(InputError):
    """The file is not damaged, but of a kind that is not read."""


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
    buffered: Any = file if isinstance(file, io.BufferedReader) else io.BufferedReader(file)
    try:
        if buffered.peek(2).startswith(_GZIP):
            yield from _decoded(io.BufferedReader(_Unpacked(buffered, name)), name)
        else:
            yield from _decoded(buffered, name)
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise InputError(f"{name}: this gzip file is damaged or cut short: {error}.") from None


class _Unpacked(io.RawIOBase):
    def __init__(self, packed: BinaryIO, name: str) -> None:
        self._file = gzip.GzipFile(fileobj=packed)
        self._what = f"{name}: the unpacked size in bytes"

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        limits.enforce(self._what, self._file.tell(), limits.UNPACKED_BYTES)
        return self._file.readinto(buffer)


def _decoded(buffered: Any, name: str) -> Iterator[str]:
    head = buffered.peek(262)
    for mark, what in _OTHER_FORMATS.items():
        if head.startswith(mark):
            raise WrongFormatError(f"{name}: this file is {what}, and not plain text.")
    if head[257:262] == b"ustar":
        raise WrongFormatError(f"{name}: this file is a tar archive, and not plain text.")
    encoding = _encoding(head[:4])
    # Escaped bytes are found line by line below, so that the error can give the line.
    errors = "surrogateescape" if encoding == "utf-8" else "strict"
    text = io.TextIOWrapper(buffered, encoding=encoding, errors=errors)
    letters = _Letters(name)
    number = 0
    try:
        for line in text:
            number += 1
            if encoding == "utf-8" and not line.isascii():
                line = letters.read(line, number)
            yield line.lstrip(_STRAY_MARKS).removesuffix("\x1a")
    except UnicodeError:
        raise InputError(
            f"{name}, line {max(number, 1)}: not valid {encoding.upper()}. "
            "It may be damaged, or in a mix of encodings. Save it as UTF-8."
        ) from None
    finally:
        if not buffered.closed:
            text.detach()


class _Letters:
    """The first line that is not ASCII settles whether a file is UTF-8 or Windows-1252."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._is_legacy: bool | None = None

    def read(self, line: str, number: int) -> str:
        raw = line.encode(errors="surrogateescape")
        has_utf_8 = not raw.decode(errors="ignore").isascii()
        if self._is_legacy is None:
            self._is_legacy = not has_utf_8
            if self._is_legacy:
                text = f"{self._name}, line {number}: not UTF-8, so it was read as Windows-1252."
                warnings.warn(f"{text} Check its accented letters.", FidelityWarning, stacklevel=1)
        if self._is_legacy and has_utf_8 and raw.decode(errors="ignore") == line:
            raise UnicodeError  # A whole line of good UTF-8, so two files have been joined.
        return raw.decode("cp1252" if self._is_legacy else "utf-8")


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
