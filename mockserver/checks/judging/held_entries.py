"""Whether a receiver's copy of the time entries is what the account holds."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from mockserver.checks.running.entry_sender import Notice
from mockserver.core import schemas
from mockserver.core.errors import InputError, quote, unknown
from mockserver.people_first.snapshot.held import Held
from mockserver.people_first.snapshot.meanings import Meaning, meaning_for, plain_name
from mockserver.time_entries.account import Account
from mockserver.time_entries.views import Views

TABLE = "time_entries"

Row = dict[str, Any]


def require_table(name: str) -> str:
    if plain_name(name) != plain_name(TABLE):
        raise InputError(f"with --api time-entries the only table is {TABLE}, not {quote(name)}.")
    return TABLE


def rows_by_id(held: Held) -> dict[int, list[Row]]:
    """With each column under the vendor's name for it."""
    known = {plain_name(name): name for name in _meanings()}
    for column in held.columns:
        if plain_name(column) not in known:
            raise InputError(unknown("column", column, known.values()))
    rows: dict[int, list[Row]] = {}
    for given in held.rows:
        row = dict.fromkeys((known[plain_name(name)] for name in held.columns), None)
        row |= {known[plain_name(name)]: value for name, value in given.items()}
        try:
            number = int(str(row.get("id")).removesuffix(".0"))
        except ValueError:
            raise InputError("each row needs the column id, with the entry's id.") from None
        rows.setdefault(number, []).append(row)
    return rows


def differences(
    account: Account,
    held: dict[int, list[Row]],
    old_ids: set[int],
    sent: Sequence[Notice],
) -> Iterator[tuple[int, str]]:
    """Each wrong entry's id, with what is wrong. A deleted one may be absent, or marked as such."""
    meanings = _meanings()
    told_of = {notice.body["object_id"] for notice in sent if notice.is_about_an_entry}
    for number in sorted((held.keys() | told_of) - old_ids):
        entry = account.entries.get(number)
        rows = [row for row in held.get(number, []) if not meanings["deleted"](row.get("deleted"))]
        if entry is None or entry.deleted:
            if rows:
                fate = "has been deleted" if entry else "does not exist"
                yield number, f"Extra: entry {number} is held, and {fate}."
        elif not rows:
            yield number, f"Missing: entry {number} is not held, or is held as deleted."
        elif len(rows) > 1:
            yield number, f"Extra: entry {number} is held {len(rows)} times."
        else:
            right = _flat(Views(account).entry(entry)) | {"deleted": rows[0].get("deleted")}
            for name, value in rows[0].items():
                if meanings[name](value) != meanings[name](right[name]):
                    wrong = f"Entry {number} has {name} {quote(value)}"
                    yield number, f"{wrong}, and should have {quote(right[name])}."


def _flat(shown: Row) -> Row:
    flat = dict(shown)
    for name in _references():
        reference = shown[name] or {}
        flat[f"{name}_id"] = reference.get("id")
        flat[f"{name}_name"] = reference.get("name", reference.get("subject"))
    return flat


def _fields() -> dict[str, schemas.Schema]:
    fields: dict[str, schemas.Schema] = schemas.load("time-entries/entry.json")["properties"]
    return fields


def _references() -> list[str]:
    return [name for name, field in _fields().items() if "properties" in field]


@cache
def _meanings() -> dict[str, Meaning]:
    """A reference is two columns, such as person_id and person_name. No message has the cost."""
    columns = {
        name: {"type": "number"} if name in ("charge", "charge_rate") else field
        for name, field in _fields().items()
        if name not in (*_references(), "cost", "archived", "trashed")
    }
    for name in _references():
        columns |= {f"{name}_id": {"type": "integer"}, f"{name}_name": {"type": "string"}}
    return {name: meaning_for(name, column) for name, column in columns.items()}
