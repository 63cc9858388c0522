"""A list request: filters, sorting, field selection and the page wanted."""

import base64
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import msgspec

from mockserver.core.encoding import to_json
from mockserver.core.errors import InputError, MockError, printable
from mockserver.time_entries.filters import Condition, Field, parse_filter, read_value
from mockserver.time_entries.records import RECORD_KINDS

# Each field, and whether it descends. It always ends in id.
Sort: TypeAlias = tuple[tuple[Field, bool], ...]

DEFAULT_PER_PAGE = 20
MAX_PER_PAGE = 100
PAGE_PARAMETERS = ("search_after", "search_before", "page")

_ALIASES = {"ids": "id", "person_id": "person", "organization_id": "organization"}


class FieldRefusedError(InputError):
    """A query names a field that the collection does not offer for that purpose."""


class ListQuery(NamedTuple):
    conditions: tuple[Condition, ...]
    sort: Sort
    fields: tuple[str, ...] | None
    per_page: int
    page: int
    after: tuple[Any, ...] | None
    before: tuple[Any, ...] | None


class _Cursor(msgspec.Struct):
    offset: int
    cursor: list[int | str]


def parse_list_query(
    pairs: Iterable[tuple[str, str]],
    filterable: Mapping[str, Field],
    known: Collection[str],
    warnings: list[str],
    default_sort: str = "id",
) -> ListQuery:
    options: dict[str, str] = {}
    filters = []
    for name, value in pairs:
        if name in ("per_page", "sort", "fields", *PAGE_PARAMETERS):
            options[name] = value
        else:
            bare = name.removesuffix("!")
            filters.append((_ALIASES.get(bare, bare), value if bare == name else f"!{value}"))
    _require("Filtering", [name for name, _ in filters], filterable, known)
    sort = _sort(options.get("sort") or default_sort, filterable, known)
    per_page = _count("per_page", options.get("per_page", str(DEFAULT_PER_PAGE)))
    if per_page > MAX_PER_PAGE:
        warnings.append(f"per_page is above the maximum, and was cut to {MAX_PER_PAGE}.")
    if "page" in options:
        warnings.append("page is retired; follow the Link header's search_after instead.")
    if "search_after" in options and "search_before" in options:
        raise InputError("Parameters 'search_after' and 'search_before' cannot be combined")
    return ListQuery(
        conditions=tuple(parse_filter(filterable[name], text, warnings) for name, text in filters),
        sort=sort,
        fields=_fields(options["fields"], known) if options.get("fields") else None,
        per_page=min(per_page, MAX_PER_PAGE),
        page=_count("page", options.get("page", "1")),
        after=_read_cursor("search_after", options, sort),
        before=_read_cursor("search_before", options, sort),
    )


def write_cursor(row: Any, offset: int, sort: Sort) -> str:
    keys = [getattr(row, field.attribute) for field, _ in sort]
    return base64.urlsafe_b64encode(to_json(_Cursor(offset, keys))).decode()


def _read_cursor(name: str, options: Mapping[str, str], sort: Sort) -> tuple[Any, ...] | None:
    if name not in options:
        return None
    try:
        data = base64.b64decode(options[name] + "=" * (-len(options[name]) % 4), b"-_", True)
        keys = zip(sort, msgspec.json.decode(data, type=_Cursor).cursor, strict=True)
        return tuple(f.rank(read_value(f, str(key), []), down) for (f, down), key in keys)
    except (ValueError, MockError, msgspec.MsgspecError, RecursionError):
        raise InputError(f"Parameter '{name}' is not a cursor for this sort order") from None


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _require(
    doing: str, names: list[str], allowed: Collection[str], known: Collection[str]
) -> None:
    refused = list(dict.fromkeys(name for name in names if name not in allowed))
    if strangers := [name for name in refused if name.removesuffix("_id") not in known]:
        raise FieldRefusedError(f"Unknown fields: {printable(', '.join(strangers))[:200]}")
    if refused:
        raise FieldRefusedError(f"{doing} not allowed on fields: {', '.join(refused)}")


def _sort(text: str, fields: Mapping[str, Field], known: Collection[str]) -> Sort:
    directions: dict[str, bool] = {}
    for word in _names(text):
        directions.setdefault(word.removeprefix("-"), word.startswith("-"))
    sortable = [name for name, field in fields.items() if field.is_ordered or field.sorts]
    _require("Sorting", list(directions), sortable, known)
    # Assumed: ties go by ascending id. Nothing after id can matter.
    directions.setdefault("id", False)
    names = list(directions)
    return tuple((fields[name], directions[name]) for name in names[: names.index("id") + 1])


def _fields(text: str, known: Collection[str]) -> tuple[str, ...]:
    names = _names(text)
    _require("Selecting", names, [name for name in known if name not in RECORD_KINDS], known)
    return tuple(dict.fromkeys(["id", *names]))


def _count(name: str, text: str) -> int:
    digits = text.removeprefix("-")
    if not (digits.isascii() and digits.isdigit()):
        raise InputError(f"Parameter '{name}' must be a whole number")
    if text.startswith("-") or not digits.strip("0"):
        raise InputError(f"Parameter '{name}' cannot be less than 1")
    return int(digits.lstrip("0")[:18])
