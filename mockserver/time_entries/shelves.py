"""The trash and the archive: a row for each entry that is in one of them."""

from typing import Any

from mockserver.time_entries.account import API_USER_ID, Account
from mockserver.time_entries.records import Shelving, TimeEntry
from mockserver.time_entries.views import Views


def note_move(account: Account, entry: TimeEntry, by: int | None) -> None:
    remove_row(account, entry.id)
    if entry.shelf != "active":
        table = account.shelves[entry.shelf]
        table.put(
            Shelving(account.store.next(table.name), entry.id, account.now, by or API_USER_ID)
        )


def remove_row(account: Account, entry_id: int) -> None:
    for shelf, table in account.shelves.items():
        for row in list(account.shelvings_of_entry[shelf][entry_id]):
            table.delete(row.id)


def add_missing_rows(account: Account) -> None:
    """For a state file from a release that kept none. Each opening gives them the same ids."""
    counters = account.store.counters
    for entry in account.entries.rows.values():
        if entry.shelf != "active" and not account.shelvings_of_entry[entry.shelf][entry.id]:
            table = account.shelves[entry.shelf]
            shelved_at = entry.shelved_at or entry.updated_at
            table.put(Shelving(entry.id, entry.id, shelved_at, API_USER_ID))
            counters[table.name] = max(counters.get(table.name, 0), entry.id)


def show_row(account: Account, row: Shelving) -> dict[str, Any]:
    views = Views(account)
    entry = account.entries[row.entry_id]
    person = account.people[entry.person_id]
    return {
        "id": row.id,
        "created_at": views.time(row.created_at),
        f"{entry.shelf}_by": views.reference(account.people, row.person_id),
        entry.shelf: "time_entry",
        "time_entry": {
            "id": entry.id,
            "href": f"/time_entries/{entry.id}",
            # Assumed: the vendor shows no example for a time entry.
            "display_name": f"{person.name}, {entry.date}, {entry.time_spent} minutes",
        },
    }
