"""The actions as methods of a sandbox. Being listed here is what publishes one at every door."""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from mockserver.core.actions import Action, action_of
from mockserver.core.errors import NotFoundError, unknown
from mockserver.people_first.actions import (
    absences,
    bank_accounts,
    custom_cards,
    details,
    employment,
    jobs,
    occupancies,
    pay,
    people,
    time_pairs,
)
from mockserver.people_first.actions.shared import ReceiptLag
from mockserver.people_first.emit import emit
from mockserver.people_first.event_names import EventTypeName
from mockserver.people_first.events import Event, require_type
from mockserver.people_first.records import Job, Person, PersonRef
from mockserver.people_first.snapshot.rows import rows_of
from mockserver.people_first.snapshot.tables import TABLES
from mockserver.sandbox.actions import perform
from mockserver.sandbox.api.part import Part, detached
from mockserver.sandbox.faults.plan import add_fault, clear_faults
from mockserver.sandbox.transaction import transaction
from mockserver.time_entries import entry_actions, look_up_actions, timesheet_actions
from mockserver.time_entries.entry_actions import Ref
from mockserver.time_entries.records import TimeEntry

P = ParamSpec("P")
R = TypeVar("R")


def _method(function: Callable[Concatenate[Any, P], R]) -> Callable[Concatenate[Any, P], R]:
    @wraps(function)
    def method(self: Part, /, *positional: P.args, **named: P.kwargs) -> R:
        __tracebackhide__ = True
        result: R = perform(self._live, action_of(function), positional, named).result
        return detached(result)

    return method


class PeopleFirst(Part):
    """The company. Each action raises its events, or refuses and changes nothing."""

    hire = _method(people.hire)
    change_name = _method(people.change_name)
    delete_person = _method(people.delete_person)
    set_address = _method(details.set_address)
    set_contact_detail = _method(details.set_contact_detail)
    set_social_security_number = _method(details.set_social_security_number)
    delete_social_security_number = _method(details.delete_social_security_number)
    set_sensitive_information = _method(details.set_sensitive_information)
    make_leaver = _method(employment.make_leaver)
    reinstate_leaver = _method(employment.reinstate_leaver)
    rehire = _method(employment.rehire)
    change_employment_start = _method(employment.change_employment_start)
    set_reckonable_service_date = _method(employment.set_reckonable_service_date)
    delete_reckonable_service_date = _method(employment.delete_reckonable_service_date)
    create_job = _method(jobs.create_job)
    change_job = _method(jobs.change_job)
    add_job = _method(occupancies.add_job)
    leave_job = _method(occupancies.leave_job)
    reinstate_job = _method(occupancies.reinstate_job)
    change_occupancy_start = _method(occupancies.change_occupancy_start)
    delete_occupancy = _method(occupancies.delete_occupancy)
    change_salary = _method(pay.change_salary)
    change_hours = _method(pay.change_hours)
    change_working_pattern = _method(pay.change_working_pattern)
    book_absence = _method(absences.book_absence)
    change_absence = _method(absences.change_absence)
    approve_absence = _method(absences.approve_absence)
    reject_absence = _method(absences.reject_absence)
    delete_absence = _method(absences.delete_absence)
    add_bank_account = _method(bank_accounts.add_bank_account)
    change_bank_account = _method(bank_accounts.change_bank_account)
    delete_bank_account = _method(bank_accounts.delete_bank_account)
    add_custom_card = _method(custom_cards.add_custom_card)
    change_custom_card = _method(custom_cards.change_custom_card)
    delete_custom_card = _method(custom_cards.delete_custom_card)
    clock_in = _method(time_pairs.clock_in)
    clock_out = _method(time_pairs.clock_out)
    record_time_pair = _method(time_pairs.record_time_pair)
    edit_time_pair = _method(time_pairs.edit_time_pair)
    approve_time_pair = _method(time_pairs.approve_time_pair)
    reject_time_pair = _method(time_pairs.reject_time_pair)
    delete_time_pair = _method(time_pairs.delete_time_pair)

    def emit(
        self,
        event_type: EventTypeName,
        person: PersonRef | None = None,
        *,
        event_data: dict[str, Any] | None = None,
        lag: ReceiptLag = None,
        **fields: Any,
    ) -> Event:
        """Raise one event by name, through its real action. `fields` add to `event_data`."""
        named = {"event_data": (event_data or {}) | fields, "lag": lag}
        event: Event = perform(self._live, action_of(emit), (event_type, person), named).result
        return event

    def events(self, *event_types: EventTypeName) -> list[Event]:
        """The truth in order of receipt, with the events that are not yet visible at the end."""
        types = {require_type(name) for name in event_types}
        with transaction(self._live) as state:
            return [event for event in state.log if not types or event.type in types]

    def people(self) -> list[Person]:
        with transaction(self._live) as state:
            return list(map(detached, state.company.roll["everyone"]))

    def snapshot(self) -> dict[str, list[dict[str, Any]]]:
        """What the company is now, as flat tables with the vendor's field names."""
        with transaction(self._live) as state:
            return {table: rows_of(state.company, table) for table in TABLES}

    def jobs(self) -> list[Job]:
        with transaction(self._live) as state:
            return list(state.company.jobs)


class TimeEntries(Part):
    """The time entries account, arranged without HTTP."""

    add_time_entry = _method(entry_actions.add_time_entry)
    change_time_entry = _method(entry_actions.change_time_entry)
    delete_time_entry = _method(entry_actions.delete_time_entry)
    undelete_time_entry = _method(entry_actions.undelete_time_entry)
    archive_time_entry = _method(entry_actions.archive_time_entry)
    trash_time_entry = _method(entry_actions.trash_time_entry)
    restore_time_entry = _method(entry_actions.restore_time_entry)
    lock_dates = _method(timesheet_actions.lock_dates)
    unlock_dates = _method(timesheet_actions.unlock_dates)
    lock_timesheet = _method(timesheet_actions.lock_timesheet)
    unlock_timesheet = _method(timesheet_actions.unlock_timesheet)
    set_working_time = _method(timesheet_actions.set_working_time)
    add_organization = _method(look_up_actions.add_organization)
    add_service = _method(look_up_actions.add_service)
    add_effort_class = _method(look_up_actions.add_effort_class)
    add_time_allocation = _method(look_up_actions.add_time_allocation)
    add_record = _method(look_up_actions.add_record)

    def entries(self) -> list[TimeEntry]:
        """Every entry that has not been erased: deleted, archived and trashed ones too."""
        with transaction(self._live) as state:
            return list(state.account.entries)

    def person_id(self, person: Ref) -> int:
        """The id by which this API knows one of the workforce."""
        with transaction(self._live) as state:
            account = state.account
            return account.find("person", account.people, person).id


@cache
def all_actions() -> dict[str, Action]:
    methods = [*vars(PeopleFirst).values(), *vars(TimeEntries).values()]
    functions = [method.__wrapped__ for method in methods if hasattr(method, "__wrapped__")]
    return {
        function.__name__: action_of(function)
        for function in (*functions, emit, add_fault, clear_faults)
    }


def find_action(name: str) -> Action:
    if name not in all_actions():
        raise NotFoundError(unknown("action", name, all_actions()))
    return all_actions()[name]
