"""Time entries from the people who do not clock in, with second thoughts and month ends."""

from collections.abc import Sized
from datetime import timedelta
from typing import Any

from mockserver.core.dates import date
from mockserver.core.dice import Dice
from mockserver.core.instants import DAY, HOUR, local_instant
from mockserver.people_first.actions.absences import absence_on
from mockserver.sandbox.state import SandboxState
from mockserver.time_entries import writes
from mockserver.time_entries.account import Account
from mockserver.time_entries.records import RECORD_KINDS, Member, TimeEntry

_KINDS = ("time_allocation", "time_allocation", *RECORD_KINDS)
_NOTES = ("Planning and review", "Testing the new release", "Handover", "Supplier call")
_DAY_THAT_LAST_MONTH_CLOSES = 5


def plan(state: SandboxState, day: date) -> None:
    closes = local_instant(day, 12 * 60, state.account.policy.zone)
    if day.day == _DAY_THAT_LAST_MONTH_CLOSES and closes >= state.clock.now:
        state.clock.schedule(closes, "close_month")


def book_time(state: SandboxState, person_id: str, ordinal: int, minutes: int) -> None:
    company = state.company
    account = state.account
    day = date.fromordinal(ordinal)
    if company.working(person_id, day) is None:
        return
    if absence := absence_on(company, person_id, day):
        is_part_day = absence.start_date == absence.end_date and absence.start_part != "FULL"
        minutes = max(minutes - (absence.start_minutes or minutes // 2), 0) if is_part_day else 0
    member = account.people_by_workforce_id[person_id][0]
    dice = Dice(company.seed, "timesheets", person_id, ordinal)
    morning = 15 * dice.below(minutes // 15 + 1)
    for share in filter(None, (morning, minutes - morning)):
        entry = _book(account, dice, member, dice.pick(_KINDS), day, share)
        if not dice.below(20):
            at = state.clock.now + DAY - dice.below(6 * HOUR)
            state.clock.schedule(at, "amend_time", entry.id, dice.below(3))


def amend_time(state: SandboxState, entry_id: int, choice: int) -> None:
    account = state.account
    entry = account.entry(entry_id)
    if choice:
        longer = {"time_spent": entry.time_spent + 15 * choice}
        writes.update(account, entry, longer, [], entry.person_id)
    else:
        writes.delete(account, entry, entry.person_id)


def close_month(state: SandboxState) -> None:
    """Lock last month, and correct the latest of its entries on an open date."""
    account = state.account
    last_day = account.today.replace(day=1) - timedelta(1)
    if not account.locks.is_locked_for_everyone(last_day):
        account.locks.lock_through(last_day)
    newest = account.store.counters.get(account.entries.name, 0)
    for entry in filter(None, map(account.entries.get, range(newest, 0, -1))):
        if entry.date <= last_day and not entry.deleted and not entry.correction:
            if not account.locks.is_locked(account.today, entry.person_id, entry.organization_id):
                _correct(account, entry)
            return


def book_every_kind(state: SandboxState) -> None:
    """So that a short history still shows each kind of entry."""
    account = state.account
    dice = Dice(state.company.seed, "every_kind")
    member = dice.pick([m for m in account.people if m.workforce_id and not m.disabled])
    booked = [_book(account, dice, member, kind, account.today, 45) for kind in _KINDS]
    writes.delete(account, booked[0], member.id)
    _correct(account, booked[1])


def _correct(account: Account, entry: TimeEntry) -> None:
    kept = ("person_id", "customer_id", "service_id", "effort_class_id", "description")
    fields = {name: getattr(entry, name) for name in (*kept, *(f"{k}_id" for k in _KINDS))}
    fields |= {"date": account.today, "time_spent": -15, "correction": True}
    writes.create_from_fields(account, fields, {}, [], None)


def _book(
    account: Account, dice: Dice, member: Member, kind: str, day: date, minutes: int
) -> TimeEntry:
    fields: dict[str, Any] = {"person_id": member.id, "date": day, "time_spent": minutes}
    if kind == "time_allocation":
        enabled = (each for each in account.time_allocations if not each.disabled)
        allocation = dice.pick([a for a in enabled if a.is_open_to(member.organization_id)])
        fields["time_allocation_id"] = allocation.id
        if allocation.description_category != "hidden":
            fields["description"] = dice.pick(_NOTES)
        if allocation.customer_category != "none":
            fields["customer_id"] = dice.pick(
                allocation.customer_ids or _ids(account.organizations)
            )
        if allocation.service_category != "none":
            fields["service_id"] = dice.pick(allocation.service_ids or _ids(account.services))
    else:
        fields[f"{kind}_id"] = dice.pick(_ids(account.targets[kind]))
        enabled_ids = [each.id for each in account.effort_classes if not each.disabled]
        fields["effort_class_id"] = dice.pick(enabled_ids)
    return writes.create_from_fields(account, fields, {}, [], member.id)


def _ids(look_ups: Sized) -> range:
    """Look-ups are numbered from 1, and never removed."""
    return range(1, len(look_ups) + 1)
