"""The company's records as rows, with the same names and forms that their events have."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, TypeAlias

from mockserver.core.encoding import to_builtins
from mockserver.people_first import pairs, terms
from mockserver.people_first.actions import bank_accounts, custom_cards, details, employment
from mockserver.people_first.actions.absence_events import absence_data
from mockserver.people_first.actions.people import name_data
from mockserver.people_first.actions.shared import identity
from mockserver.people_first.company import Company
from mockserver.people_first.records import Occupancy, Person
from mockserver.people_first.snapshot.tables import columns_of

TableRow: TypeAlias = dict[str, Any]


def rows_of(company: Company, table: str, people: Iterable[Person] | None = None) -> list[TableRow]:
    """In order of personal reference. Nothing in them is shared with the company."""
    people = company.roll["everyone"] if people is None else people
    if table == "time_pairs":  # Those are whole and plain already, and there are many of them.
        return [row for person in people for row in _time_pairs(company, person)]
    columns = columns_of(table)
    rows = []
    for person in people:
        for data in _BY_PERSON[table](company, person):
            labels = data if table == "custom_cards" else {}
            data = dict.fromkeys(columns) | labels | data | identity(person)
            rows.append({name: data[name] for name in (*columns, *labels)})
    plain: list[TableRow] = to_builtins(rows)
    return plain


def _people(company: Company, person: Person) -> Iterator[TableRow]:
    row = name_data(person)
    if person.address:
        row |= details.address_data(person.address)
    if person.sensitive:
        row |= details.sensitive_data(person.sensitive)
        for region in row["regionalSensitiveInformations"]:
            row |= {name: value for name, value in region.items() if value is not None}
    yield row


def _employments(company: Company, person: Person) -> Iterator[TableRow]:
    for period in company.employments_of[person.id]:
        reckonable = {"reckonableServiceDate": period.reckonable_service_date}
        yield employment.period_data(company, person, period) | reckonable


def _occupancy(occupancy: Occupancy) -> TableRow:
    return {
        "occupancyId": occupancy.id,
        "jobReference": occupancy.job_reference,
        "startDate": occupancy.start_date,
        "endDate": occupancy.end_date,
    }


def _revisions(term: terms.Term, company: Company, person: Person) -> Iterator[TableRow]:
    for occupancy in company.occupancies_of[person.id]:
        for revision in terms.revisions(company, occupancy, term):
            yield _occupancy(occupancy) | revision


def _current_terms(company: Company, person: Person) -> Iterator[TableRow]:
    today = company.today
    for occupancy in company.occupancies_of[person.id]:
        if occupancy.covers(today):
            salary = terms.revisions(company, occupancy, "salary", today)[0]
            yield (
                _occupancy(occupancy)
                | salary
                | terms.revisions(company, occupancy, "hours", today)[0]
            )


def _time_pairs(company: Company, person: Person) -> Iterator[TableRow]:
    for pair in company.time_pairs_of[person.id]:
        work = pair.work
        start, end = to_builtins((pair.start.time, pair.end and pair.end.time))
        yield {
            "PersonalReferenceNumber": person.personal_reference,
            "StartTime": start,
            "EndTime": end,
            "Duration": pairs.duration_of(pair),
            "BreakDurationInMinutes": pair.break_minutes,
            "CurrentApprovalStatus": pair.status,
            "TimePairType": work.time_pair_type,
            "TimeType": work.time_type,
            "TimeCategory": work.time_category,
            "PayslipItemCode": work.payslip_item_code,
            "RateOfPay": work.rate_of_pay,
            "WorkingFromHome": work.working_from_home,
            "TimeOffInLieu": work.time_off_in_lieu,
            "OvertimeReason": work.overtime_reason,
            "WorkType": work.work_type,
            "WorkReference": work.work_reference,
            "Customer": work.customer,
        }


_BY_PERSON: dict[str, Callable[[Company, Person], Iterable[TableRow]]] = {
    "people": _people,
    "employments": _employments,
    "occupancies": lambda company, person: map(_occupancy, company.occupancies_of[person.id]),
    "salaries": partial(_revisions, "salary"),
    "hours": partial(_revisions, "hours"),
    "working_patterns": partial(_revisions, "pattern"),
    "current_terms": _current_terms,
    "absences": lambda company, person: (
        absence_data(company, absence) for absence in company.absences_of[person.id]
    ),
    "bank_accounts": lambda company, person: (
        bank_accounts.account_data(company, account)
        for account in company.bank_accounts_of[person.id]
    ),
    "contact_details": lambda company, person: (
        details.contact_data(person, kind, contact) for kind, contact in person.contacts.items()
    ),
    "social_security_numbers": lambda company, person: details.number_items(
        person.social_security_numbers
    ),
    "custom_cards": lambda company, person: (
        custom_cards.card_data(company, card) for card in company.custom_cards_of[person.id]
    ),
}
