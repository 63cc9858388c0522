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


class LookUp(Row, frozen=True):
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
    disabled: bool = False


class EffortClass(LookUp, frozen=True):
    charge_rate: Decimal | None
    rate_id: str | None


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


class Lock(Row, frozen=True):
    id: str
    through: dt.date
