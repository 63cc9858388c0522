"""A simulated year, read as a payroll clerk would read it."""

import json
from collections import Counter, defaultdict
from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest
from support import NOW

from mockserver import MockServer, event_types

LONDON = ZoneInfo("Europe/London")


@pytest.fixture(scope="module")
def year():
    """All of 2026, with nothing put in to make up the numbers."""
    with MockServer().sandbox(now="2027-01-01T00:00:00Z", people=60, days=365) as sandbox:
        assert sandbox.errors == []
        yield sandbox.people_first


@pytest.fixture(scope="module")
def tables(year):
    return year.snapshot()


def absences(tables, *codes):
    taken = [row for row in tables["absences"] if row["absenceStateCode"] != "Rejected"]
    return [row for row in taken if row["absenceTypeCode"] in codes]


def days_long(row):
    return (
        date.fromisoformat(row["endDate"] or "2026-12-31") - date.fromisoformat(row["startDate"])
    ).days + 1


def test_every_type_occurs_by_itself_and_most_fields_vary(year):
    seen = defaultdict(set)
    for event in year.events():
        for name, value in event.data.items():
            if len(values := seen[event.type, name]) < 2:
                values.add(json.dumps(value))

    assert {kind for kind, _ in seen} == set(event_types())
    assert sum(len(values) == 1 for values in seen.values()) / len(seen) <= 0.25


def test_nobody_works_at_christmas_and_few_on_other_bank_holidays(tables):
    starts = [datetime.fromisoformat(pair["StartTime"]) for pair in tables["time_pairs"]]
    shifts = Counter(str(start.astimezone(LONDON).date()) for start in starts)
    holidays = ["04-03", "04-06", "05-04", "05-25", "08-31", "12-28"]
    special = {p["StartTime"][5:10] for p in tables["time_pairs"] if p["TimeCategory"] == "Special"}

    assert (shifts["2026-01-01"], shifts["2026-12-25"], shifts["2026-12-26"]) == (0, 0, 0)
    assert all(shifts[f"2026-{day}"] < shifts["2026-05-12"] / 3 for day in holidays)
    assert len(special) > 3
    assert special <= set(holidays)


def test_full_timers_take_about_25_days_besides_and_most_in_summer(tables):
    full_time = {
        row["occupancyId"]
        for row in tables["working_patterns"]
        if row["startDate"] < "2026"
        and not row["endDate"]
        and len(row["numberOfDays"]) == 7
        and sum(day["totalMinutes"] for day in row["numberOfDays"]) == 5 * 450
    }
    taken, by_month = Counter(), Counter()
    for row in absences(tables, "HOLIDAY"):
        if row["occupancyId"] in full_time and row["startDate"] < "2027":
            taken[row["occupancyId"]] += row["totalLostTimeInMinutes"] / 450
            by_month[row["startDate"][5:7]] += row["totalLostTimeInMinutes"]

    assert len(taken) > 10
    assert 22 < sum(taken.values()) / len(taken) < 28
    assert max(taken.values()) <= 30
    assert by_month.most_common(1)[0][0] in ("07", "08")


def test_no_holiday_is_charged_for_a_bank_holiday(tables):
    for row in absences(tables, "HOLIDAY"):
        assert not any(
            row["startDate"] <= day <= row["endDate"] for day in ("2026-08-31", "2026-05-04")
        )


def test_absences_lose_time_and_some_are_long(tables):
    idle = [row for row in tables["absences"] if not row["totalLostTimeInMinutes"]]

    assert len(idle) < len(tables["absences"]) / 100
    assert max(map(days_long, absences(tables, "SICK", "INJURY"))) >= 28
    assert min(map(days_long, absences(tables, "MATERNITY"))) >= 39 * 7
    assert absences(tables, "PATERNITY")


def test_nobody_clocks_on_a_whole_day_of_absence(tables):
    away = defaultdict(list)
    for row in absences(tables, "SICK", "HOLIDAY", "MATERNITY"):
        if row["startDatePartCode"] == "FULL" and row["endDate"]:
            away[row["personalReference"]].append((row["startDate"], row["endDate"]))
    for pair in tables["time_pairs"]:
        day = str(datetime.fromisoformat(pair["StartTime"]).astimezone(LONDON).date())
        spans = away[pair["PersonalReferenceNumber"]]
        assert pair["TimePairType"] == "Overtime" or not any(a <= day <= b for a, b in spans), pair


def test_nearly_everybody_has_a_rise_from_the_first_of_april_and_some_hear_late(year, tables):
    in_post = {
        row["occupancyId"]
        for row in tables["occupancies"]
        if row["startDate"] < "2026" and not row["endDate"]
    }
    risen = {row["occupancyId"] for row in tables["salaries"] if row["startDate"] == "2026-04-01"}
    told = {
        event.time_of_creation.month
        for event in year.events("OccupancySalaryTimelineChanged")
        if event.data["salaryRevisions"][0]["startDate"] == "2026-04-01"
    }

    assert len(in_post & risen) > 0.9 * len(in_post)
    assert told >= {3, 4}


def test_contracts_differ(tables):
    assert {row["frequencyCode"] for row in tables["salaries"]} >= {"A", "M", "H"}
    assert {row["typeCode"] for row in tables["hours"]} == {"PERMANENT", "FIXED_TERM"}
    assert any(row["employmentIsTermTimeOnly"] for row in tables["hours"])
    assert len({row["name"] for row in tables["working_patterns"] if "Nights" in row["name"]}) == 2


def test_hours_agree_with_patterns(tables):
    latest = {row["occupancyId"]: row["numberOfDays"] for row in tables["working_patterns"]}
    for job, row in {row["occupancyId"]: row for row in tables["hours"]}.items():
        weekly = sum(day["totalMinutes"] for day in latest[job]) * 7 / len(latest[job]) / 60
        assert row["contractualHours"] == pytest.approx(weekly)


def test_ages_titles_and_equality_data_are_spread_as_in_life():
    with MockServer().sandbox(now=NOW, people=400, days=0, activity=True) as sandbox:
        people = sandbox.people_first.snapshot()["people"]
    commonest = Counter(row["ukEthnicOriginCode"] for row in people).most_common(1)[0][1]
    born = sorted(int(row["dateOfBirth"][:4]) for row in people)

    assert commonest > 0.6 * len(people)
    assert len({row["titleCode"] for row in people}) >= 5
    assert born[-1] - born[0] > 40


def test_only_the_old_retire(tables):
    born = {
        row["personId"]: int(row["dateOfBirth"][:4])
        for row in tables["people"]
        if row["dateOfBirth"]
    }
    leavers = [row for row in tables["employments"] if row["endDate"]]

    assert len({row["reasonForLeaving"] for row in leavers}) > 1
    for row in leavers:
        assert row["reasonForLeaving"] != "Retirement" or born[row["personId"]] < 1968


@pytest.mark.parametrize("days", [0, 3])
def test_founders_are_entered_one_after_another_and_are_there_for_the_first_step(days):
    steps = [{"at": f"-{days}d", "do": "change_name", "person": "P00050"}]
    with MockServer().sandbox(now=NOW, people=50, days=days, steps=steps) as sandbox:
        created = [event.created for event in sandbox.people_first.events("PersonCreated")]
    assert len(set(created[:50])) == 50


def test_company_with_the_least_reference_data_lives_on():
    least = {
        "titles": {"T": "Citizen"},
        "leaving_reasons": {"L": "Left"},
        "absence_types": [
            {"code": c, "name": c, "category": c} for c in ("Leave", "Sickness", "Other")
        ],
        "working_patterns": [{"name": "Daily", "starts_at": "23:30", "minutes": [20]}],
        "jobs": [
            {"title": "Keeper", "department": "Light", "salary": 9_999_999, "pattern": "Daily"}
        ],
    }
    options = {"now": NOW, "people": 14, "days": 200, "reference_data": least}
    with MockServer().sandbox("demo", **options) as sandbox:
        assert sandbox.errors == []
        lacking = set(event_types()) - {event.type for event in sandbox.people_first.events()}
    # These need a second job or pattern.
    assert lacking == {"JobLeaverCreated", "JobLeaverReinstated", "WorkingPatternChanged"}
