"""Details of the vendor's answers that a client leans on, or must not lean on."""

import itertools

import pytest


@pytest.fixture
def account(mock_sandbox):
    return mock_sandbox.time_entries


@pytest.fixture
def path(account, zoe):
    return f"/time_entries/{account.add_time_entry(zoe, source='hr', source_id='7').id}"


def names(answer):
    return [row.get("name") or row["subject"] for row in answer.raise_for_status().json()]


def test_reference_has_source_id_and_disabled_only_when_it_has_them(api, company, zoe, path):
    entry = api.get(path).json()
    assert entry["person"]["sourceID"] == zoe.personal_reference
    assert not {"account", "disabled", "sourceID"} & entry["time_allocation"].keys()
    company.delete_person(zoe)
    assert api.get(path).json()["person"]["disabled"] is True


def test_two_filters_ignore_case(api, company, zoe):
    company.set_contact_detail(zoe, contact_detail="zoe@example.com")
    assert names(api.get("/people?primary_email=Zoe@Example.COM")) == ["Zoë Okafor"]
    assert names(api.get("/effort_classes?name=not billable")) == ["Not billable"]
    assert names(api.get("/time_allocations?name=shift work")) == []


def test_predefined_filters_and_sorting_by_name(api, account, company, zoe):
    company.hire(first_name="ada", last_name="Lin")
    company.delete_person(company.hire(first_name="Ben", last_name="Gone"))
    account.add_time_allocation("Archive work", disabled=True, source="hr")
    account.add_record("request", "Done", completed=True)

    assert names(api.get("/people/enabled")) == ["ada Lin", "Zoë Okafor"]
    assert names(api.get("/people?state=enabled&sort=-name")) == ["Zoë Okafor", "ada Lin"]
    assert names(api.get("/people/disabled")) == ["Ben Gone"]
    assert names(api.get("/time_allocations"))[0] == "Archive work"
    assert names(api.get("/time_allocations?source=hr")) == ["Archive work"]
    assert "Archive work" not in names(api.get("/time_allocations?disabled=false"))
    assert set(names(api.get("/requests"))) - set(names(api.get("/requests/open"))) == {"Done"}


def test_pages_by_name_miss_nobody(api, company):
    for name in ("b", "B", "a", "É", "b"):
        company.hire(first_name=name, last_name="X")
    answer = api.get("/people?per_page=2")
    found = names(answer)
    while "next" in answer.links:
        answer = api.get(answer.links["next"]["url"])
        found += names(answer)
    assert found == names(api.get("/people"))


def test_list_of_people_has_email_only_when_asked(api, zoe):
    assert not {"primary_email", "employeeID"} & api.get("/people").json()[0].keys()
    assert api.get("/people?fields=employeeID").json()[0]["employeeID"] == zoe.personal_reference


def test_effort_class_multiplies_the_cost(api, account, company, zoe):
    company.change_salary(zoe, rate_of_pay=39_000)
    double = account.add_effort_class("Sunday", cost_multiplier=2)
    entries = [account.add_time_entry(zoe), account.add_time_entry(zoe, effort_class=double)]
    assert [api.get(f"/time_entries/{e.id}").json()["cost"] for e in entries] == ["26.0", "52.0"]


def test_only_an_account_administrator_changes_the_source(api, mock_sandbox, path):
    plain = {"Authorization": f"Bearer {mock_sandbox.tokens.issue([])}"}
    assert api.patch(path, json={"sourceID": "8"}, headers=plain).status_code == 403
    assert (
        api.patch(path, json={"sourceID": "7", "time_spent": 5}, headers=plain).status_code == 200
    )
    assert api.patch(path, json={"sourceID": "8"}).json()["sourceID"] == "8"


@pytest.mark.parametrize(
    ("method", "target", "told"),
    [
        ("GET", "/time_entries?sourceID=7,8", "comma"),
        ("PATCH", "/time_entries/1?time_spent=5", "body"),
    ],
)
def test_what_does_nothing_is_warned_of(api, path, method, target, told):
    assert told in api.request(method, target).headers["X-Mock-Warning"]


@pytest.mark.parametrize("fields", ["note_nodeID", "archived,trashed"])
def test_fields_that_a_list_lacks(api, fields):
    assert api.get(f"/time_entries?fields={fields}").status_code == 400


@pytest.mark.parametrize(("currency", "status"), [("zzz", 422), ("EUR", 422), ("eur", 200)])
def test_currency_is_an_iso_code_in_lower_case(api, path, currency, status):
    assert api.patch(path, json={"cost_currency": currency}).status_code == status


def test_source_without_a_user_agent(api):
    del api.headers["User-Agent"]
    draft = {"person_id": 1, "date": "2026-03-02", "time_spent": 5, "time_allocation_id": 1}
    assert api.post("/time_entries", json=draft).json()["source"] == "Xurrent API"


def test_root_needs_no_token(api):
    del api.headers["Authorization"]
    assert api.get(str(api.base_url).rstrip("/")).json() == {}


def test_throttled_answer_has_nothing_remaining(api, mock_sandbox):
    mock_sandbox.faults.add({"kind": "throttle"})
    answer = api.get("/time_entries")
    assert answer.headers["X-RateLimit-Remaining"] == "0"
    assert answer.json()["documentation_url"].endswith("#rate-limiting")


@pytest.mark.slow
@pytest.mark.mockserver(settings={"rate_limit": True})
def test_burst_ends_although_the_clock_stands(api):
    statuses = (api.get("/me").status_code for _ in range(100_000))
    assert 200 in itertools.dropwhile(lambda status: status != 429, statuses)


@pytest.mark.parametrize("path", ["/export", "/import", "/people/internal", "/teams"])
def test_what_the_mock_lacks_is_not_blamed_on_the_vendor(api, path):
    assert "mock lacks" in api.get(path).headers["X-Mock-Hint"]
