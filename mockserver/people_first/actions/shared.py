"""What most actions need."""

from typing import Any, TypeAlias, TypeVar

from msgspec import Struct
from msgspec.structs import replace

from mockserver.core.durations import Duration
from mockserver.core.errors import InputError, RefusedError
from mockserver.people_first.records import Person

S = TypeVar("S", bound=Struct)
T = TypeVar("T")

ReceiptLag: TypeAlias = Duration | None


def given(**values: Any) -> dict[str, Any]:
    """The values that the caller passed, with empty text as None."""
    return {name: None if v == "" else v for name, v in values.items() if v is not None}


def amend(record: S, **values: Any) -> S:
    return replace(record, **given(**values))


def differing(old: T, new: T, what: str) -> T:
    if new == old:
        raise RefusedError(f"that would leave {what} unchanged, so there is no event to raise.")
    return new


def require_text(**values: str | None) -> None:
    for name, value in values.items():
        if value is not None and not value.strip():
            raise InputError(f"{name} cannot be blank.")


def require_range(name: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not low <= value <= high:
        raise InputError(f"{name} must be from {low:,} to {high:,}; got {value:,}.")


def identity(person: Person) -> dict[str, Any]:
    return {"personId": person.id, "personalReference": person.personal_reference}


def numbered_identity(person: Person) -> dict[str, Any]:
    """The vendor's other spelling of the reference."""
    return {"personId": person.id, "personalReferenceNumber": person.personal_reference}
