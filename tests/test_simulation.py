"""The simulated company."""

import re
from collections import Counter
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from support import NOW, STREAM, Stream

from mockserver import assert_valid, event_types

LONDON = ZoneInfo("Europe/London")


def bodies(sandbox):
    return [event.body for event in sandbox.people_first.events()]


@pytest.fixture(scope="module")
def half_year(mock_server):
    with mock_server.sandbox("demo", now="2026-04-20T09:00:00Z", days=180) as sandbox:
        yield sandbox


@pytest.mark.parametrize("seed", range(12))
def test_demo_shows_all_57_types_whatever_the_seed(mock_server, seed):
    now = datetime(2026, 1, 1, tzinfo=UTC) + timedelta(days=31 * seed, hours=7 * seed)
    with mock_server.sandbox("demo", seed=seed, now=now) as sandbox, Stream(sandbox) as stream:
        served = {event["eventType"].lower() for event in stream.events("page[Limit]=1000")}
    assert served == {name.lower() for name in event_types()}


@pytest.mark.parametrize("size", [{"people": 1, "days": 0}, {"people": 3, "days": 1}])
def test_tiny_demo_still_has_every_type(mock_server, size):
    with mock_server.sandbox("demo", now=NOW, **size) as sandbox:
        assert {event.type for event in sandbox.people_first.events()} == set(event_types())


def test_every_simulated_event_fits_its_schema_and_rules(half_year):
    assert_valid(b"\n".join(bodies(half_year)), strict=True)
    assert half_year.errors == []


def test_nobody_clocks_in_while_absent_or_after_leaving(half_year):
    away, left, checked = {}, {}, Counter()
    for event in sorted(half_year.people_first.events(), key=lambda event: event.created):
        data = event.data
        if event.type.startswith("Absence"):
            away[data["absenceId"]] = (
                data["personalReference"],
                data["startDate"],
                data["endDate"],
            )
            if event.type.endswith(("Deleted", "Rejected")):
                del away[data["absenceId"]]
        elif event.type.startswith("EmploymentPeriod") and "endDate" in data:
            left[data["personalReference"]] = data["endDate"]
        elif event.type == "OpenTimePairCreated":
            who = data["PersonalReferenceNumber"]
            day = str(datetime.fromisoformat(data["StartTime"]).astimezone(LONDON).date())
            assert day <= (left.get(who) or day)
            assert not [a for a in away.values() if a[0] == who and a[1] <= day <= (a[2] or day)]
            checked[who] += 1
    assert len(checked) > 30
    assert len(away) > 100
    assert any(left.values())


def test_shifts_follow_patterns_and_include_nights_overtime_and_late_approvals(half_year):
    company = half_year.people_first
    changed = {e.data["personalReference"] for e in company.events("WorkingPatternChanged")}
    weekenders = {
        event.data["personalReference"]
        for event in company.events("WorkingPatternCreated")
        if event.data["workingPatternRevisions"][0]["name"] == "Weekends"
    } - changed
    approved = [(e.time_of_creation, e.data) for e in company.events("TimePairApproved")]
    starts = [d["StartTime"] for _, d in approved if d["PersonalReferenceNumber"] in weekenders]

    assert {datetime.fromisoformat(start).weekday() for start in starts} == {5, 6}
    assert any(d["StartTime"][:10] < d["EndTime"][:10] for _, d in approved)
    assert any(d["TimePairType"] == "Overtime" for _, d in approved)
    assert any(at - datetime.fromisoformat(d["EndTime"]) > timedelta(5) for at, d in approved)


def test_lag_is_a_few_seconds_with_the_odd_long_one(half_year):
    lags = sorted((e.received - e.created) / 1e7 for e in half_year.people_first.events())
    assert lags[0] >= 0
    assert lags[len(lags) * 9 // 10] < 4
    assert 60 < lags[-1] <= 90


def test_details_are_fictional_and_some_names_are_in_other_scripts(half_year):
    company = half_year.people_first
    contacts = [e.data["contactDetail"] for e in company.events("PersonContactDetailCreated")]

    assert all(re.fullmatch(r"[a-z.]+\d+@example\.com|07700900\d{3}", text) for text in contacts)
    assert all(e.data["sortCode"].startswith("0000") for e in company.events("BankAccountCreated"))
    assert any(ord(person.last_name[0]) > 0x36F for person in company.people())


def test_history_has_time_entries_of_every_kind(mock_server):
    with mock_server.sandbox("demo", now=NOW) as sandbox:
        entries = sandbox.time_entries.entries()
        sandbox.clock.advance("7d")
        assert len(sandbox.time_entries.entries()) > len(entries)
    kinds = ("time_allocation_id", "request_id", "problem_id", "task_id", "project_task_id")
    for name in (*kinds, "correction", "deleted"):
        assert any(getattr(entry, name) for entry in entries), name


def test_one_long_jump_equals_many_short_ones(mock_server):
    with (
        mock_server.sandbox("demo", now=NOW) as once,
        mock_server.sandbox("demo", now=NOW) as often,
    ):
        before = len(bodies(once))
        once.clock.advance("5d")
        for _ in range(5 * 24):
            often.clock.advance("1h")

        assert len(bodies(once)) > before + 300
        assert bodies(once) == bodies(often)
        assert once.time_entries.entries() == often.time_entries.entries()


def test_adding_faults_changes_no_id(mock_server):
    faults = [{"kind": "lag", "probability": 0.5}, {"kind": "extra_types", "probability": 0.1}]
    ids = []
    for options in ({}, {"faults": faults}):
        with mock_server.sandbox(now=NOW, people=5, days=5, **options) as sandbox:
            ids.append({event.id for event in sandbox.people_first.events(*event_types())})
    assert ids[0] == ids[1]


def test_simulation_gives_way_to_what_a_test_does(mock_server):
    with mock_server.sandbox(now=NOW, people=12, days=10) as sandbox:
        company = sandbox.people_first
        for number, person in enumerate(company.people()):
            names = (
                "PersonDeleted",
                "EmploymentPeriodEnded",
                "OpenTimePairCreated",
                "TimePairDeleted",
            )
            company.emit(names[number % 4], person)
        sandbox.clock.advance("60d")

        assert sandbox.errors == []
        assert company.events()[-1].time_of_creation > sandbox.clock.now - timedelta(4)


def test_empty_stays_empty(mock_sandbox, stream):
    mock_sandbox.clock.advance("400d")
    assert stream.ids() == []


def test_two_processes_serve_the_same_bytes(serve):
    worlds = [
        {"PYTHONHASHSEED": "1", "TZ": "Pacific/Auckland"},
        {"PYTHONHASHSEED": "2", "TZ": "America/Lima"},
    ]
    served = []
    for env in worlds:
        server = serve("--seed", 7, "--now", NOW, env=env)
        server.control("POST", "/clock", {"advance": "40d"})
        targets = [f"{STREAM}?page[Limit]=1000&page[Offset]={n}" for n in range(0, 7000, 1000)]
        targets += ["/v1/time_entries?per_page=100&sort=-id", "/v1/people?per_page=100"]
        served.append([server.client.get(target).raise_for_status().content for target in targets])

    assert len(served[0][5]) > 500_000
    assert served[0] == served[1]


def test_without_now_history_ends_at_the_present_and_the_clock_runs(mock_server):
    before = datetime.now(UTC)
    with mock_server.sandbox() as sandbox:
        assert before <= sandbox.clock.now < sandbox.clock.now <= datetime.now(UTC)
        sandbox.clock.advance("1d")
        assert sandbox.clock.now > before + timedelta(1)
