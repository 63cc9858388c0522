"""Timesheets, locks for each person and day, and the lists of the trash and the archive."""

import pytest

from mockserver import RefusedError

MARCH = "month_of=2026-03-15"


@pytest.fixture
def account(mock_sandbox):
    return mock_sandbox.time_entries


@pytest.fixture
def ben(company):
    return company.hire(first_name="Ben", job="Support Analyst", start_date="2025-01-06")


@pytest.fixture
def hers(account, zoe):
    return f"person_id={account.person_id(zoe)}"


@pytest.fixture
def desk(api, account, zoe):
    person = api.get(f"/people/{account.person_id(zoe)}").json()
    return f"organization_id={person['organization']['id']}"


def test_sheet_counts_what_is_live_or_archived(api, account, zoe, hers, desk):
    for day in range(2, 9):
        account.add_time_entry(zoe, date=f"2026-03-0{day}", time_spent=480)
    account.archive_time_entry(account.add_time_entry(zoe, time_spent=20))
    account.add_time_entry(zoe, time_spent=-15, correction=True)
    account.trash_time_entry(account.add_time_entry(zoe))
    account.delete_time_entry(account.add_time_entry(zoe))
    account.add_time_entry(zoe, date="2026-02-28")
    (sheet,) = api.get(f"/timesheets?{desk}&{MARCH}").json()

    assert sheet == api.get(f"/timesheets?{hers}&month_of=2026/03/01").json()
    assert sheet.pop("person")["name"] == "Zoë Okafor"
    assert sheet == {
        "workday": 480,
        "sum_time_spent": 3365,
        "workdays": 7.01,
        "locked": False,
        "locked_days": "0" * 31,
    }
    assert api.get(f"/timesheets?{desk}&{MARCH}&fields=workdays").json() == [{"workdays": 7.01}]


def test_day_totals_cover_a_week_from_monday(api, account, zoe, hers, mock_sandbox):
    account.add_time_entry(zoe, date="2026-03-01", time_spent=30)
    totals = api.get(f"/timesheets/day_totals?{hers}&week_of=2026-02-25").json()
    assert list(totals.items())[::6] == [("2026-02-23", 0), ("2026-03-01", 30)]

    mock_sandbox.configure(day_totals_as_text=True, timesheet_as_list=True)
    assert api.get(f"/timesheets/day_totals?{hers}&date=2026-03-01").json() == {"2026-03-01": "30"}
    assert len(api.get(f"/timesheets?{hers}&{MARCH}").json()) == 1


def test_incomplete_weeks(api, account, zoe, ben):
    account.add_time_entry(zoe, time_spent=600)

    def remaining():
        rows = api.get("/timesheets/incomplete?week_of=2026-03-04").json()
        return [(row["completeness"], row["remaining_time"]) for row in rows]

    assert remaining() == [(1, 1800), (0, 2400)]
    account.set_working_time("Service Desk", workweek=600)
    assert remaining() == [(0, 600)]


def test_lock_is_for_one_person_and_day(api, account, zoe, ben, hers):
    locked = account.add_time_entry(zoe, date="2026-03-03")
    beside = account.add_time_entry(zoe, date="2026-03-02")
    for _ in range(2):
        assert api.post(f"/timesheets/lock?{hers}&date=2026-03-03").status_code == 204

    for answer in (
        api.patch(f"/time_entries/{locked.id}", json={"date": "2026-03-04"}),
        api.patch(f"/time_entries/{beside.id}", json={"date": "2026-03-03"}),
        api.delete(f"/time_entries/{locked.id}"),
    ):
        assert (answer.status_code, answer.json()["errors"][0][0]) == (422, "date")
    assert account.entries() == [locked, beside]
    his = account.add_time_entry(ben, date="2026-03-03")
    with pytest.raises(RefusedError, match="locked"):
        account.change_time_entry(his, person=zoe)

    assert api.delete(f"/timesheets/lock?{hers}&week_of=2026-03-08").status_code == 204
    assert api.delete(f"/time_entries/{locked.id}").status_code == 204


def test_organization_locks_all_its_people(api, ben, desk, hers):
    api.post(f"/timesheets/lock?{desk}&{MARCH}")
    api.delete(f"/timesheets/lock?{hers}&date=2026-03-02")
    sheets = api.get(f"/timesheets?{desk}&{MARCH}").json()
    assert sorted((s["locked"], s["locked_days"][:3]) for s in sheets) == [
        (False, "101"),
        (True, "111"),
    ]


def test_body_of_a_lock_is_warned_of(api, desk):
    answer = api.post(f"/timesheets/lock?{desk}&{MARCH}", json={"person_id": 2})
    assert "body was ignored" in answer.headers["X-Mock-Warning"]


def test_lock_for_another_organization_leaves_her_own_open(api, account, zoe, hers):
    api.post(f"/timesheets/lock?{hers}&organization_id=3&{MARCH}")
    assert account.add_time_entry(zoe).time_spent == 60


def test_lock_dates_shows_in_sheets_and_can_be_opened_for_one(api, account, zoe, ben, hers):
    account.lock_dates("2026-03-02")
    account.unlock_timesheet(zoe, date="2026-03-02")
    assert api.get(f"/timesheets?{hers}&{MARCH}").json()["locked_days"][:3] == "100"
    account.add_time_entry(zoe)
    with pytest.raises(RefusedError, match="locked"):
        account.add_time_entry(ben)


@pytest.mark.parametrize(
    ("method", "path", "status"),
    [
        ("POST", "/lock?person_id=2", 400),
        ("POST", "/lock?date=2026-03-02", 400),
        ("POST", "/lock?person_id=2&date=2026-03-02&week_of=2026-03-02", 400),
        ("POST", "/lock?person_id=2&person_id=2&date=2026-03-02", 400),
        ("POST", "/lock?person_id=2&date=2026-02-30", 400),
        ("POST", "/lock?person_id=2&week_of=9999-12-31", 400),
        ("POST", "/lock?person_id=2&organization_id=99&date=2026-03-02", 404),
        ("GET", "?person_id=2&week_of=2026-03-02", 400),
        ("GET", "/day_totals?organization_id=1&date=2026-03-02", 400),
        ("GET", "/incomplete", 400),
    ],
)
def test_bad_query_locks_nothing(api, hers, method, path, status):
    assert api.request(method, f"/timesheets{path}").status_code == status
    assert "1" not in api.get(f"/timesheets?{hers}&{MARCH}").json()["locked_days"]


@pytest.mark.parametrize(("roles", "statuses"), [([], [403, 403]), (["Auditor"], [200, 403])])
def test_roles(api, mock_sandbox, hers, roles, statuses):
    api.headers["Authorization"] = f"Bearer {mock_sandbox.tokens.issue(roles)}"
    answers = [api.get(f"/timesheets?{hers}&{MARCH}"), api.post(f"/timesheets/lock?{hers}&{MARCH}")]
    assert [answer.status_code for answer in answers] == statuses


@pytest.mark.parametrize(("shelf", "state"), [("trash", "trashed"), ("archive", "archived")])
def test_shelf_lists_newest_first_until_restored(api, account, zoe, shelf, state):
    older, newer = (f"/time_entries/{account.add_time_entry(zoe).id}" for _ in range(2))
    for path in (older, older, newer):
        api.post(f"{path}/{shelf}")
    rows = api.get(f"/{shelf}").json()

    assert [row["time_entry"]["href"] for row in rows] == [newer, older]
    assert (rows[0][state], rows[0][f"{state}_by"]["name"]) == ("time_entry", "Integration User")
    assert api.get(f"/{shelf}/{rows[0]['id']}").json() == rows[0]
    assert api.get(f"/{shelf}?sort=id").json() == rows[::-1]
    api.post(f"{newer}/restore")
    assert api.get(f"/{shelf}").json() == rows[1:]


def test_erasing_empties_the_trash(api, account, zoe, mock_sandbox):
    account.trash_time_entry(account.add_time_entry(zoe))
    mock_sandbox.clock.advance("29d")
    assert api.get("/trash").json() == []
