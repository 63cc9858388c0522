"""Bank accounts. A person's splits add up to 100, and the primary account takes what is left."""

import re
from typing import Any, TypeAlias

from msgspec.structs import replace

from mockserver.core.errors import InputError, RefusedError, quote
from mockserver.people_first import invent
from mockserver.people_first.actions.shared import (
    ReceiptLag,
    amend,
    differing,
    given,
    identity,
    require_range,
    require_text,
)
from mockserver.people_first.company import Company, owned
from mockserver.people_first.records import BankAccount, PersonRef, Untold

AccountRef: TypeAlias = BankAccount | int


def add_bank_account(
    company: Company,
    person: PersonRef,
    *,
    account_holder_name: str | None = None,
    bank_name: str | None = None,
    sort_code: str | None = None,
    account_number: str | None = None,
    roll_number: str | None = None,
    percentage_split: int | None = None,
    lag: ReceiptLag = None,
) -> BankAccount:
    """Add a UK account. The first is primary; a later one takes its split from the primary."""
    holder = company.person(person)
    dice = company.dice("bank_accounts")
    others = company.bank_accounts_of[holder.id]
    spare = next((account.percentage_split for account in others if account.is_primary), None)
    invented = BankAccount(
        id=company.store.counters["bank_accounts"],
        person_id=holder.id,
        is_primary=not others,
        percentage_split=100 if spare is None else min(10, spare),
        account_holder_name=holder.name,
        bank_name=dice.pick(company.reference.banks),
        sort_code=invent.sort_code(dice),
        account_number=dice.digits(8),
        roll_number=None,
        account_type_code="SAVINGS" if others else "CURRENT",
        branch_name=invent.town(dice),
        bic=f"MOCKGB{dice.between(2, 9)}0",
    )
    details = (account_holder_name, bank_name, sort_code, account_number, roll_number)
    return _save(company, "Created", _amended(invented, *details, percentage_split))


def change_bank_account(
    company: Company,
    person: PersonRef,
    account: AccountRef | None = None,
    *,
    account_holder_name: str | None = None,
    bank_name: str | None = None,
    sort_code: str | None = None,
    account_number: str | None = None,
    roll_number: str | None = None,
    percentage_split: int | None = None,
    lag: ReceiptLag = None,
) -> BankAccount:
    """Edit an account, by default the newest. With nothing given, it gets a new number."""
    before = _find(company, person, account)
    details = (account_holder_name, bank_name, sort_code, account_number, roll_number)
    if percentage_split is None and all(detail is None for detail in details):
        after = replace(before, account_number=company.dice("account_numbers").digits(8))
    else:
        after = _amended(before, *details, percentage_split)
    # With no id, an account is known by its number, or by being the primary or the only other.
    is_renumbered = (after.sort_code, after.account_number) != (
        before.sort_code,
        before.account_number,
    )
    if (
        is_renumbered
        and not before.is_primary
        and len(company.bank_accounts_of[before.person_id]) > 2
    ):
        company.untold.put(Untold(f"bank_accounts {before.person_id}"))
    return _save(company, "Changed", differing(before, after, "the account"))


def delete_bank_account(
    company: Company,
    person: PersonRef,
    account: AccountRef | None = None,
    *,
    lag: ReceiptLag = None,
) -> BankAccount:
    """Remove an account, by default the newest. If it was primary, the oldest one left is."""
    gone = _find(company, person, account)
    _raise(company, "Deleted", gone)
    company.bank_accounts.delete(gone.id)
    _rebalance(company, gone.person_id)
    return gone


def _find(company: Company, person: PersonRef, ref: AccountRef | None) -> BankAccount:
    holder = company.person(person)
    return owned("bank account", holder, ref, company.bank_accounts_of[holder.id])


def _amended(
    account: BankAccount,
    holder: str | None,
    bank: str | None,
    sort_code: str | None,
    number: str | None,
    roll_number: str | None,
    split: int | None,
) -> BankAccount:
    require_text(account_holder_name=holder, bank_name=bank)
    require_range("percentage_split", split, 0, 100)
    if account.is_primary and split not in (None, account.percentage_split):
        raise RefusedError("the primary account's split is what the others leave; change theirs.")
    digits = given(sort_code=sort_code and re.sub("[- ]", "", sort_code), account_number=number)
    for name, value in digits.items():
        length = 6 if name == "sort_code" else 8
        if not re.fullmatch(f"[0-9]{{{length}}}", value or ""):
            raise InputError(f"{name} must be {length} digits; got {quote(value or '')}.")
    return amend(
        account,
        account_holder_name=holder,
        bank_name=bank,
        roll_number=roll_number,
        percentage_split=split,
        **digits,
    )


def _save(company: Company, verb: str, account: BankAccount) -> BankAccount:
    _raise(company, verb, company.bank_accounts.put(account))
    _rebalance(company, account.person_id)
    return account


def _rebalance(company: Company, person_id: str) -> None:
    if not company.bank_accounts_of[person_id]:
        return
    oldest, *others = company.bank_accounts_of[person_id]
    left = 100 - sum(account.percentage_split for account in others)
    if left < 0:
        raise RefusedError(f"the splits would add up to {100 - left}%.")
    primary = replace(oldest, is_primary=True, percentage_split=left)
    if primary != oldest:
        _raise(company, "Changed", company.bank_accounts.put(primary))


def _raise(company: Company, verb: str, account: BankAccount) -> None:
    company.raise_event(f"BankAccount{verb}", account_data(company, account))


def account_data(company: Company, account: BankAccount) -> dict[str, Any]:
    return identity(company.people[account.person_id]) | {
        "abaNumber": None,
        "accountHolderName": account.account_holder_name,
        "accountNumber": account.account_number,
        "accountTypeCode": account.account_type_code,
        "bankAccountCountryCode": next(iter(company.reference.countries)),
        "bankAddress": f"1 Example Street, {account.branch_name}",
        "bankName": account.bank_name,
        "bic": account.bic,
        "branchName": account.branch_name,
        "clabeNumber": None,
        "iban": invent.iban(account.sort_code, account.account_number),
        "isPrimary": account.is_primary,
        "percentageSplit": account.percentage_split,
        "rollNumber": account.roll_number,
        "routingCode": None,
        "sortCode": account.sort_code,
    }
