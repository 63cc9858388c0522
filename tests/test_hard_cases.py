"""`demo` holds each case that its description lists, whatever the seed and the date."""

from collections import Counter
from datetime import UTC, datetime, timedelta

import pytest

from mockserver import MockServer


def overtaken(events, key):
    """Whether an event arrived after a newer one about the same thing."""
    newest = {}
    for event in events:
        if event.created < newest.get(key(event.data), 0):
            return True
        newest[key(event.data)] = event.created
    return False


def missing_cases(sandbox):
    company = sandbox.people_first
    tables = company.snapshot()

    def on_day(event):
        return str(event.time_of_creation.date())

    def data(kind):
        return [event.data for event in company.events(kind)]

    def repeats(table, *columns):
        counts = Counter(tuple(row[name] for name in columns) for row in tables[table])
        return max(counts.values()) > 1

    rises = company.events("OccupancySalaryTimelineChanged")
    edits = [d for d in data("TimePairChanged") if d["PreviousEndTime"]]
    closings = [e for e in company.events("TimePairChanged") if not e.data["PreviousEndTime"]]
    pairs, absences = tables["time_pairs"], tables["absences"]
    inherited = Counter((event.created, event.data["jobReference"]) for event in rises)
    cases = {
        "overtaken rise": overtaken(rises, lambda d: d["occupancyId"]),
        "overtaken account": overtaken(
            company.events("BankAccountChanged"), lambda d: d["personId"]
        ),
        "overtaken pair": overtaken(
            company.events("TimePairChanged"),
            lambda d: (d["PersonalReferenceNumber"], d["StartTime"]),
        ),
        "backdated rise": any(e.data["salaryRevisions"][0]["startDate"] < on_day(e) for e in rises),
        "future rise": any(
            r["startDate"] > str(sandbox.clock.now.date()) for r in tables["salaries"]
        ),
        "several revisions": any(len(e.data["salaryRevisions"]) > 1 for e in rises),
        "inherited rise": max(inherited.values()) > 1,
        "hourly pay": any(row["frequencyCode"] == "H" for row in tables["current_terms"]),
        "second job": repeats("current_terms", "personId"),
        "reinstated leaver": data("EmploymentPeriodReinstated"),
        "rehire": repeats("employments", "personId"),
        "corrected start": data("EmploymentPeriodStartDateChanged"),
        "deleted occupancy": len(data("OccupancyDeleted")) > len(data("PersonDeleted")),
        "deleted person": data("PersonDeleted"),
        "half day": any(row["startDatePartCode"] != "FULL" for row in absences),
        "backdated absence": any(
            row["startDate"] < row["absenceBookedDate"][:10] for row in absences
        ),
        "edited absence": any(
            d["originalEndDate"] != d["endDate"] for d in data("AbsenceLeaveChanged")
        ),
        "open-ended absence": any(row["endDate"] is None for row in absences),
        "night shift": any(p["StartTime"][:10] < (p["EndTime"] or "")[:10] for p in pairs),
        "missed clock-out": any(
            e.time_of_creation - datetime.fromisoformat(e.data["EndTime"]) > timedelta(hours=8)
            for e in closings
        ),
        "moved pair": any(d["PreviousStartTime"] != d["StartTime"] for d in edits),
        "edit after approval": any(d["PreviousApprovalStatus"] == "Approved" for d in edits),
        "no rate": {p["RateOfPay"] is None for p in pairs} == {True, False},
        "split accounts": repeats("bank_accounts", "personId"),
        "namesakes": repeats("people", "firstName", "lastName"),
        "other scripts": any(ord(row["lastName"][0]) > 0x36F for row in tables["people"]),
    }
    return [name for name, is_there in cases.items() if not is_there]


@pytest.mark.parametrize("seed", range(0, 12, 2))
def test_demo_holds_every_hard_case(seed):
    now = datetime(2026, 1, 3, tzinfo=UTC) + timedelta(days=33 * seed, hours=7 * seed)
    with MockServer().sandbox("demo", seed=seed, now=now) as sandbox:
        assert missing_cases(sandbox) == []


def test_company_without_the_key_leaves_some_to_chance():
    with MockServer().sandbox("demo", now="2026-03-02T09:00:00Z", hard_cases=False) as sandbox:
        assert "rehire" in missing_cases(sandbox)
