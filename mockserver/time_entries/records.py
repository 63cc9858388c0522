"""What an account holds."""

from decimal import Decimal
from typing import Literal, TypeAlias

from mockserver.core import dates as dt
from mockserver.core.store import Row

RecordKind: TypeAlias = Literal["request", "problem", "task", "project_task"]
DescriptionCategory: TypeAlias = Literal["hidden", "optional", "required"]
ChoiceCategory: TypeAlias = Literal["none", "selected", "any"]
Shelf: TypeAlias = Literal["active", "archived", "trashed"]

RECORD_KINDS: tuple[RecordKind, ...] = ("request", "problem", "task", "project_task")


class _Standing(Row, frozen=True, kw_only=True):
    source: str | None = None
    disabled: bool = False


class LookUp(_Standing, frozen=True):
    id: int
    name: str
    source_id: str | None
    created_at: dt.datetime
    updated_at: dt.datetime


class Member(LookUp, frozen=True):
    """One of the account's people. Its `source_id` is the personal reference in People First."""

    workforce_id: str | None
    primary_email: str | None
    organization_id: int
    cost_per_hour: Decimal


class EffortClass(LookUp, frozen=True):
    charge_rate: Decimal | None
    rate_id: str | None
    cost_multiplier: Decimal = Decimal(1)


class TimeAllocation(LookUp, frozen=True):
    group: str | None
    description_category: DescriptionCategory
    customer_category: ChoiceCategory
    service_category: ChoiceCategory
    # None links it to every organization, later ones included.
    organization_ids: tuple[int, ...] | None
    customer_ids: tuple[int, ...]
    service_ids: tuple[int, ...]

    def is_open_to(self, organization_id: int) -> bool:
        return self.organization_ids is None or organization_id in self.organization_ids


class Record(LookUp, frozen=True):
    """A request, problem, task or project task. Its `name` is served as the subject."""

    customer_id: int
    service_id: int
    fixed_price: Decimal | None
    completed: bool = False


class TimeEntry(Row, frozen=True):
    id: int
    date: dt.date
    time_spent: int
    person_id: int
    organization_id: int
    created_at: dt.datetime
    updated_at: dt.datetime
    # The person's cost when the time was booked: a later pay rise does not reprice it.
    cost_per_hour: Decimal
    time_allocation_id: int | None = None
    request_id: int | None = None
    problem_id: int | None = None
    task_id: int | None = None
    project_task_id: int | None = None
    service_id: int | None = None
    customer_id: int | None = None
    effort_class_id: int | None = None
    note_id: int | None = None
    description: str | None = None
    started_at: dt.datetime | None = None
    correction: bool = False
    cost_currency: str | None = None
    source: str | None = None
    source_id: str | None = None
    deleted_at: dt.datetime | None = None
    shelf: Shelf = "active"
    shelved_at: dt.datetime | None = None

    @property
    def deleted(self) -> bool:
        return self.deleted_at is not None

    @property
    def counts(self) -> bool:
        """Towards a timesheet's totals. Assumed: an archived entry does."""
        return not self.deleted and self.shelf != "trashed"


class Shelving(Row, frozen=True):
    """An entry's row in the trash or in the archive."""

    id: int
    entry_id: int
    created_at: dt.datetime
    # Who put it there.
    person_id: int


class WorkingTime(Row, frozen=True):
    """An organization's timesheet settings, in minutes, under that organization's id."""

    id: int
    workday: int = 480
    workweek: int = 2400
