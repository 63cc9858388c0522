"""An occupancy's title, salary, hours and pattern, and the events that carry their timelines."""

from collections.abc import Callable
from datetime import timedelta
from functools import lru_cache
from typing import Any, Literal, TypeAlias

from mockserver.core.dates import date
from mockserver.people_first.company import Company
from mockserver.people_first.records import Frequency, Hours, Occupancy, Salary
from mockserver.people_first.reference import Pattern
from mockserver.people_first.timelines import Timeline, inherit, spans, value_on

Term: TypeAlias = Literal["salary", "hours", "pattern"]
Verb: TypeAlias = Literal["Created", "Changed"]

TERMS: tuple[Term, ...] = ("salary", "hours", "pattern")

_WORKING_DAYS_A_WEEK = 5


def timeline(
    company: Company, occupancy: Occupancy, term: Term, since: date = date.min
) -> Timeline[Any]:
    """Right from `since` on. Without the past, a change costs no more than its event's size."""
    job = company.jobs[occupancy.job_reference]
    return inherit(getattr(occupancy, term), getattr(job, term), since)


def pattern_on(company: Company, occupancy: Occupancy, day: date) -> Pattern:
    own = value_on(occupancy.pattern, day)
    return own or value_on(company.jobs.rows[occupancy.job_reference].pattern, day)


def salary_on(company: Company, occupancy: Occupancy, day: date) -> Salary:
    own = value_on(occupancy.salary, day)
    return own or value_on(company.jobs.rows[occupancy.job_reference].salary, day)


def hours_on(company: Company, occupancy: Occupancy, day: date) -> Hours:
    own = value_on(occupancy.hours, day)
    return own or value_on(company.jobs.rows[occupancy.job_reference].hours, day)


def hourly_rate(company: Company, occupancy: Occupancy, day: date) -> float:
    return _rounded_hourly(salary_on(company, occupancy, day), hours_on(company, occupancy, day))


@lru_cache(maxsize=4096)
def _rounded_hourly(salary: Salary, hours: Hours) -> float:
    return round(_hourly(salary, hours), 2)


def raise_occupancy_event(company: Company, event_type: str, occupancy: Occupancy) -> None:
    titles = company.jobs[occupancy.job_reference].titles
    named = _revisions(occupancy, [titles], date.min, lambda _, title: {"name": title})
    company.raise_event(event_type, _header(company, occupancy) | {"jobTitleRevisions": named})


def revisions(
    company: Company, occupancy: Occupancy, term: Term, since: date = date.min
) -> list[dict[str, Any]]:
    """As events give them: from the one in force at `since`, and cut to the occupancy's dates."""
    return _revisions(
        occupancy, [timeline(company, occupancy, term, since)], since, _EVENTS[term][2]
    )


def raise_term_event(
    company: Company, occupancy: Occupancy, term: Term, verb: Verb, since: date = date.min
) -> None:
    stem, key, _ = _EVENTS[term]
    data = _header(company, occupancy)
    if term == "hours":
        data["personId"] = occupancy.person_id
    data[key] = revisions(company, occupancy, term, since)
    company.raise_event(stem + verb, data)


def raise_figures_event(company: Company, occupancy: Occupancy, since: date = date.min) -> None:
    def figures(_: date, salary: Salary, hours: Hours) -> dict[str, Any]:
        share = 1 if salary.frequency_code == "H" else hours.fte_value
        hourly = _hourly(salary, hours)
        return {
            "proRatedSalary": _number(salary.rate_of_pay * share),
            "annualHoursWorked": _number(hours.contractual_hours * hours.annual_weeks_worked),
            "fteValue": _number(hours.fte_value, 4),
            "hourlyRate": _number(hourly),
            # Assumed: the vendor does not define this field. We give a full-time day's pay.
            "hourlyRateDaily": _number(hourly * hours.fte_hours / _WORKING_DAYS_A_WEEK),
            "frequencyCode": salary.frequency_code,
            "currencyCode": company.reference.currency,
        }

    timelines = [timeline(company, occupancy, term, since) for term in ("salary", "hours")]
    data = {
        "occupancyId": occupancy.id,
        "personId": occupancy.person_id,
        "personalReferenceNumber": company.people[occupancy.person_id].personal_reference,
        "salaryRevisions": _revisions(occupancy, timelines, since, figures),
    }
    company.raise_event("OccupancySalaryAndHoursTimelineChanged", data)


def raise_change(company: Company, occupancy: Occupancy, term: Term, since: date) -> None:
    raise_term_event(company, occupancy, term, "Changed", since)
    if term != "pattern":
        raise_figures_event(company, occupancy, since)


def raise_uncovered(company: Company, before: Occupancy, after: Occupancy) -> None:
    """Tell the terms of the days that new dates have brought into an occupancy.

    Assumed: a consumer stretches the first or last revision that it has. Where that would be
    wrong, the timeline's Changed event follows.
    """
    job = company.jobs[after.job_reference]
    is_reopened = before.end_date != after.end_date
    last_known = before.end_date if is_reopened and before.end_date else after.start_date
    edge = date.max if is_reopened else before.start_date
    since = last_known + timedelta(1) if is_reopened else date.min
    stale: list[Term] = []
    for term in TERMS:
        starts = [start for line in (getattr(after, term), getattr(job, term)) for start, _ in line]
        is_doubtful = before.was_cut_short and after.start_date < before.start_date
        if is_doubtful or any(last_known < start <= edge for start in starts):
            stale.append(term)
    if "pattern" not in stale and not is_reopened:
        told = revisions(company, before, "pattern", after.start_date)[0]["startDayNumber"]
        if told != revisions(company, after, "pattern")[0]["startDayNumber"]:
            stale.append("pattern")
    for term in stale:
        raise_term_event(company, after, term, "Changed", since)
    if {"salary", "hours"} & set(stale):
        raise_figures_event(company, after, since)


def _header(company: Company, occupancy: Occupancy) -> dict[str, Any]:
    return {
        "occupancyId": occupancy.id,
        "personalReference": company.people[occupancy.person_id].personal_reference,
        "jobReference": occupancy.job_reference,
        "startDate": occupancy.start_date,
        "endDate": occupancy.end_date,
    }


def _revisions(
    occupancy: Occupancy,
    timelines: list[Timeline[Any]],
    since: date,
    fields: Callable[..., dict[str, Any]],
) -> list[dict[str, Any]]:
    starts = [start for line in timelines for start, _ in line]
    return [
        {"startDate": start, "endDate": end}
        | fields(start, *[value_on(line, start) for line in timelines])
        for start, end in spans(starts, occupancy.start_date, occupancy.end_date)
        if end is None or end >= since
    ]


def in_frequency(salary: Salary, hours: Hours, frequency: Frequency) -> Salary:
    """The same pay, written by the year, month, week or hour."""
    rate = _hourly(salary, hours) / _hourly(Salary(1, frequency), hours)
    return Salary(round(rate, 2), frequency)


def _hourly(salary: Salary, hours: Hours) -> float:
    full_time_hours = hours.fte_hours * hours.annual_weeks_worked
    periods = {"A": 1, "M": 12, "W": hours.annual_weeks_worked, "H": full_time_hours}
    return salary.rate_of_pay * periods[salary.frequency_code] / full_time_hours


def _number(value: float, places: int = 2) -> float:
    """Whole amounts have no fraction, as in the vendor's example."""
    rounded = round(value, places)
    return int(rounded) if rounded == int(rounded) else rounded


def _salary_fields(_: date, salary: Salary) -> dict[str, Any]:
    return {"rateOfPay": _number(salary.rate_of_pay, 4), "frequencyCode": salary.frequency_code}


def _hours_fields(_: date, hours: Hours) -> dict[str, Any]:
    return {
        "contractualHours": _number(hours.contractual_hours, 4),
        "fteHours": _number(hours.fte_hours, 4),
        "fteValue": _number(hours.fte_value, 4),
        "annualWeeksWorked": _number(hours.annual_weeks_worked, 4),
        "categoryCode": hours.category_code,
        "basisCode": "FULL_TIME" if hours.fte_value >= 1 else "PART_TIME",
        "typeCode": hours.type_code,
        "employmentIsTermTimeOnly": hours.employment_is_term_time_only,
    }


def _pattern_fields(start: date, pattern: Pattern) -> dict[str, Any]:
    return {
        "name": pattern.name,
        "startDayNumber": pattern.day_number(start.toordinal()),
        "numberOfDays": [
            {"dayNumber": number, "totalMinutes": minutes}
            for number, minutes in enumerate(pattern.minutes, 1)
        ],
    }


_EVENTS: dict[Term, tuple[str, str, Callable[..., dict[str, Any]]]] = {
    "salary": ("OccupancySalaryTimeline", "salaryRevisions", _salary_fields),
    "hours": ("OccupancyHoursAndBasis", "hoursAndBasisRevisions", _hours_fields),
    "pattern": ("WorkingPattern", "workingPatternRevisions", _pattern_fields),
}
