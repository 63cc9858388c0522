"""A person's time by the day, week and month, and the locking of it."""

import calendar
from collections.abc import Iterator, Sequence
from datetime import timedelta
from decimal import ROUND_HALF_UP, Decimal
from typing import Any, Literal, NamedTuple, TypeAlias

from mockserver.core.dates import date
from mockserver.core.store import Row
from mockserver.time_entries.account import API_USER_ID, Account
from mockserver.time_entries.locks import EVERY_ORGANIZATION
from mockserver.time_entries.records import LookUp, Member, TimeEntry, WorkingTime
from mockserver.time_entries.views import Views

PeriodName: TypeAlias = Literal["date", "week_of", "month_of"]

PERIOD_NAMES: tuple[PeriodName, ...] = ("date", "week_of", "month_of")


class Sheet(Row, frozen=True):
    """One person's month for one organization. Its id is only its place in a list."""

    id: int
    person_id: int
    organization_id: int


def days_of(period: PeriodName, day: date) -> list[date]:
    """Assumed: a week starts on Monday."""
    if period == "date":
        return [day]
    if period == "week_of":
        return [day + timedelta(number - day.weekday()) for number in range(7)]
    length = calendar.monthrange(day.year, day.month)[1]
    return [day.replace(day=number) for number in range(1, length + 1)]


def set_locks(
    account: Account,
    days: Sequence[date],
    person: Member | None,
    organization: LookUp | None,
    *,
    locked: bool,
) -> None:
    """One of `person` and `organization` may be None."""
    organization_id = organization.id if organization else EVERY_ORGANIZATION
    for member in [person] if person else _people_of(account, organization_id, days):
        account.locks.set_days(days, member.id, organization_id, locked=locked)


def sheets_of(
    account: Account, month: Sequence[date], person: Member | None, organization: LookUp | None
) -> list[Sheet]:
    """Assumed: everyone has one for their own organization, even before they book any time."""
    if person is None:
        assert organization is not None
        people = _people_of(account, organization.id, month)
        return [Sheet(member.id, member.id, organization.id) for member in people]
    booked_for = [entry.organization_id for entry in _entries(account, person.id, month)]
    own = list(dict.fromkeys([*booked_for, person.organization_id]))
    chosen = [organization.id] if organization else own
    return [Sheet(place, person.id, number) for place, number in enumerate(chosen, 1)]


def show_sheet(account: Account, sheet: Sheet, month: Sequence[date]) -> dict[str, Any]:
    workday = _working_time(account, sheet.organization_id).workday
    minutes = sum(day_totals(account, sheet.person_id, month, sheet.organization_id).values())
    locks = [account.locks.is_locked(day, sheet.person_id, sheet.organization_id) for day in month]
    return {
        "person": Views(account).reference(account.people, sheet.person_id),
        "workday": workday,
        "sum_time_spent": minutes,
        "workdays": in_workdays(minutes, workday),
        "locked": all(locks),
        "locked_days": "".join(str(int(is_locked)) for is_locked in locks),
    }


def in_workdays(minutes: int, workday: int) -> float:
    return float((Decimal(minutes) / workday).quantize(Decimal("0.01"), ROUND_HALF_UP))


def day_totals(
    account: Account, person_id: int, days: Sequence[date], organization_id: int | None = None
) -> dict[date, int]:
    totals = dict.fromkeys(days, 0)
    for entry in _entries(account, person_id, days):
        if organization_id in (None, entry.organization_id):
            totals[entry.date] += entry.time_spent
    return totals


class Week(NamedTuple):
    """One person's, with its fields as the API names them."""

    id: int
    name: str
    primary_email: str | None
    completeness: int
    remaining_time: int


def incomplete_weeks(
    account: Account, days: Sequence[date], organization: LookUp | None
) -> list[Week]:
    weeks = (
        _week_of(account, member, days)
        for member in account.people
        if member.id != API_USER_ID and not member.disabled
        if organization is None or member.organization_id == organization.id
    )
    return [week for week in weeks if week.remaining_time > 0]


def _week_of(account: Account, member: Member, days: Sequence[date]) -> Week:
    minutes = sum(day_totals(account, member.id, days).values())
    remaining = _working_time(account, member.organization_id).workweek - minutes
    return Week(member.id, member.name, member.primary_email, int(minutes != 0), remaining)


def _working_time(account: Account, organization_id: int) -> WorkingTime:
    return account.working_times.get(organization_id) or WorkingTime(organization_id)


def _people_of(account: Account, organization_id: int, days: Sequence[date]) -> list[Member]:
    """Its people now, and anyone who booked time for it on those days."""

    def belongs(member: Member) -> bool:
        if member.organization_id == organization_id and member.id != API_USER_ID:
            return True
        entries = _entries(account, member.id, days)
        return any(entry.organization_id == organization_id for entry in entries)

    return list(filter(belongs, account.people))


def _entries(account: Account, person_id: int, days: Sequence[date]) -> Iterator[TimeEntry]:
    """Those that count. `days` follow one another, and span two months at most."""
    for month in dict.fromkeys(day.replace(day=1) for day in (days[0], days[-1])):
        for entry in account.entries_by_month[person_id, month]:
            if days[0] <= entry.date <= days[-1] and entry.counts:
                yield entry
