"""Someone else changes, by hand, an entry that the writer has booked."""

from typing import NamedTuple

from mockserver.checks.hazards.script import Meddling
from mockserver.sandbox.state import SandboxState
from mockserver.time_entries import writes
from mockserver.time_entries.records import TimeEntry


class Meddled(NamedTuple):
    # As they found it.
    entry: TimeEntry
    # What that added to its day.
    minutes: int
    is_deletion: bool

    def __str__(self) -> str:
        entry = self.entry
        did = f"changed it from {entry.time_spent} to {entry.time_spent + self.minutes} minutes"
        return (
            f"Between two runs, someone opened entry {entry.id}, of {entry.date}, and "
            f"{'deleted it' if self.is_deletion else did}."
        )


def meddle(state: SandboxState, meddling: Meddling) -> Meddled | None:
    """None if the writer has booked nothing for that person and day."""
    account = state.account
    person = account.find("person", account.people, state.aliases[meddling.person].row_id)
    of_month = account.entries_by_month[person.id, meddling.day.replace(day=1)]
    of_day = [e for e in of_month if e.date == meddling.day and e.shelf == "active" and e.counts]
    entry = max(of_day, key=lambda each: each.time_spent, default=None)
    if entry is None:
        return None
    if meddling.added_minutes is None:
        writes.delete(account, entry, person.id)
        return Meddled(entry, -entry.time_spent, is_deletion=True)
    longer = {"time_spent": entry.time_spent + meddling.added_minutes}
    writes.update(account, entry, longer, [], person.id)
    return Meddled(entry, meddling.added_minutes, is_deletion=False)
