"""Reads the rows that somebody's store holds, in whatever form they come."""

import csv
import dataclasses
import io
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from mockserver.core.captured_json import read_payloads
from mockserver.core.errors import InputError, quote
from mockserver.core.text_files import read_lines

_NEEDS_NAMES = (
    "Give mappings, sqlite3.Rows, dataclasses, named tuples, or the cursor itself before anything "
    "is fetched from it."
)
# The mark that keeps a spreadsheet from running text as a formula.
_GUARDED = re.compile(r"'(?=[ ]*[=+\-@\t\r\n])")
_EXCELS_FIRST_LINE = re.compile(r"\Asep=.\n")


class Held(NamedTuple):
    columns: list[str]
    rows: list[dict[str, Any]]


def read_held(rows: Any) -> Held:
    if isinstance(rows, str | bytes):
        return _from_text(rows.encode() if isinstance(rows, str) else rows)
    if getattr(rows, "description", None) and hasattr(rows, "fetchall"):
        names = _distinct([column[0] for column in rows.description])
        return Held(names, [_from_cursor(names, row) for row in rows.fetchall()])
    if hasattr(rows, "columns") and hasattr(rows, "to_dict"):  # A pandas DataFrame.
        return Held(_distinct(rows.columns), rows.to_dict("records"))
    if isinstance(rows, Mapping) or not isinstance(rows, Iterable):
        raise InputError(f"expected a list of rows, got {quote(rows)}. {_NEEDS_NAMES}")
    return _with_columns(list(map(_as_mapping, rows)))


def _with_columns(rows: list[dict[str, Any]]) -> Held:
    """Some stores leave out what is null, so a column need not be in every row."""
    return Held(list({name: None for row in rows for name in row}), rows)


def _distinct(names: Iterable[str]) -> list[str]:
    listed = list(names)
    for name, count in Counter(listed).items():
        if count > 1:
            raise InputError(f"the column {quote(name)} is given twice.")
    return listed


def _from_cursor(names: list[str], row: Any) -> dict[str, Any]:
    return dict(row) if isinstance(row, Mapping) else dict(zip(names, row, strict=True))


def _as_mapping(row: Any) -> dict[str, Any]:
    if hasattr(row, "_asdict"):  # A named tuple, or SQLAlchemy's row.
        return dict(row._asdict())
    if hasattr(row, "keys"):
        return {name: row[name] for name in _distinct(row.keys())}
    if dataclasses.is_dataclass(row):
        return {field.name: getattr(row, field.name) for field in dataclasses.fields(row)}
    if hasattr(row, "model_dump"):  # pydantic's.
        return dict(row.model_dump())
    raise InputError(f"the row {quote(row)} has no column names. {_NEEDS_NAMES}")


def _from_text(data: bytes) -> Held:
    """A JSON array, JSON Lines, or CSV with a header."""
    text = "".join(read_lines(io.BytesIO(data), "the rows")).lstrip()
    if text.startswith(("[", "{")):
        payloads = read_payloads(io.BytesIO(text.encode()), "the rows")
        return _with_columns([_as_mapping(payload.value) for payload in payloads])
    if not text:
        return Held([], [])
    text = _EXCELS_FIRST_LINE.sub("", text)
    header = text.partition("\n")[0]
    separator = max(",;\t|", key=header.count)
    is_spaced = f"{separator} " in header
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=is_spaced)
    names = _distinct(name.strip() for name in next(reader, []))
    rows = []
    try:
        for cells in reader:
            if len(cells) == len(names):
                plain = (cell[1:] if _GUARDED.match(cell) else cell for cell in cells)
                rows.append(dict(zip(names, plain, strict=True)))
            elif any(cell.strip() for cell in cells):
                raise csv.Error(f"it has {len(cells)} cells, and the header has {len(names)}")
    except csv.Error as error:
        raise InputError(f"the rows, line {reader.line_num}: not valid CSV: {error}.") from None
    # A separator at the end of each line makes a column with no name and nothing in it.
    return Held([name for name in names if name or any(row[name] for row in rows)], rows)
