"""Checks that write. They run only when asked for, and delete the entries that they make."""

import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC
from email.utils import parsedate_to_datetime
from typing import Any

from mockserver.checks.provider.client import Answer, BrokenPromiseError, expect, require
from mockserver.checks.provider.entries import PATH, Entries, rows_of
from mockserver.checks.provider.findings import Seen, require_fit, setting
from mockserver.core.dates import datetime
from mockserver.core.validation import validator

SOURCE = "mockserver-check"


class Scratch:
    """Makes one-minute entries for the token's own user, all under one sourceID."""

    def __init__(self, entries: Entries) -> None:
        self.client = client = entries.client
        me = client.get("/me")
        allocations = rows_of(
            client.get(f"/organizations/{int(me.json['organization']['id'])}/time_allocations")
        )
        details = (
            client.get(f"/time_allocations/{int(row['id'])}").json for row in allocations[:10]
        )
        plain = next(
            (a for a in details if a["customer_category"] == a["service_category"] == "none"), None
        )
        require(plain, "the user has no time allocation that needs neither customer nor service")
        assert plain is not None
        served_at = me.headers.get("Date")
        self.created: list[int] = []
        self.body = {
            "person_id": me.json["id"],
            "date": (parsedate_to_datetime(served_at) if served_at else datetime.now(UTC)).date(),
            "time_spent": 1,
            "time_allocation_id": plain["id"],
            "source": SOURCE,
            "sourceID": secrets.token_hex(8),
        }
        if plain["description_category"] != "hidden":
            self.body["description"] = "Contract check; safe to delete"

    def post(self, **changes: Any) -> Answer:
        answer = self.client.send("POST", PATH, body=self.body | changes)
        if answer.status == 201:
            self.created.append(int(answer.json["id"]))
        return answer

    def create(self) -> str:
        expect(self.post(), 201, "a valid entry")
        return f"{PATH}/{self.created[-1]}"

    def clean_up(self) -> None:
        """Looks as well, in case a write was stored and its answer lost."""
        query = {"source": SOURCE, "sourceID": self.body["sourceID"], "fields": "source,sourceID"}
        found = self.client.send("GET", PATH, query).json
        # Each row must prove to be ours: a server that ignored the filter would list everyone's.
        rows = found if isinstance(found, list) else []
        ours = [row["id"] for row in rows if row.get("sourceID") == self.body["sourceID"]]
        left = [
            entry_id
            for entry_id in dict.fromkeys([*self.created, *ours])
            if self.client.send("DELETE", f"{PATH}/{int(entry_id)}").status not in (204, 404)
        ]
        if left:
            raise BrokenPromiseError(f"could not delete the entries {left}; please remove them")


@contextmanager
def _scratch(entries: Entries) -> Iterator[Scratch]:
    scratch = Scratch(entries)
    try:
        yield scratch
    finally:
        scratch.clean_up()


def round_trip(e: Entries) -> str:
    with _scratch(e) as scratch:
        path = scratch.create()
        require_fit(validator("time-entries/entry.json").problems(e.client.get(path).json))
        expect(e.client.send("PATCH", path, body={"time_spent": 2}), 200, "a valid change")
        require(e.client.get(path).json["time_spent"] == 2, "a change was not stored")
        refusal = expect(scratch.post(time_spent=-1), 422, "negative minutes outside a correction")
        require_fit(validator("time-entries/error.json").problems(refusal.json))
        expect(e.client.send("DELETE", path), 204, "a deletion")
    return "an entry can be created, changed and deleted, and a bad one is 422"


def _posting(status: int, **changes: Any) -> Callable[[Entries], Seen]:
    def probe(e: Entries) -> Seen:
        with _scratch(e) as scratch:
            return Seen(scratch.post(**changes).status == status)

    return probe


def _source_ids(e: Entries) -> Seen:
    with _scratch(e) as scratch:
        scratch.create()
        return setting("unique_source_ids", scratch.post().status == 422, False)


def _after_deletion(e: Entries) -> Seen:
    with _scratch(e) as scratch:
        path = scratch.create()
        expect(e.client.send("DELETE", path), 204, "a deletion")
        if e.client.send("GET", path).status != 200:
            return Seen(False)
        return setting("hide_deleted", not e.rows({"id": scratch.created[0]}), False)


CONTRACTS: dict[str, Callable[[Entries], str]] = {"entries-write": round_trip}
ASSUMPTIONS: dict[str, tuple[str, Callable[[Entries], Seen]]] = {
    "entries-unknown-field": ("an unknown field is ignored", _posting(201, no_such_field=1)),
    "entries-needs-subject": (
        "an entry needs an allocation or a linked record",
        _posting(422, time_allocation_id=None),
    ),
    "entries-source-id": ("sourceID need not be unique", _source_ids),
    "entries-after-deletion": ("a deleted entry is readable and listed", _after_deletion),
}
