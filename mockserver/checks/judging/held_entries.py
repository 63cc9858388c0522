"""Whether a receiver's copy of the time entries is what the account holds."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from mockserver.checks.evidence import WrongValue
from mockserver.checks.running.entry_sender import Notice
from mockserver.core import schemas
from mockserver.core.errors import InputError, quote, unknown
from mockserver.people_first.snapshot.held import Held
from mockserver.people_first.snapshot.meanings import Meaning, meaning_for, plain_name
from mockserver.time_entries.account import Account
from mockserver.time_entries.views import Views

TABLE = "time_entries"
# No message has these, so a store that is kept from messages cannot be right about them.
_NOT_JUDGED = ("cost", "archived", "trashed")
_NEEDS_AN_ID = "each row needs the column id, with the entry's id."
_NAME_IT = "Name it as an entry's field, such as time_spent, date or person_id, or leave it out."

Row = dict[str, Any]


class WrongEntry(NamedTuple):
    id: int
    sentence: str
    held: str
    right: str
    column: str = ""

    def as_value(self) -> WrongValue:
        return WrongValue(TABLE, f"entry {self.id}", self.column, self.held, self.right)


def require_table(name: str) -> str:
    if plain_name(name) != plain_name(TABLE):
        raise InputError(f"with --api time-entries the only table is {TABLE}, not {quote(name)}.")
    return TABLE


def rows_by_id(held: Held) -> dict[int, list[Row]]:
    """With each column under the vendor's name for it."""
    known = {plain_name(name): name for name in (*_meanings(), *_references(), *_NOT_JUDGED)}
    if held.rows and "id" not in map(plain_name, held.columns):
        raise InputError(_NEEDS_AN_ID)
    for column in held.columns:
        if plain_name(column) not in known:
            raise InputError(f"{unknown('column', column, known.values())} {_NAME_IT}")
    rows: dict[int, list[Row]] = {}
    for given in held.rows:
        row = _flat({known[plain_name(name)]: given.get(name) for name in held.columns})
        try:
            number = int(str(row.get("id")).removesuffix(".0"))
        except ValueError:
            raise InputError(_NEEDS_AN_ID) from None
        rows.setdefault(number, []).append(row)
    return rows


def differences(
    account: Account,
    held: dict[int, list[Row]],
    old_ids: set[int],
    sent: Sequence[Notice],
) -> Iterator[WrongEntry]:
    """A deleted entry may be absent, or marked as such."""
    meanings = _meanings()
    told_of = {notice.body["object_id"] for notice in sent if notice.is_about_an_entry}
    for number in sorted((held.keys() | told_of) - old_ids):
        entry = account.entries.get(number)
        rows = [row for row in held.get(number, []) if not meanings["deleted"](row.get("deleted"))]
        if entry is None or entry.deleted:
            if rows:
                fate = "has been deleted" if entry else "does not exist"
                sentence = f"Extra: entry {number} is held, and {fate}."
                yield WrongEntry(number, sentence, "a row", "no row")
        elif not rows:
            sentence = f"Missing: entry {number} is not held, or is held as deleted."
            yield WrongEntry(number, sentence, "no row", "a row")
        elif len(rows) > 1:
            sentence = f"Extra: entry {number} is held {len(rows)} times."
            yield WrongEntry(number, sentence, f"{len(rows)} rows", "one row")
        else:
            yield from _wrong_columns(number, rows[0], _flat(Views(account).entry(entry)))


def _wrong_columns(number: int, row: Row, right: Row) -> Iterator[WrongEntry]:
    meanings = _meanings()
    for name, value in row.items():
        if name != "deleted" and meanings[name](value) != meanings[name](right.get(name)):
            held = quote(value)
            truth = quote(right.get(name))
            sentence = f"Entry {number} has {name} {held}, and should have {truth}."
            yield WrongEntry(number, sentence, held, truth, name)


def _flat(shown: Row) -> Row:
    """A reference is an object, as the API has it, or just its id."""
    flat = {name: value for name, value in shown.items() if name in _meanings()}
    for name in shown.keys() & _references():
        reference = shown[name]
        if not isinstance(reference, dict):
            flat[f"{name}_id"] = reference
            continue
        flat[f"{name}_id"] = reference.get("id")
        if label := reference.get("name", reference.get("subject")):
            flat[f"{name}_name"] = label
    return flat


def _fields() -> dict[str, schemas.Schema]:
    fields: dict[str, schemas.Schema] = schemas.load("time-entries/entry.json")["properties"]
    return fields


def _references() -> list[str]:
    return [name for name, field in _fields().items() if "properties" in field]


@cache
def _meanings() -> dict[str, Meaning]:
    """A reference is two columns, such as person_id and person_name."""
    columns = {
        name: {"type": "number"} if name in ("charge", "charge_rate") else field
        for name, field in _fields().items()
        if name not in (*_references(), *_NOT_JUDGED)
    }
    for name in _references():
        columns |= {f"{name}_id": {"type": "integer"}, f"{name}_name": {"type": "string"}}
    return {name: meaning_for(name, column) for name, column in columns.items()}
