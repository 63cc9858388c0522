"""Arranges time entries from a test, under the same rules as the API."""

from typing import Any, TypeAlias, TypedDict, Unpack

from mockserver.core.durations import Day, Moment, parse_day, parse_moment
from mockserver.core.errors import InputError
from mockserver.core.instants import format_instant
from mockserver.core.store import Row
from mockserver.time_entries import writes
from mockserver.time_entries.account import Account
from mockserver.time_entries.records import RECORD_KINDS, TimeEntry

# A row, or its id, source id or name.
Ref: TypeAlias = Row | int | str
EntryRef: TypeAlias = TimeEntry | int


class EntryDetails(TypedDict, total=False):
    date: Day
    time_allocation: Ref
    request: Ref
    problem: Ref
    task: Ref
    project_task: Ref
    service: Ref
    customer: Ref
    effort_class: Ref
    description: str
    started_at: Moment
    correction: bool
    note_id: int
    cost_currency: str
    source: str
    source_id: str


def add_time_entry(
    account: Account,
    person: Ref,
    *,
    time_spent: int = 60,
    by: Ref | None = None,
    **details: Unpack[EntryDetails],
) -> TimeEntry:
    """Book minutes for a person: by default today, on the first time allocation.

    Webhooks name `by` as the person who did it. Without `by`, the system did.
    """
    defaults: dict[str, Any] = {"date": "today", "person": person, "time_spent": time_spent}
    if not any(kind in details for kind in RECORD_KINDS):
        defaults["time_allocation"] = min(account.time_allocations.rows)
    warnings: list[str] = []
    body = _body(account, defaults | dict(details))
    entry = writes.create(account, body, warnings, _id_of(account, by))
    return _unless_ignored(entry, warnings)


def change_time_entry(
    account: Account,
    entry: EntryRef,
    *,
    time_spent: int | None = None,
    person: Ref | None = None,
    by: Ref | None = None,
    **details: Unpack[EntryDetails],
) -> TimeEntry:
    """Change an entry. Empty text clears a field."""
    own = {"time_spent": time_spent, "person": person}
    changes = {name: value for name, value in own.items() if value is not None} | dict(details)
    warnings: list[str] = []
    body = _body(account, changes)
    changed = writes.update(account, account.entry(entry), body, warnings, _id_of(account, by))
    return _unless_ignored(changed, warnings)


def delete_time_entry(account: Account, entry: EntryRef, *, by: Ref | None = None) -> TimeEntry:
    """Mark an entry as deleted. It is erased three months later."""
    return writes.delete(account, account.entry(entry), _id_of(account, by))


def undelete_time_entry(account: Account, entry: EntryRef, *, by: Ref | None = None) -> TimeEntry:
    """Undo a deletion."""
    return writes.update(account, account.entry(entry), {"deleted": False}, [], _id_of(account, by))


def archive_time_entry(account: Account, entry: EntryRef, *, by: Ref | None = None) -> TimeEntry:
    """Move an entry to the archive."""
    return writes.shelve(account, account.entry(entry), "archived", _id_of(account, by))


def trash_time_entry(account: Account, entry: EntryRef, *, by: Ref | None = None) -> TimeEntry:
    """Move an entry to the trash. It is erased 28 days later."""
    return writes.shelve(account, account.entry(entry), "trashed", _id_of(account, by))


def restore_time_entry(account: Account, entry: EntryRef) -> TimeEntry:
    """Bring an entry back from the archive or the trash."""
    return writes.shelve(account, account.entry(entry), "active", None)


def _id_of(account: Account, person: Ref | None) -> int | None:
    return None if person is None else account.find("person", account.people, person).id


def _body(account: Account, details: dict[str, Any]) -> dict[str, Any]:
    body = {}
    for name, value in details.items():
        if name in account.targets:
            found = value != "" and account.find(
                name.replace("_", " "), account.targets[name], value
            )
            name = f"{name}_id"
            value = found.id if found else None
        elif name == "date":
            value = parse_day(value, account.today).isoformat()
        elif name == "started_at" and value != "":
            value = format_instant(parse_moment(value, account.clock.now))
        body["sourceID" if name == "source_id" else name] = value
    return body


def _unless_ignored(entry: TimeEntry, warnings: list[str]) -> TimeEntry:
    """The API drops such a value with a warning; a test that arranges one has made a mistake."""
    if warnings:
        raise InputError(warnings[0].replace("was ignored", "cannot be set"))
    return entry
