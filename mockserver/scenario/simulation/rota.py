"""Who is due at work on which day."""

from datetime import timedelta

from mockserver.core.dates import date
from mockserver.core.errors import RefusedError
from mockserver.people_first import terms
from mockserver.people_first.company import Company
from mockserver.people_first.records import Occupancy
from mockserver.people_first.reference import Pattern
from mockserver.scenario.simulation import holidays

_OFFICE_STARTS = ("09:00", "09:30")
_LONGEST_GAP_DAYS = 90


def shift_on(company: Company, person_id: str, day: date) -> tuple[Occupancy, Pattern] | None:
    """The first of the person's jobs whose pattern has hours on that day."""
    ordinal = day.toordinal()
    for job in company.occupancies_of[person_id]:
        if job.covers(day):
            pattern = terms.pattern_on(company, job, day)
            if pattern.minutes_on(ordinal):
                return job, pattern
    return None


def is_office_pattern(pattern: Pattern) -> bool:
    return pattern.starts_at in _OFFICE_STARTS


def is_out_of_term(company: Company, job: Occupancy, day: date) -> bool:
    is_term_time = terms.hours_on(company, job, day).employment_is_term_time_only
    return is_term_time and holidays.is_school_holiday(day)


def is_working_day(company: Company, job: Occupancy, day: date) -> bool:
    """Whether an absence on that day would lose time."""
    if not job.covers(day) or not terms.pattern_on(company, job, day).minutes_on(day.toordinal()):
        return False
    return not holidays.is_holiday(day) and not is_out_of_term(company, job, day)


def working_days(company: Company, job: Occupancy, first: date, count: int) -> list[date]:
    """Among `count` days of the calendar."""
    days = (first + timedelta(offset) for offset in range(count))
    return [day for day in days if is_working_day(company, job, day)]


def working_day_from(company: Company, job: Occupancy, first: date) -> date:
    for offset in range(_LONGEST_GAP_DAYS):
        if is_working_day(company, job, day := first + timedelta(offset)):
            return day
    raise RefusedError(f"that job has no working day soon after {first}.")
