"""Which days refuse changes: for everyone up to a date, and for one person at a time."""

from collections.abc import Iterable
from operator import attrgetter

from msgspec.structs import replace

from mockserver.core.dates import date
from mockserver.core.store import Row, Store

EVERY_ORGANIZATION = 0

_ONLY = "dates"


class Lock(Row, frozen=True):
    id: str
    through: date


class DayLocks(Row, frozen=True):
    """What has been said of one person's month, which overrules what holds for everyone."""

    id: str
    person_id: int
    organization_id: int
    month: date
    locked: tuple[int, ...] = ()
    opened: tuple[int, ...] = ()


class Locks:
    def __init__(self, store: Store) -> None:
        self._everyone = store.table("locks", Lock)
        self._months = store.table("day_locks", DayLocks)
        self._of_person = self._months.index(attrgetter("person_id", "month"), attrgetter("id"))

    def is_locked(self, day: date, person_id: int, organization_id: int) -> bool:
        for organization in (organization_id, EVERY_ORGANIZATION) if self._months.rows else ():
            month = self._months.get(_key(person_id, organization, day))
            if month and (day.day in month.locked or day.day in month.opened):
                return day.day in month.locked
        return self.is_locked_for_everyone(day)

    def is_locked_for_everyone(self, day: date) -> bool:
        """But for those whose timesheets have been opened again since."""
        lock = self._everyone.get(_ONLY)
        return lock is not None and day <= lock.through

    def lock_through(self, through: date) -> None:
        self._everyone.put(Lock(_ONLY, through))
        for month in self._months:
            still_open = tuple(
                day for day in month.opened if month.month.replace(day=day) > through
            )
            self._keep(replace(month, opened=still_open))

    def open_all(self) -> None:
        self._everyone.delete(_ONLY)
        for month in self._months:
            self._months.delete(month.id)

    def set_days(
        self, days: Iterable[date], person_id: int, organization_id: int, *, locked: bool
    ) -> None:
        by_month: dict[date, set[int]] = {}
        for day in days:
            by_month.setdefault(day.replace(day=1), set()).add(day.day)
        for first, numbers in by_month.items():
            if organization_id == EVERY_ORGANIZATION:
                for narrower in list(self._of_person[person_id, first]):
                    self._keep(_without(narrower, numbers))
            key = _key(person_id, organization_id, first)
            month = self._months.get(key) or DayLocks(key, person_id, organization_id, first)
            month = _without(month, numbers)
            side = "locked" if locked else "opened"
            self._keep(replace(month, **{side: tuple(sorted({*getattr(month, side), *numbers}))}))

    def _keep(self, month: DayLocks) -> None:
        if not month.locked and not month.opened:
            self._months.delete(month.id)
        elif month != self._months.get(month.id):
            self._months.put(month)


def _key(person_id: int, organization_id: int, day: date) -> str:
    return f"{person_id}/{organization_id}/{day.year}-{day.month}"


def _without(month: DayLocks, numbers: set[int]) -> DayLocks:
    locked = tuple(day for day in month.locked if day not in numbers)
    opened = tuple(day for day in month.opened if day not in numbers)
    return replace(month, locked=locked, opened=opened)
