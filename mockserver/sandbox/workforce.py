"""Keeps the time entries account's people in step with the company's."""

from collections.abc import Iterable
from decimal import Decimal

from mockserver.people_first import terms
from mockserver.people_first.company import Company
from mockserver.people_first.events import Draft
from mockserver.time_entries.account import Account

# Employers' taxes and overheads on top of pay.
_COST_OF_A_POUND_OF_PAY = Decimal("1.3")

MIRRORED_TYPES = frozenset(
    {
        "PersonCreated",
        "PersonNameChanged",
        "PersonDeleted",
        "PersonContactDetailCreated",
        "PersonContactDetailChanged",
        "EmploymentPeriodCreated",
        "JobLeaverCreated",
        "JobLeaverReinstated",
        "OccupancySalaryAndHoursTimelineChanged",
    }
)


def mirror(company: Company, account: Account, drafts: Iterable[Draft]) -> None:
    for person_id in dict.fromkeys(d.data["personId"] for d in drafts if d.type in MIRRORED_TYPES):
        person = company.people.get(person_id)
        if person is None:
            account.disable_person(person_id)
            continue
        department = company.reference.jobs[0].department
        rate = 0.0
        if company.occupancies_of[person.id]:
            job = company.occupancy(person, None, company.today)
            department = company.jobs[job.job_reference].department
            rate = terms.hourly_rate(company, job, max(company.today, job.start_date))
        email = person.contacts.get("EMAIL")
        account.mirror_person(
            person.id,
            name=person.name,
            reference=person.personal_reference,
            email=email.detail if email else f"{person.id[:8]}@example.com",
            department=department,
            cost_per_hour=round(Decimal(str(rate)) * _COST_OF_A_POUND_OF_PAY, 2),
        )
