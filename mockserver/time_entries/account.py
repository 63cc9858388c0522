"""One account's entries and look-ups, and the ways to find them."""

from datetime import UTC, tzinfo
from decimal import Decimal
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

from msgspec.structs import replace

from mockserver.core.clock import SimulatedClock
from mockserver.core.dates import date, datetime
from mockserver.core.errors import NotFoundError, unknown
from mockserver.core.instants import SECOND, local_date
from mockserver.core.store import Row, Store, Table
from mockserver.time_entries.locks import Locks
from mockserver.time_entries.records import (
    RECORD_KINDS,
    EffortClass,
    LookUp,
    Member,
    Record,
    Shelf,
    Shelving,
    TimeAllocation,
    TimeEntry,
    WorkingTime,
)
from mockserver.time_entries.webhooks.records import (
    Change,
    VerifiedUri,
    Webhook,
    WebhookEvent,
    WebhookPolicy,
)

L = TypeVar("L", bound=LookUp)

API_USER_ID = 1

_CREATION_EVENTS: dict[str, WebhookEvent] = {
    "members": "person.create",
    "organizations": "organization.create",
    "services": "service.create",
}


class AccountPolicy(NamedTuple):
    """The settings that the rules depend on."""

    zone: tzinfo
    currency: str
    hide_deleted: bool
    unique_source_ids: bool


class Account:
    policy: AccountPolicy

    def __init__(self, name: str, store: Store, clock: SimulatedClock) -> None:
        self.name = name
        self.store = store
        self.clock = clock
        self.entries = store.table("time_entries", TimeEntry)
        self.locks = Locks(store)
        self.people = store.table("members", Member)
        self.organizations = store.table("organizations", LookUp)
        self.services = store.table("services", LookUp)
        self.time_allocations = store.table("time_allocations", TimeAllocation)
        self.effort_classes = store.table("effort_classes", EffortClass)
        self.records = {kind: store.table(f"{kind}s", Record) for kind in RECORD_KINDS}
        self.working_times = store.table("working_times", WorkingTime)
        self.shelves: dict[Shelf, Table[Shelving]] = {
            "trashed": store.table("trash", Shelving),
            "archived": store.table("archive", Shelving),
        }
        self.webhooks = store.table("webhooks", Webhook)
        self.webhook_policies = store.table("webhook_policies", WebhookPolicy)
        self.verified_uris = store.table("verified_uris", VerifiedUri)
        # Of the action or task under way, until the sandbox queues their webhooks.
        self.changes: list[Change] = []

        row_id = attrgetter("id")
        self.people_by_workforce_id = self.people.index(attrgetter("workforce_id"), row_id)
        self.entries_by_source_id = self.entries.index(attrgetter("source_id"), row_id)
        self.entries_by_month = self.entries.index(
            lambda entry: (entry.person_id, entry.date.replace(day=1)), row_id
        )
        self.shelvings_of_entry = {
            shelf: table.index(attrgetter("entry_id"), row_id)
            for shelf, table in self.shelves.items()
        }
        # What each field that ends in _id refers to.
        self.targets: dict[str, Table[Any]] = {
            "person": self.people,
            "time_allocation": self.time_allocations,
            **{str(kind): table for kind, table in self.records.items()},
            "service": self.services,
            "customer": self.organizations,
            "effort_class": self.effort_classes,
        }

    @property
    def now(self) -> datetime:
        return datetime.fromtimestamp(self.clock.now // SECOND, UTC)

    @property
    def today(self) -> date:
        return local_date(self.clock.now, self.policy.zone)

    def announce(self, event: WebhookEvent, row: Row, by: int | None = None) -> None:
        """`by` is the id of the person who made the change, unless the system did."""
        if self.webhooks.rows:
            self.changes.append(Change(event, row, by))

    def linked_record(self, entry: TimeEntry) -> Record | None:
        if entry.time_allocation_id is not None:
            return None
        found = (self.records[kind].get(getattr(entry, f"{kind}_id")) for kind in RECORD_KINDS)
        return next(filter(None, found), None)

    def add(self, table: Table[L], name: str, source_id: str | None = None, **fields: Any) -> L:
        row_id = self.store.next(table.name)
        row = table.put(table.row_type(row_id, name, source_id, self.now, self.now, **fields))
        if event := _CREATION_EVENTS.get(table.name):
            self.announce(event, row)
        return row

    def find(self, kind: str, table: Table[L], ref: Row | int | str) -> L:
        """By row, id, source id or name. A People First person finds their counterpart."""
        key: int | str = ref if isinstance(ref, int | str) else attrgetter("id")(ref)
        found = table.get(key)
        if found is None and isinstance(key, str):
            if table.row_type is Member and (twins := self.people_by_workforce_id[key]):
                return table[twins[0].id]
            newest_first = list(table)[::-1]
            found = next((row for row in newest_first if key == row.source_id), None)
            found = found or next((r for r in table if key.casefold() == r.name.casefold()), None)
        if found is None:
            raise NotFoundError(unknown(kind, key, [row.name for row in list(table)[:2000]]))
        return found

    def entry(self, ref: TimeEntry | int) -> TimeEntry:
        entry_id = ref if isinstance(ref, int) else ref.id
        if entry := self.entries.get(entry_id):
            return entry
        raise NotFoundError(f"there is no time entry with the id {entry_id}.")

    def mirror_person(
        self,
        workforce_id: str,
        *,
        name: str,
        reference: str,
        email: str | None,
        department: str,
        cost_per_hour: Decimal,
    ) -> None:
        """Keep one of the workforce in step with People First."""
        organization = next((o for o in self.organizations if o.name == department), None)
        fields: dict[str, Any] = {
            "primary_email": email,
            "organization_id": (organization or self.add(self.organizations, department)).id,
            "cost_per_hour": cost_per_hour,
        }
        known = self.people_by_workforce_id[workforce_id]
        if not known:
            self.add(self.people, name, reference, workforce_id=workforce_id, **fields)
        elif (changed := replace(known[0], name=name, **fields)) != known[0]:
            self._change_person(changed)

    def disable_person(self, workforce_id: str) -> None:
        """The row stays, since entries refer to it."""
        for member in list(self.people_by_workforce_id[workforce_id]):
            self._change_person(replace(member, disabled=True))

    def _change_person(self, member: Member) -> None:
        self.announce("person.update", self.people.put(replace(member, updated_at=self.now)))
