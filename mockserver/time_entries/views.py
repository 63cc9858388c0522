"""Entries and look-ups as the API shows them."""

import base64
from collections.abc import Collection
from functools import cache
from typing import Any

from mockserver.core import schemas
from mockserver.core.dates import datetime
from mockserver.core.store import Table
from mockserver.time_entries.account import Account
from mockserver.time_entries.pricing import billing_fields
from mockserver.time_entries.records import (
    RECORD_KINDS,
    EffortClass,
    LookUp,
    Member,
    Record,
    TimeAllocation,
    TimeEntry,
)

_DOMAIN = "mockserver.invalid"
_CLASSES = {
    "members": "Person",
    "time_entries": "TimeEntry",
    "effort_classes": "EffortClass",
    "webhook_policies": "WebhookPolicy",
}


@cache
def _class_of(table_name: str) -> str:
    return _CLASSES.get(table_name) or table_name.removesuffix("s").title().replace("_", "")


def node_id(table_name: str, row_id: int) -> str:
    address = f"{_DOMAIN}/{_class_of(table_name)}/{row_id}"
    return base64.urlsafe_b64encode(address.encode()).decode().rstrip("=")


def id_from_path(table_name: str, text: str) -> int | None:
    """The id that a path gives, plainly or as a nodeID."""
    if not text.isdigit():
        try:
            address = base64.urlsafe_b64decode(text + "==").decode()
        except ValueError:
            return None
        prefix, _, text = address.rpartition("/")
        if prefix != f"{_DOMAIN}/{_class_of(table_name)}":
            return None
    return int(text) if text.isascii() and text.isdigit() and len(text) < 19 else None


@cache
def listable_fields(schema_name: str) -> Collection[str]:
    schema = schemas.load(f"time-entries/{schema_name}.json")
    return frozenset(schema["properties"]) - set(schema.get("x-never-listed", ()))


def default_entry_fields() -> list[str]:
    fields: list[str] = schemas.load("time-entries/list-row.json")["x-default-fields"]
    return fields


def longest_source() -> int:
    return int(schemas.load("time-entries/values.json#/$defs/source")["maxLength"])


class Views:
    """Lives for one response, in which a few references come up again and again."""

    def __init__(self, account: Account) -> None:
        self._account = account
        self._references: dict[tuple[str, int], dict[str, Any]] = {}

    def entry(self, entry: TimeEntry) -> dict[str, Any]:
        shown = self._basics(entry) | self._extras(entry)
        return shown if entry.shelf == "active" else shown | {entry.shelf: "true"}

    def entry_row(self, entry: TimeEntry, fields: Collection[str]) -> dict[str, Any]:
        values = self._basics(entry)
        if any(name not in values for name in fields):
            values |= self._extras(entry)
        row = {name: values.get(name) for name in fields}
        if "time_allocation" in row:
            # Whichever of these five the entry has stands in for the one name.
            del row["time_allocation"]
            row |= {k: values[k] for k in ("time_allocation", *RECORD_KINDS) if values[k]}
        return row

    def look_up(self, table: Table[Any], row: LookUp) -> dict[str, Any]:
        shown = self._identify(table, row) | {
            "source": row.source,
            "sourceID": row.source_id,
            "created_at": self.time(row.created_at),
            "updated_at": self.time(row.updated_at),
        }
        if not isinstance(row, Record):
            shown["disabled"] = row.disabled
        if isinstance(row, EffortClass):
            shown["cost_multiplier"] = str(float(row.cost_multiplier))
        elif isinstance(row, Member):
            shown |= {
                "primary_email": row.primary_email,
                "employeeID": row.source_id,
                "organization": self.reference(self._account.organizations, row.organization_id),
            }
        elif isinstance(row, TimeAllocation):
            for name in ("description_category", "customer_category", "service_category"):
                shown[name] = getattr(row, name)
        return shown

    def _basics(self, entry: TimeEntry) -> dict[str, Any]:
        account = self._account
        refer = self.reference
        return {
            "id": entry.id,
            "date": entry.date.isoformat(),
            "time_spent": entry.time_spent,
            "person": refer(account.people, entry.person_id),
            "time_allocation": refer(account.time_allocations, entry.time_allocation_id),
            "request": refer(account.records["request"], entry.request_id),
            "problem": refer(account.records["problem"], entry.problem_id),
            "task": refer(account.records["task"], entry.task_id),
            "project_task": refer(account.records["project_task"], entry.project_task_id),
            "service": refer(account.services, entry.service_id),
            "customer": refer(account.organizations, entry.customer_id),
            "organization": refer(account.organizations, entry.organization_id),
            "description": entry.description,
            "deleted": entry.deleted,
            "created_at": self.time(entry.created_at),
            "updated_at": self.time(entry.updated_at),
            "nodeID": node_id("time_entries", entry.id),
        }

    def _extras(self, entry: TimeEntry) -> dict[str, Any]:
        account = self._account
        record = account.linked_record(entry)
        return {
            "correction": entry.correction,
            "effort_class": self.reference(account.effort_classes, entry.effort_class_id),
            "started_at": entry.started_at and self.time(entry.started_at),
            "note_id": entry.note_id,
            "note_nodeID": entry.note_id and node_id("notes", entry.note_id),
            "source": entry.source,
            "sourceID": entry.source_id,
            **(self._cover(record) if record else {"service_instance": None, "sla": None}),
            **billing_fields(account, entry),
        }

    def _cover(self, record: Record) -> dict[str, Any]:
        """Each service has one instance, and one SLA for each customer."""
        service = self._account.services[record.service_id]
        customer = self._account.organizations[record.customer_id]
        instance = f"{service.name} Production"
        sla_id = customer.id * 10_000 + service.id
        return {
            "service_instance": {
                "id": service.id,
                "name": instance,
                "localized_name": instance,
                "nodeID": node_id("service_instances", service.id),
            },
            "sla": {
                "id": sla_id,
                "name": f"{service.name} for {customer.name}",
                "nodeID": node_id("slas", sla_id),
            },
        }

    def reference(self, table: Table[Any], row_id: int | None) -> dict[str, Any] | None:
        if row_id is None:
            return None
        key = (table.name, row_id)
        if key not in self._references:
            self._references[key] = self._identify(table, table[row_id])
        return self._references[key]

    def _identify(self, table: Table[Any], row: LookUp) -> dict[str, Any]:
        shown: dict[str, Any] = {"id": row.id}
        shown["subject" if isinstance(row, Record) else "name"] = row.name
        if isinstance(row, Record):
            shown["service"] = self.reference(self._account.services, row.service_id)
            shown["customer"] = self.reference(self._account.organizations, row.customer_id)
        elif isinstance(row, TimeAllocation):
            shown["group"] = row.group
            shown |= {"localized_group": row.group, "localized_name": row.name}
        elif table is self._account.services:
            shown["localized_name"] = row.name
        if row.source_id:
            shown["sourceID"] = row.source_id
        if row.disabled:
            shown["disabled"] = True
        return shown | {"nodeID": node_id(table.name, row.id)}

    def time(self, moment: datetime) -> str:
        return moment.astimezone(self._account.policy.zone).isoformat()
