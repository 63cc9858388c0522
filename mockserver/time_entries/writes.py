"""Creating, changing, deleting and shelving entries, under the business rules."""

import calendar
from collections.abc import Mapping
from datetime import timedelta
from typing import Any, NoReturn

from msgspec.structs import replace

from mockserver.core.dates import datetime
from mockserver.core.instants import from_datetime
from mockserver.time_entries import shelves
from mockserver.time_entries.account import Account
from mockserver.time_entries.bodies import Errors, ValidationFailedError, label, read_entry
from mockserver.time_entries.records import RECORD_KINDS, Member, Shelf, TimeAllocation, TimeEntry

ERASE_TASK = "erase_time_entry"

_MONTHS_KEPT_AFTER_DELETION = 3
_TIME_IN_TRASH = timedelta(days=28)
_LOCKED = "Date is locked; add a correction on an open date"
_SUBJECTS = ("time_allocation_id", *(f"{kind}_id" for kind in RECORD_KINDS))


def create(
    account: Account, body: Mapping[str, Any], warnings: list[str], by: int | None
) -> TimeEntry:
    """Here and below, `by` is the id of the person who does it, or None for the system."""
    fields, errors = read_entry(body, creating=True, warnings=warnings)
    return create_from_fields(account, fields, errors, warnings, by)


def create_from_fields(
    account: Account, fields: dict[str, Any], errors: Errors, warnings: list[str], by: int | None
) -> TimeEntry:
    _apply_rules(account, fields, fields, errors, warnings)
    person = account.people[fields["person_id"]]
    now = account.now
    deleted = fields.pop("deleted", False)
    entry = TimeEntry(
        id=account.store.next("time_entries"),
        organization_id=person.organization_id,
        cost_per_hour=person.cost_per_hour,
        created_at=now,
        updated_at=now,
        deleted_at=now if deleted else None,
        **fields,
    )
    account.announce("time_entry.create", entry, by)
    return _save(account, entry)


def update(
    account: Account, entry: TimeEntry, body: Mapping[str, Any], warnings: list[str], by: int | None
) -> TimeEntry:
    changes, errors = read_entry(body, creating=False, warnings=warnings)
    deleted = changes.pop("deleted", entry.deleted)
    _require_editable(account, entry)
    if entry.deleted and deleted and (changes or errors):
        _refuse("base", 'A deleted time entry can be changed only with "deleted": false')
    fields = {name: getattr(entry, name) for name in entry.__struct_fields__} | changes
    _apply_rules(account, fields, changes, errors, warnings)
    if fields["person_id"] != entry.person_id:
        fields["cost_per_hour"] = account.people[fields["person_id"]].cost_per_hour
    if deleted != entry.deleted:
        fields["deleted_at"] = account.now if deleted else None
    changed = TimeEntry(**fields)
    return entry if changed == entry else _save_change(account, changed, by)


def delete(account: Account, entry: TimeEntry, by: int | None) -> TimeEntry:
    if entry.deleted:
        return entry
    _require_editable(account, entry)
    return _save_change(account, replace(entry, deleted_at=account.now), by)


def shelve(account: Account, entry: TimeEntry, shelf: Shelf, by: int | None) -> TimeEntry:
    """Doing it twice changes nothing, so that a retry is safe."""
    if entry.shelf == shelf:
        return entry
    moved = replace(entry, shelf=shelf, shelved_at=account.now, updated_at=account.now)
    shelves.note_move(account, moved, by)
    return _save(account, moved)


def erase_if_due(account: Account, entry_id: int) -> None:
    entry = account.entries.get(entry_id)
    if entry and (due := _erasure_time(entry)) and due <= account.now:
        shelves.remove_row(account, entry_id)
        account.entries.delete(entry_id)


def _save_change(account: Account, entry: TimeEntry, by: int | None) -> TimeEntry:
    entry = replace(entry, updated_at=account.now)
    account.announce("time_entry.delete" if entry.deleted else "time_entry.update", entry, by)
    return _save(account, entry)


def _save(account: Account, entry: TimeEntry) -> TimeEntry:
    if due := _erasure_time(entry):
        account.clock.schedule(from_datetime(due), ERASE_TASK, entry.id)
    return account.entries.put(entry)


def _erasure_time(entry: TimeEntry) -> datetime | None:
    times = []
    if entry.deleted_at:
        year, month = divmod(entry.deleted_at.month - 1 + _MONTHS_KEPT_AFTER_DELETION, 12)
        year = entry.deleted_at.year + year
        month = month + 1
        day = min(entry.deleted_at.day, calendar.monthrange(year, month)[1])
        times.append(entry.deleted_at.replace(year, month, day))
    if entry.shelf == "trashed" and entry.shelved_at:
        times.append(entry.shelved_at + _TIME_IN_TRASH)
    return min(times) if times else None


def _refuse(field: str, sentence: str) -> NoReturn:
    raise ValidationFailedError({field: sentence})


def _require_editable(account: Account, entry: TimeEntry) -> None:
    if entry.shelf != "active":
        _refuse("base", f"This time entry is {entry.shelf}; restore it first")
    if account.locks.is_locked(entry.date, entry.person_id, entry.organization_id):
        _refuse("date", _LOCKED)


def _apply_rules(
    account: Account,
    fields: dict[str, Any],
    sent: Mapping[str, Any],
    errors: Errors,
    warnings: list[str],
) -> None:
    """Fills in what `fields` inherits, and raises with every broken rule at once."""
    found = {}
    for name, table in account.targets.items():
        if (row_id := fields.get(f"{name}_id")) is not None:
            found[name] = table.rows.get(row_id)
            if found[name] is None:
                errors[f"{name}_id"] = f"{label(name)} does not exist"
    for name, row in found.items():
        if row and row.disabled and f"{name}_id" in sent:
            errors[f"{name}_id"] = f"{label(name)} is disabled"
    person = found.get("person")
    if "date" in fields and _is_locked(account, fields, person):
        errors["date"] = _LOCKED
    if fields.get("time_spent", 0) < 0 and not fields.get("correction"):
        errors["time_spent"] = "Time spent can be negative only in a correction"
    if account.policy.unique_source_ids and fields.get("source_id"):
        for other in account.entries_by_source_id[fields["source_id"]]:
            is_live_twin = other.source == fields.get("source") and not other.deleted
            if is_live_twin and other.id != fields.get("id"):
                errors["sourceID"] = "Source id has already been taken"

    def settle(name: str, value: Any, reason: str) -> None:
        if sent.get(name) not in (None, value):
            warnings.append(f'"{name}" was ignored: {reason}.')
        fields[name] = value

    subjects = [name for name in _SUBJECTS if fields.get(name) is not None or name in errors]
    if len(subjects) != 1:
        if subjects:
            errors[subjects[1]] = (
                f"{label(subjects[1])} can't go with a {label(subjects[0]).lower()}"
            )
        else:
            errors["time_allocation_id"] = "Time allocation can't be blank"
            for name in ("customer_id", "service_id"):
                if fields.get(name) is None:
                    errors.setdefault(name, f"{label(name)} can't be blank")
    elif allocation := found.get("time_allocation"):
        if person and not allocation.is_open_to(person.organization_id):
            errors["time_allocation_id"] = (
                "Time allocation is not linked to the person's organization"
            )
        for name, is_taken in _check_allocation(allocation, fields, errors).items():
            if not is_taken:
                settle(name, None, "the time allocation does not take one")
    elif record := found.get(subjects[0].removesuffix("_id")):
        settle("customer_id", record.customer_id, "the linked record supplies it")
        settle("service_id", record.service_id, "the linked record supplies it")
        settle("description", None, "only a time allocation takes one")
    if errors:
        raise ValidationFailedError(errors)


def _is_locked(account: Account, fields: Mapping[str, Any], person: Member | None) -> bool:
    if person is None:
        return account.locks.is_locked_for_everyone(fields["date"])
    # An entry keeps its organization, even when it is moved to someone in another.
    organizations = {fields.get("organization_id", person.organization_id)}
    if "id" in fields and account.entries[fields["id"]].person_id != person.id:
        organizations.add(person.organization_id)
    return any(account.locks.is_locked(fields["date"], person.id, each) for each in organizations)


def _check_allocation(
    allocation: TimeAllocation, fields: Mapping[str, Any], errors: Errors
) -> dict[str, bool]:
    """Also says which of the three fields that it governs the allocation takes at all."""
    if allocation.description_category == "required" and not fields.get("description"):
        errors.setdefault("description", "Description can't be blank")
    taken = {"description": allocation.description_category != "hidden"}
    for name, category, allowed in (
        ("customer_id", allocation.customer_category, allocation.customer_ids),
        ("service_id", allocation.service_category, allocation.service_ids),
    ):
        taken[name] = category != "none"
        if taken[name] and fields.get(name) is None:
            errors.setdefault(name, f"{label(name)} can't be blank")
        elif category == "selected" and fields[name] not in allowed:
            errors.setdefault(name, f"{label(name)} is not one of the time allocation's")
    return taken
