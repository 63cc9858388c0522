"""Creating, renaming and deleting people."""

from typing import Any, Unpack

from mockserver.core.durations import Day
from mockserver.core.errors import RefusedError, quote
from mockserver.people_first import invent
from mockserver.people_first.actions.employment import begin_employment
from mockserver.people_first.actions.occupancies import Basis, add_job, delete_occupancy
from mockserver.people_first.actions.shared import (
    ReceiptLag,
    amend,
    differing,
    given,
    identity,
    require_text,
)
from mockserver.people_first.company import Company, describe
from mockserver.people_first.records import Frequency, JobRef, Person, PersonRef


def hire(
    company: Company,
    *,
    first_name: str | None = None,
    last_name: str | None = None,
    other_names: str | None = None,
    known_as: str | None = None,
    previous_last_name: str | None = None,
    title_code: str | None = None,
    personal_reference: str | None = None,
    start_date: Day | None = None,
    job: JobRef | None = None,
    rate_of_pay: float | None = None,
    contractual_hours: float | None = None,
    working_pattern: str | None = None,
    frequency_code: Frequency | None = None,
    lag: ReceiptLag = None,
    **basis: Unpack[Basis],
) -> Person:
    """Create a person, with a period of employment and a first job that start today by default."""
    require_text(first_name=first_name, last_name=last_name, personal_reference=personal_reference)
    if personal_reference and (holders := company.people_by_reference[personal_reference]):
        raise RefusedError(f"{describe(holders[0])} already has {quote(personal_reference)}.")
    dice = company.dice("people")
    person_id = dice.uuid()
    name = invent.name(dice)
    titles = list(company.reference.titles)
    invented = Person(
        id=person_id,
        personal_reference=personal_reference or _next_reference(company),
        first_name=first_name or name.first,
        last_name=last_name or (invent.last_name(dice) if first_name else name.last),
        other_names=None if first_name else name.middle,
        known_as=None,
        previous_last_name=None,
        # An invented title would be a guess about a name that the caller chose.
        title_code=titles[-1] if first_name else invent.title(name, dice, company.reference.titles),
    )
    person = company.people.put(
        amend(
            invented,
            other_names=other_names,
            known_as=known_as,
            previous_last_name=previous_last_name,
            title_code=title_code,
        )
    )
    company.raise_event("PersonCreated", name_data(person))
    start = company.day(start_date)
    begin_employment(company, person, start)
    add_job(
        company,
        person,
        job,
        start_date=start,
        rate_of_pay=rate_of_pay,
        contractual_hours=contractual_hours,
        working_pattern=working_pattern,
        frequency_code=frequency_code,
        **basis,
    )
    return person


def change_name(
    company: Company,
    person: PersonRef,
    *,
    first_name: str | None = None,
    last_name: str | None = None,
    other_names: str | None = None,
    known_as: str | None = None,
    previous_last_name: str | None = None,
    title_code: str | None = None,
    lag: ReceiptLag = None,
) -> Person:
    """Change any part of a name. With no part given, the person takes a new last name."""
    require_text(first_name=first_name, last_name=last_name)
    before = company.person(person)
    parts = {
        "first_name": first_name,
        "last_name": last_name,
        "other_names": other_names,
        "known_as": known_as,
        "previous_last_name": previous_last_name,
        "title_code": title_code,
    }
    if not given(**parts):
        dice = company.dice("names")
        while parts["last_name"] in (None, before.last_name):
            parts["last_name"] = invent.last_name(dice)
    if parts["last_name"] not in (None, before.last_name) and previous_last_name is None:
        parts["previous_last_name"] = before.last_name
    after = company.people.put(differing(before, amend(before, **parts), "the name"))
    company.raise_event("PersonNameChanged", name_data(after))
    return after


def delete_person(company: Company, person: PersonRef, *, lag: ReceiptLag = None) -> Person:
    """Erase a person and all that belongs to them. To end their employment, use make_leaver."""
    gone = company.person(person)
    for occupancy in list(company.occupancies_of[gone.id]):
        delete_occupancy(company, gone, occupancy)
    for table, rows in (
        (company.time_pairs, company.time_pairs_of),
        (company.custom_cards, company.custom_cards_of),
        (company.bank_accounts, company.bank_accounts_of),
        (company.employments, company.employments_of),
    ):
        for row_id in [row.id for row in reversed(rows[gone.id])]:  # type: ignore[attr-defined]
            table.delete(row_id)
    company.people.delete(gone.id)
    company.raise_event("PersonDeleted", identity(gone))
    return gone


def _next_reference(company: Company) -> str:
    while True:
        reference = f"P{company.store.next('personal_references'):05d}"
        if not company.people_by_reference[reference]:
            return reference


def name_data(person: Person) -> dict[str, Any]:
    return identity(person) | {
        "firstName": person.first_name,
        "lastName": person.last_name,
        "otherNames": person.other_names,
        "knownAs": person.known_as,
        "previousLastName": person.previous_last_name,
        "titleCode": person.title_code,
    }
