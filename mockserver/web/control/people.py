"""Control routes that show the company's people."""

from collections.abc import Callable
from functools import partial
from typing import Any

from mockserver.core.encoding import to_builtins
from mockserver.people_first.company import Company
from mockserver.people_first.records import Occupancy, Person, TimePair
from mockserver.people_first.searching import has_every_word
from mockserver.people_first.snapshot.rows import rows_of
from mockserver.people_first.snapshot.tables import TABLES
from mockserver.people_first.timelines import value_on
from mockserver.sandbox.api.sandbox import Sandbox, live_of
from mockserver.sandbox.state import SandboxState
from mockserver.sandbox.transaction import transaction
from mockserver.web.control import models
from mockserver.web.control.operation import SANDBOX, Operations

route = Operations()


@route("GET", f"{SANDBOX}/people")
def list_people(sandbox: Sandbox, query: models.PeopleWindow) -> models.Rows:
    """The company's people, with their jobs."""
    with transaction(live_of(sandbox)) as state:
        named = [
            person
            for person in state.company.roll["everyone"]
            if has_every_word(f"{person.name} {person.personal_reference}", query.search)
        ]
        return query.onto(named, partial(_show, state))


@route("GET", f"{SANDBOX}/people/{{person}}")
def get_person(sandbox: Sandbox, person: str) -> models.PersonView:
    """One person, by id or personal reference, with their rows of the snapshot."""
    with transaction(live_of(sandbox)) as state:
        company = state.company
        found = company.person(person)
        jobs = [company.jobs[held.job_reference] for held in company.occupancies_of[found.id]]
        return models.PersonView(
            person=_show(state, found),
            today=company.today.isoformat(),
            timezone=state.settings.timezone,
            job_titles={job.id: value_on(job.titles, company.today) for job in jobs},
            snapshot={table: rows_of(company, table, [found]) for table in TABLES},
            records=_records_of(company, found),
        )


def _records_of(company: Company, person: Person) -> dict[str, list[models.RecordNamed]]:
    def job(held: Occupancy) -> str:
        title = value_on(company.jobs[held.job_reference].titles, company.today)
        return f"{title}, from {held.start_date}"

    def pair(each: TimePair) -> str:
        return f"{each.start.time.astimezone(company.policy.zone):%Y-%m-%d %H:%M}, {each.status}"

    kinds: dict[str, tuple[Any, Callable[[Any], str]]] = {
        "job": (company.occupancies_of, job),
        "absence": (
            company.absences_of,
            lambda each: f"{each.absence_type.name}, {each.start_date}",
        ),
        "pair": (company.time_pairs_of, pair),
        "account": (
            company.bank_accounts_of,
            lambda each: f"{each.bank_name}, {each.account_number}",
        ),
        "card": (company.custom_cards_of, lambda each: f"{each.card_name} #{each.id}"),
    }
    return {
        argument: [models.RecordNamed(row.id, label(row)) for row in reversed(index[person.id])]
        for argument, (index, label) in kinds.items()
    }


def _show(state: SandboxState, person: Person) -> dict[str, Any]:
    company = state.company
    period = company.employment(person)
    held = company.occupancies_of[person.id]
    current = [job for job in held if job.end_date is None] or held[-1:]
    titles = [company.jobs[job.job_reference].titles for job in current]
    record: dict[str, Any] = to_builtins(person)
    return record | {
        "start_date": period.start_date,
        "end_date": period.end_date,
        "jobs": [value_on(timeline, company.today) for timeline in titles],
        "time_entries_id": state.account.people_by_workforce_id[person.id][0].id,
    }
