"""Arranges the look-ups that entries refer to."""

from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from typing import Any, TypeVar

from mockserver.core.data import data_folder
from mockserver.core.documents import decode_json
from mockserver.core.errors import InputError, quote
from mockserver.core.store import Table
from mockserver.core.validation import validator
from mockserver.time_entries.account import Account
from mockserver.time_entries.entry_actions import Ref
from mockserver.time_entries.records import (
    ChoiceCategory,
    DescriptionCategory,
    EffortClass,
    LookUp,
    Record,
    RecordKind,
    TimeAllocation,
)

L = TypeVar("L", bound=LookUp)

_LARGEST_MULTIPLIER = 100


def add_organization(account: Account, name: str, *, source_id: str | None = None) -> LookUp:
    """Add an organization, which can be a customer."""
    return _add(account, account.organizations, name, source_id)


def add_service(account: Account, name: str, *, source_id: str | None = None) -> LookUp:
    """Add a service."""
    return _add(account, account.services, name, source_id)


def add_effort_class(
    account: Account,
    name: str,
    *,
    charge_rate: str | float | None = None,
    rate_id: str | None = None,
    cost_multiplier: str | float = 1,
    disabled: bool = False,
    source_id: str | None = None,
) -> EffortClass:
    """Add an effort class. With an hourly `charge_rate`, its entries are time and material."""
    return _add(
        account,
        account.effort_classes,
        name,
        source_id,
        charge_rate=_amount("charge_rate", charge_rate),
        rate_id=rate_id,
        cost_multiplier=_amount("cost_multiplier", cost_multiplier, _LARGEST_MULTIPLIER),
        disabled=disabled,
    )


def add_time_allocation(
    account: Account,
    name: str,
    *,
    group: str | None = None,
    description_category: DescriptionCategory = "optional",
    customer_category: ChoiceCategory = "none",
    service_category: ChoiceCategory = "none",
    organizations: Sequence[int | str] | None = None,
    customers: Sequence[int | str] = (),
    services: Sequence[int | str] = (),
    disabled: bool = False,
    source: str | None = None,
    source_id: str | None = None,
) -> TimeAllocation:
    """Add something to book time on, open to all organizations unless some are named."""

    def ids(kind: str, table: Table[LookUp], refs: Sequence[int | str]) -> tuple[int, ...]:
        return tuple(account.find(kind, table, ref).id for ref in refs)

    for kind, category, chosen in (
        ("customer", customer_category, customers),
        ("service", service_category, services),
    ):
        if (category == "selected") != bool(chosen):
            raise InputError(f'{kind}s go together with the {kind}_category "selected".')
    linked = organizations and ids("organization", account.organizations, organizations)
    return _add(
        account,
        account.time_allocations,
        name,
        source_id,
        group=group,
        description_category=description_category,
        customer_category=customer_category,
        service_category=service_category,
        organization_ids=None if linked is None else tuple(linked),
        customer_ids=ids("customer", account.organizations, customers),
        service_ids=ids("service", account.services, services),
        disabled=disabled,
        source=source or None,
    )


def add_record(
    account: Account,
    kind: RecordKind,
    subject: str,
    *,
    customer: Ref = 1,
    service: Ref = 1,
    fixed_price: str | float | None = None,
    completed: bool = False,
    source_id: str | None = None,
) -> Record:
    """Add a request, problem, task or project task. Only a request can have a fixed price."""
    if fixed_price is not None and kind != "request":
        raise InputError("only a request can have a fixed_price.")
    return _add(
        account,
        account.records[kind],
        subject,
        source_id,
        customer_id=account.find("customer", account.organizations, customer).id,
        service_id=account.find("service", account.services, service).id,
        fixed_price=_amount("fixed_price", fixed_price),
        completed=completed,
    )


def open_account(account: Account) -> None:
    """Give a new account the look-ups in fixtures/, and the user that its tokens act as."""
    rows = decode_json((data_folder("fixtures") / "look-ups.json").read_bytes())
    for name in rows["organizations"]:
        add_organization(account, name)
    for name in rows["services"]:
        add_service(account, name)
    for fields in rows["effort_classes"]:
        add_effort_class(account, **fields)
    for fields in rows["time_allocations"]:
        add_time_allocation(account, **fields)
    for fields in rows["records"]:
        add_record(account, **fields)
    account.add(
        account.people,
        "Integration User",
        workforce_id=None,
        primary_email="integration@example.com",
        organization_id=1,
        cost_per_hour=Decimal(0),
    )


def _add(account: Account, table: Table[L], name: str, source_id: str | None, **fields: Any) -> L:
    if not name.strip():
        raise InputError("the name cannot be blank.")
    for argument, field, value in (
        ("source_id", "sourceID", source_id),
        ("source", "source", fields.get("source")),
    ):
        if value is not None:
            for problem in validator(f"time-entries/values.json#/$defs/{field}").problems(value):
                raise InputError(f"{argument} {problem.message}.")
    return account.add(table, name, source_id or None, **fields)


def _amount(name: str, value: str | float | None, most: int = 10**9) -> Decimal | None:
    try:
        amount = None if value is None else Decimal(str(value))
        if amount is None or 0 <= amount <= most:
            return amount
    except InvalidOperation:
        pass
    in_words = "a billion" if most == 10**9 else most
    raise InputError(f"{name} must be an amount from 0 to {in_words}; got {quote(value)}.")
