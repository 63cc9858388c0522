"""For each event type, the action that raises it and the steps that must come first."""

from collections.abc import Callable
from datetime import timedelta
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from mockserver.core.dates import date
from mockserver.core.errors import RefusedError
from mockserver.people_first import pairs
from mockserver.people_first.actions import (
    absences,
    bank_accounts,
    custom_cards,
    details,
    employment,
    occupancies,
    pay,
    people,
    time_pairs,
)
from mockserver.people_first.company import Company, describe
from mockserver.people_first.records import Occupancy, Person

Arguments: TypeAlias = dict[str, Any]

_SHIFT = timedelta(hours=4)
_RECENT_PAIRS = 20


class Preparation(NamedTuple):
    company: Company
    person: Person
    # Calls an action for the person, with those of the caller's overrides that it takes.
    act: Callable[..., Any]
    has_overrides: bool


class Recipe(NamedTuple):
    action: Callable[..., Any]
    # Does what the action depends on, and gives the action's arguments.
    prepare: Callable[[Preparation], Arguments | None] = lambda prep: None
    # If nobody is named, such a recipe gets a new hire, so that no one's story is cut short.
    needs_own_person: bool = False


def _employed(prep: Preparation) -> None:
    if prep.company.employment(prep.person).end_date:
        employment.reinstate_leaver(prep.company, prep.person)


def _open_jobs(prep: Preparation, count: int = 1) -> list[Occupancy]:
    _employed(prep)
    while True:
        held = [o for o in prep.company.occupancies_of[prep.person.id] if o.end_date is None]
        if len(held) >= count:
            return held
        if any(o.leaving for o in _this_period(prep)):
            occupancies.reinstate_job(prep.company, prep.person)
        else:
            occupancies.add_job(prep.company, prep.person)


def _this_period(prep: Preparation) -> list[Occupancy]:
    period = prep.company.employment(prep.person)
    return [o for o in prep.company.occupancies_of[prep.person.id] if o.employment_id == period.id]


def _in_a_job(prep: Preparation) -> None:
    _open_jobs(prep)


def _in_two_jobs(prep: Preparation) -> None:
    _open_jobs(prep, 2)


def _left_a_job(prep: Preparation) -> None:
    _employed(prep)
    if not any(occupancy.leaving for occupancy in _this_period(prep)):
        _open_jobs(prep, 2)
        occupancies.leave_job(prep.company, prep.person)


def _left(prep: Preparation) -> None:
    if prep.company.employment(prep.person).end_date is None:
        _open_jobs(prep)
        employment.make_leaver(prep.company, prep.person)


def _no_address(prep: Preparation) -> None:
    if prep.person.address:
        raise RefusedError(
            f"{describe(prep.person)} already has an address, and only the first raises this event."
        )


def _has_address(prep: Preparation) -> None:
    if not prep.person.address:
        details.set_address(prep.company, prep.person)


def _new_contact_type(prep: Preparation) -> Arguments:
    kinds = ["EMAIL", "MOBILE", *(f"PHONE{n}" for n in range(1, len(prep.person.contacts) + 1))]
    return {"contact_type": next(kind for kind in kinds if kind not in prep.person.contacts)}


def _has_email(prep: Preparation) -> None:
    if "EMAIL" not in prep.person.contacts:
        details.set_contact_detail(prep.company, prep.person)


def _reckonable(should_have_one: bool, prep: Preparation) -> None:
    has_one = prep.company.employment(prep.person).reckonable_service_date is not None
    if has_one and not should_have_one:
        employment.delete_reckonable_service_date(prep.company, prep.person)
    elif should_have_one and not has_one:
        employment.set_reckonable_service_date(prep.company, prep.person)


def _corrected_start(prep: Preparation) -> Arguments:
    """A day earlier, unless an earlier period of employment is in the way."""
    *earlier, period = prep.company.employments_of[prep.person.id]
    start = period.start_date - timedelta(1)
    if earlier and earlier[-1].end_date == start:
        _employed(prep)
        start += timedelta(2)
    return {"employment_start_date": start}


def _corrected_job_start(prep: Preparation) -> Arguments:
    job = _open_jobs(prep)[-1]
    has_room = job.start_date > prep.company.employment(prep.person).start_date
    return {"job": job, "occupancy_start_date": job.start_date + timedelta(-1 if has_room else 1)}


def _spare_job(prep: Preparation) -> Arguments:
    return {"job": _open_jobs(prep, 2)[-1]}


def _free_to_be_absent(category: str, prep: Preparation) -> Arguments:
    _open_jobs(prep)
    for absence in list(prep.company.absences_of[prep.person.id]):
        if absence.end_date is None and absence.state != "Rejected":
            absences.change_absence(prep.company, prep.person, absence)
    return {"absence_type": category}


def _absence(category: str, verb: str, prep: Preparation) -> Arguments:
    waiting = [
        absence
        for absence in prep.company.absences_of[prep.person.id]
        if absence.state == "AwaitingApproval" and absence.absence_type.category == category
    ]
    if waiting and verb != "Changed" and not prep.has_overrides:
        return {"absence": waiting[-1]}
    arguments = _free_to_be_absent(category, prep)
    if verb != "Changed":
        return {"absence": prep.act(absences.book_absence, **arguments)}
    # After all the others, so that it has room to grow.
    ends = [absence.end_date or date.min for absence in prep.company.absences_of[prep.person.id]]
    start = max(
        prep.company.today, _open_jobs(prep)[0].start_date, *(e + timedelta(1) for e in ends)
    )
    return {
        "absence": absences.book_absence(prep.company, prep.person, start_date=start, **arguments)
    }


def _has_account(prep: Preparation) -> None:
    if not prep.company.bank_accounts_of[prep.person.id]:
        bank_accounts.add_bank_account(prep.company, prep.person)


def _has_card(prep: Preparation) -> None:
    if not prep.company.custom_cards_of[prep.person.id]:
        _open_jobs(prep)
        custom_cards.add_custom_card(prep.company, prep.person)


def _working_on(prep: Preparation, day: date) -> None:
    if prep.company.working(prep.person.id, day):
        return
    job = _open_jobs(prep)[0]
    if prep.company.employment(prep.person).start_date > day:
        employment.change_employment_start(prep.company, prep.person, employment_start_date=day)
    if not prep.company.working(prep.person.id, day):
        occupancies.change_occupancy_start(prep.company, prep.person, job, occupancy_start_date=day)


def _free_to_clock_in(prep: Preparation) -> None:
    _working_on(prep, prep.company.today)
    recorded = prep.company.time_pairs_of[prep.person.id]
    if recorded and recorded[-1].start.time == pairs.whole_minute(prep.company.clock.now):
        time_pairs.delete_time_pair(prep.company, prep.person)
    if pairs.open_pair(prep.company, prep.person.id):
        time_pairs.clock_out(prep.company, prep.person)


def _free_hours(prep: Preparation) -> Arguments:
    """The latest gap between recent pairs that holds a short shift, or else before them all."""
    end = pairs.whole_minute(prep.company.clock.now)
    recorded = prep.company.time_pairs_of[prep.person.id]
    for pair in reversed(recorded[-_RECENT_PAIRS:]):
        if pair.end and end - pair.end.time >= _SHIFT:
            break
        end = pair.start.time
    else:
        end = recorded[0].start.time if recorded else end
    _working_on(prep, (end - _SHIFT).astimezone(prep.company.policy.zone).date())
    return {"start_time": end - _SHIFT, "end_time": end}


def _closed_pair(prep: Preparation) -> Arguments:
    waiting = None if prep.has_overrides else time_pairs.awaiting_review(prep.company, prep.person)
    if waiting:
        return {"pair": waiting}
    # Overtime is never approved automatically, so it is still there to be reviewed.
    kind = "Overtime" if prep.company.policy.auto_approve else "Standard"
    return {"pair": prep.act(time_pairs.record_time_pair, time_pair_type=kind, **_free_hours(prep))}


def _pair_to_edit(prep: Preparation) -> Arguments:
    pair = time_pairs.record_time_pair(prep.company, prep.person, **_free_hours(prep))
    return {"pair": pair, "break_minutes": 15}


_ABSENCE_ACTIONS = {
    "Changed": absences.change_absence,
    "Approved": absences.approve_absence,
    "Rejected": absences.reject_absence,
    "Deleted": absences.delete_absence,
}

# A named person's first job is in the past, so its events come again only with a new employment.
_NEW_EMPLOYMENT = Recipe(employment.rehire, _left, needs_own_person=True)

RECIPES: dict[str, Recipe] = {
    "PersonNameChanged": Recipe(people.change_name),
    "PersonDeleted": Recipe(people.delete_person, needs_own_person=True),
    "PersonAddressCreated": Recipe(details.set_address, _no_address),
    "PersonAddressChanged": Recipe(details.set_address, _has_address),
    "PersonContactDetailCreated": Recipe(details.set_contact_detail, _new_contact_type),
    "PersonContactDetailChanged": Recipe(details.set_contact_detail, _has_email),
    "SocialSecurityNumberChanged": Recipe(details.set_social_security_number),
    "SensitiveInformationChanged": Recipe(details.set_sensitive_information),
    "EmploymentPeriodCreated": _NEW_EMPLOYMENT,
    "EmploymentPeriodEnded": Recipe(employment.make_leaver, _in_a_job, True),
    "EmploymentPeriodReinstated": Recipe(employment.reinstate_leaver, _left, True),
    "EmploymentPeriodStartDateChanged": Recipe(
        employment.change_employment_start, _corrected_start
    ),
    "ReckonableServiceDateCreated": Recipe(
        employment.set_reckonable_service_date, partial(_reckonable, False)
    ),
    "ReckonableServiceDateChanged": Recipe(
        employment.set_reckonable_service_date, partial(_reckonable, True)
    ),
    "ReckonableServiceDateDeleted": Recipe(
        employment.delete_reckonable_service_date, partial(_reckonable, True)
    ),
    "JobLeaverCreated": Recipe(occupancies.leave_job, _in_two_jobs),
    "JobLeaverReinstated": Recipe(occupancies.reinstate_job, _left_a_job),
    "OccupancyCreated": Recipe(occupancies.add_job, _employed),
    "OccupancyEnded": Recipe(occupancies.leave_job, _in_two_jobs),
    "OccupancyReinstated": Recipe(occupancies.reinstate_job, _left_a_job),
    "OccupancyDeleted": Recipe(occupancies.delete_occupancy, _spare_job),
    "OccupancyStartDateChanged": Recipe(occupancies.change_occupancy_start, _corrected_job_start),
    "OccupancyHoursAndBasisCreated": Recipe(occupancies.add_job, _employed),
    "OccupancyHoursAndBasisChanged": Recipe(pay.change_hours, _in_a_job),
    "OccupancySalaryTimelineCreated": _NEW_EMPLOYMENT,
    "OccupancySalaryTimelineChanged": Recipe(pay.change_salary, _in_a_job),
    "OccupancySalaryAndHoursTimelineChanged": Recipe(pay.change_salary, _in_a_job),
    "WorkingPatternCreated": _NEW_EMPLOYMENT,
    "WorkingPatternChanged": Recipe(pay.change_working_pattern, _in_a_job),
    **{
        f"Absence{category}Created": Recipe(
            absences.book_absence, partial(_free_to_be_absent, category)
        )
        for category in ("Leave", "Sickness", "Other")
    },
    **{
        f"Absence{category}{verb}": Recipe(action, partial(_absence, category, verb))
        for category in ("Leave", "Sickness", "Other")
        for verb, action in _ABSENCE_ACTIONS.items()
    },
    "BankAccountCreated": Recipe(bank_accounts.add_bank_account),
    "BankAccountChanged": Recipe(bank_accounts.change_bank_account, _has_account),
    "BankAccountDeleted": Recipe(bank_accounts.delete_bank_account, _has_account),
    "CustomCardDataCreated": Recipe(custom_cards.add_custom_card, _in_a_job),
    "CustomCardDataChanged": Recipe(custom_cards.change_custom_card, _has_card),
    "CustomCardDataDeleted": Recipe(custom_cards.delete_custom_card, _has_card),
    "OpenTimePairCreated": Recipe(time_pairs.clock_in, _free_to_clock_in),
    "ClosedTimePairCreated": Recipe(time_pairs.record_time_pair, _free_hours),
    "TimePairApproved": Recipe(time_pairs.approve_time_pair, _closed_pair),
    "TimePairRejected": Recipe(time_pairs.reject_time_pair, _closed_pair),
    "TimePairChanged": Recipe(time_pairs.edit_time_pair, _pair_to_edit),
    "TimePairDeleted": Recipe(time_pairs.delete_time_pair, _closed_pair),
}

# What hiring someone raises, which is the plainest way to these when nobody is named.
RAISED_BY_HIRE = (
    "PersonCreated",
    "EmploymentPeriodCreated",
    "OccupancyCreated",
    "OccupancyHoursAndBasisCreated",
    "OccupancySalaryTimelineCreated",
    "WorkingPatternCreated",
)
