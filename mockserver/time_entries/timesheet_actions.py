"""Arranges locks and working times from a test."""

from typing import TypedDict, Unpack

from msgspec.structs import replace

from mockserver.core.durations import Day, parse_day
from mockserver.core.errors import InputError
from mockserver.time_entries import timesheets
from mockserver.time_entries.account import Account
from mockserver.time_entries.entry_actions import Ref
from mockserver.time_entries.records import WorkingTime


class Coverage(TypedDict, total=False):
    organization: Ref
    date: Day
    week_of: Day
    month_of: Day


def lock_dates(account: Account, through: Day) -> None:
    """Refuse changes, for everyone, to every date up to and including this one."""
    account.locks.lock_through(parse_day(through, account.today))


def unlock_dates(account: Account) -> None:
    """Open every date again, for everyone."""
    account.locks.open_all()


def lock_timesheet(
    account: Account, person: Ref | None = None, **coverage: Unpack[Coverage]
) -> None:
    """Lock one date, week or month for a person, or for the people of an organization."""
    _set_locks(account, person, coverage, locked=True)


def unlock_timesheet(
    account: Account, person: Ref | None = None, **coverage: Unpack[Coverage]
) -> None:
    """Open one date, week or month for a person, or for the people of an organization."""
    _set_locks(account, person, coverage, locked=False)


def set_working_time(
    account: Account, organization: Ref, *, workday: int | None = None, workweek: int | None = None
) -> None:
    """Say how many minutes make a full day and a full week in an organization's timesheets."""
    number = account.find("organization", account.organizations, organization).id
    working_time = account.working_times.get(number) or WorkingTime(number)
    for name, minutes, most in (("workday", workday, 24 * 60), ("workweek", workweek, 7 * 24 * 60)):
        if minutes is None:
            continue
        if not 1 <= minutes <= most:
            raise InputError(f"{name} must be from 1 to {most:,} minutes; got {minutes}.")
        working_time = replace(working_time, **{name: minutes})
    account.working_times.put(working_time)


def _set_locks(account: Account, person: Ref | None, coverage: Coverage, *, locked: bool) -> None:
    periods = [name for name in timesheets.PERIOD_NAMES if name in coverage]
    if len(periods) != 1:
        raise InputError("give exactly one of date, week_of and month_of.")
    if person is None and "organization" not in coverage:
        raise InputError("give a person, an organization or both.")
    days = timesheets.days_of(periods[0], parse_day(coverage[periods[0]], account.today))
    member = None if person is None else account.find("person", account.people, person)
    organization = None
    if "organization" in coverage:
        organization = account.find("organization", account.organizations, coverage["organization"])
    timesheets.set_locks(account, days, member, organization, locked=locked)
