"""The time entries API's documented behaviour, and our assumptions about the rest. Reads only."""

import re
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import Any

from mockserver.checks.provider.client import Answer, Client, Query, expect, require
from mockserver.checks.provider.findings import Seen, require_fit, setting
from mockserver.core.instants import parse_instant
from mockserver.core.validation import validator

PATH = "/time_entries"

_MOST_PAGES = 6
_LINK = re.compile(r'<([^>]*)>;\s*rel="(\w+)"')


class Entries:
    def __init__(self, client: Client) -> None:
        self.client = client

    def rows(self, query: Query = ()) -> list[dict[str, Any]]:
        return rows_of(self.client.get(PATH, query))

    def ask(self, query: Query = (), **headers: str | None) -> Answer:
        return self.client.send("GET", PATH, query or {"per_page": 1}, headers=headers)

    @cached_property
    def sample(self) -> list[dict[str, Any]]:
        rows = self.rows({"per_page": 100})
        require(len(rows) >= 3, "the account has under three entries, so nothing was observed")
        return rows


def rows_of(answer: Answer) -> list[dict[str, Any]]:
    rows = answer.json
    is_list = isinstance(rows, list) and all(isinstance(r, dict) and "id" in r for r in rows)
    require(is_list, "a list is not a bare array of rows with ids")
    return list(rows)


def schema(e: Entries) -> str:
    require_fit(
        p for row in e.sample for p in validator("time-entries/list-row.json").problems(row)
    )
    single = e.client.get(f"{PATH}/{int(e.sample[-1]['id'])}").json
    require_fit(validator("time-entries/entry.json").problems(single))
    missing = expect(e.client.send("GET", f"{PATH}/2147483646"), 404, "an unknown id")
    require_fit(validator("time-entries/error.json").problems(missing.json))
    return "a page, an entry and an error fit the schemas"


def authentication(e: Entries) -> str:
    expect(e.ask(), 200, "a valid request")
    expect(e.ask(Authorization=None), 401, "a request with no token")
    expect(e.ask(Authorization="Bearer not-a-real-token"), 401, "an unknown token")
    return "requests without a valid token are refused"


def inclusive_filters(e: Entries) -> str:
    ids = [row["id"] for row in e.sample]
    low = ids[0]
    middle = ids[1]
    high = ids[2]
    for value, wanted in (
        (f">={low}<={high}", ids[:3]),
        (f">{low}<{high}", [middle]),
        (f"{low},{high}", [low, high]),
    ):
        found = [row["id"] for row in e.rows({"id": value})]
        require(found == wanted, "a range or set of ids does not return just those rows")
    for name in ("date", "created_at"):
        for row in (e.sample[0], e.sample[-1]):
            rows = e.rows({name: f">={row[name]}<={row[name]}", "per_page": 100})
            require(rows, f"a closed range on {name} leaves its ends out")
            require(all(r[name] == row[name] for r in rows), f"{name} lets other rows through")
    return "ranges include and exclude their ends as written, and sets work"


def links(e: Entries) -> str:
    size = max(min(len(e.sample), 12) // 3, 1)
    answer = e.client.get(PATH, {"per_page": size})
    seen = []
    for number in range(1, _MOST_PAGES + 1):
        seen += [row["id"] for row in rows_of(answer)]
        total, pages, current = (
            int(answer.headers.get(f"X-Pagination-{name}", -1))
            for name in ("Total-Entries", "Total-Pages", "Current-Page")
        )
        require(
            pages == -(-total // size) and current == number, "the X-Pagination headers disagree"
        )
        found = {rel: url for url, rel in _LINK.findall(answer.headers.get("Link", ""))}
        require(("prev" in found) == (number > 1), "prev is not on just the pages after the first")
        require(("next" in found) == (len(seen) < total), "next does not agree with the total")
        if "next" not in found:
            break
        answer = e.client.get(found["next"])
    wanted = [row["id"] for row in e.sample]
    require(seen[: len(wanted)] == wanted[: len(seen)], "following next skips or repeats rows")
    return "next leads through every row once, and the counts agree"


def sorting(e: Entries) -> str:
    ids = [row["id"] for row in e.sample]
    require(ids == sorted(ids), "the default order is not by ascending id")
    for name in ("id", "date", "created_at", "updated_at"):
        for sign in ("", "-"):
            values = [row[name] for row in e.rows({"sort": sign + name, "per_page": 50})]
            keys = values if name == "id" else list(map(parse_instant, values))
            require(keys == sorted(keys, reverse=bool(sign)), f"sort={sign}{name} is out of order")
    expect(e.ask({"sort": "time_spent"}), 400, "sorting on a field that does not allow it")
    return "all four fields sort both ways, and others are refused"


def field_selection(e: Entries) -> str:
    rows = e.rows({"fields": "date,time_spent", "per_page": len(e.sample[:5])})
    is_exact = all(row.keys() - {"nodeID"} == {"id", "date", "time_spent"} for row in rows)
    require(rows and is_exact, "fields does not return just those fields and id")
    expect(e.ask({"fields": "no_such_field"}), 400, "an unknown field")
    return "fields selects, and always keeps id"


def _status(query: Query, wanted: int, **headers: str | None) -> Callable[[Entries], Seen]:
    return lambda e: Seen(e.ask(query, **headers).status == wanted)


def _rate_limit(e: Entries) -> Seen:
    first, second = (e.ask().headers.get("X-RateLimit-Remaining") for _ in range(2))
    return setting("rate_limit", first != second, False)


def _not_modified(e: Entries) -> Seen:
    return Seen(e.ask((), **{"If-None-Match": e.ask().headers.get("ETag", '"none"')}).status == 304)


def _tie_order(e: Entries) -> Seen:
    rows = e.rows({"sort": "-date", "per_page": 50})
    ties = [(a["id"], b["id"]) for a, b in pairwise(rows) if a["date"] == b["date"]]
    return Seen(all(first < second for first, second in ties) if ties else None)


def _deleted_are_listed(e: Entries) -> Seen:
    """Without a deleted entry to look for, an empty answer proves nothing."""
    deleted = e.rows({"deleted": "true", "per_page": 1})
    if not deleted:
        return Seen(None)
    return setting("hide_deleted", not e.rows({"id": deleted[0]["id"]}), False)


CONTRACTS: dict[str, Callable[[Entries], str]] = {
    "entries-schema": schema,
    "entries-authentication": authentication,
    "entries-inclusive-filters": inclusive_filters,
    "entries-links": links,
    "entries-sorting": sorting,
    "entries-fields": field_selection,
}
ASSUMPTIONS: dict[str, tuple[str, Callable[[Entries], Seen]]] = {
    "entries-no-account": (
        "without the account header, the token's account is used",
        _status((), 200, **{"X-Xurrent-Account": None}),
    ),
    "entries-max-per-page": (
        "per_page above 100 is cut",
        lambda e: Seen(e.ask({"per_page": 101}).headers.get("X-Pagination-Per-Page") == "100"),
    ),
    "entries-bad-cursor": ("a bad cursor is 400", _status({"search_after": "nonsense"}, 400)),
    "entries-page-number": ("page=N still works", _status({"page": 2, "per_page": 1}, 200)),
    "entries-linked-field": ("fields=request is 400", _status({"fields": "request"}, 400)),
    "entries-not-modified": ("If-None-Match gives 304", _not_modified),
    "entries-tie-order": ("ties sort by ascending id", _tie_order),
    "entries-deleted-listed": ("deleted entries are listed", _deleted_are_listed),
    "entries-rate-limit": ("requests are not counted", _rate_limit),
}
