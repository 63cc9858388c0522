"""Each built-in scenario does what its description claims. test_simulation has demo and empty."""

from datetime import UTC, datetime, timedelta

import httpx2
import pytest
from support import cli, types

SCRIPTED = [
    "new-starter",
    "leaver-reinstated",
    "backdated-pay-rise",
    "multiple-jobs",
    "absence-lifecycle",
    "time-pair-lifecycle",
    "late-events",
]


def after_hire(company):
    return types(company.events()[6:])


def test_listing_names_all_thirteen():
    listed = [line.split()[0] for line in cli("scenarios").stdout.splitlines()]
    others = [
        "demo",
        "empty",
        "clock-change-night-shifts",
        "month-end-corrections",
        "flaky-network",
        "large-employer",
    ]
    assert listed == sorted(SCRIPTED + others)


@pytest.mark.parametrize("name", SCRIPTED)
def test_story_holds_at_any_time_of_day_or_year(mock_server, name):
    stories = set()
    for step in range(12):
        now = datetime(2026, 3, 29, 23, 30, tzinfo=UTC) + timedelta(days=19 * step, hours=5 * step)
        with mock_server.sandbox(name, now=now, seed=step) as sandbox:
            stories.add(tuple(types(sandbox.people_first.events())))
    assert len(stories) == 1


@pytest.mark.mockserver("new-starter")
def test_new_starter(company):
    period = company.events("EmploymentPeriodCreated")[0]
    assert period.data["startDate"] > str(period.time_of_creation.date())
    assert after_hire(company)[-4:] == [
        "BankAccountCreated",
        "OpenTimePairCreated",
        "TimePairChanged",
        "TimePairApproved",
    ]


@pytest.mark.mockserver("leaver-reinstated")
def test_leaver_reinstated(company):
    assert after_hire(company)[1:] == [
        "EmploymentPeriodEnded",
        "OccupancyEnded",
        "EmploymentPeriodReinstated",
        "OccupancyReinstated",
    ]


@pytest.mark.mockserver("backdated-pay-rise")
def test_backdated_pay_rise(company):
    revisions = company.events("OccupancySalaryTimelineChanged")[-1].data["salaryRevisions"]
    assert [(r["startDate"], r["rateOfPay"]) for r in revisions] == [
        ("2025-12-31", 37500),
        ("2026-04-01", 39000),
    ]


@pytest.mark.mockserver("multiple-jobs")
def test_multiple_jobs(company):
    first, second = (event.data["occupancyId"] for event in company.events("OccupancyCreated"))
    rise = company.events("OccupancySalaryTimelineChanged")[-1].data

    assert (rise["occupancyId"], rise["salaryRevisions"][0]["rateOfPay"]) == (second, 26500)
    assert [
        e.data["occupancyId"] for e in company.events("JobLeaverCreated", "JobLeaverReinstated")
    ] == [second] * 2
    assert first != second


@pytest.mark.mockserver("absence-lifecycle")
def test_absence_lifecycle(company):
    story = "SicknessCreated SicknessChanged SicknessApproved LeaveCreated LeaveApproved LeaveChanged LeaveDeleted OtherCreated OtherRejected"
    assert after_hire(company) == [f"Absence{name}" for name in story.split()]
    before, after = (
        e.data["endDate"] for e in company.events("AbsenceLeaveCreated", "AbsenceLeaveChanged")
    )
    assert after > before
    assert company.events("AbsenceSicknessCreated")[0].data["endDate"] is None


@pytest.mark.mockserver("time-pair-lifecycle")
def test_time_pair_lifecycle(company):
    story = (
        "OpenCreated Changed Approved Changed Approved ClosedCreated Rejected Deleted OpenCreated"
    )
    assert [name.replace("TimePair", "") for name in after_hire(company)] == story.split()
    moved = company.events("TimePairChanged")[-1].data
    assert moved["StartTime"] < moved["PreviousStartTime"]


@pytest.mark.mockserver("clock-change-night-shifts")
def test_clock_change_night_shifts(company):
    assert [event.data["Duration"] / 3600 for event in company.events("TimePairApproved")] == [9, 7]


@pytest.mark.mockserver("month-end-corrections")
def test_month_end_corrections(api):
    rows = api.get("/time_entries?fields=date,time_spent,correction").json()

    assert [(r["date"], r["time_spent"], r["correction"]) for r in rows[1:]] == [
        ("2026-02-27", 540, False),
        ("2026-03-04", -90, True),
    ]
    assert api.patch("/time_entries/2", json={"time_spent": 450}).status_code == 422


@pytest.mark.mockserver("late-events")
def test_late_events(mock_sandbox, stream):
    newest = stream.events()[-1]
    mock_sandbox.clock.advance("4m")
    rise = stream.events()[-2]

    assert (newest["eventType"], rise["eventType"]) == (
        "personAddressCreated",
        "occupancySalaryTimelineChanged",
    )
    assert rise["timeOfCreation"] < newest["timeOfCreation"]


@pytest.mark.mockserver("flaky-network")
def test_flaky_network(mock_sandbox, stream, webhook_inbox):
    def fails():
        try:
            return stream.ask("page[Limit]=1").status_code != 200
        except httpx2.TransportError:
            return True

    assert 10 <= sum(fails() for _ in range(80)) <= 30
    mock_sandbox.clock.advance("3d")
    struck = {label.split()[0] for d in mock_sandbox.webhooks.deliveries() for label in d.faults}
    assert struck == {"duplicate_webhook", "reorder_webhook", "drop_webhook"}


@pytest.mark.slow
@pytest.mark.mockserver("large-employer")
def test_large_employer(company, stream):
    assert len(company.people()) >= 2000
    assert 90_000 < stream.ask("page[Limit]=1").json()["meta"]["paging"]["totalCount"] < 120_000
