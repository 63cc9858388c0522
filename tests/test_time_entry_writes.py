"""Creating, changing and removing time entries."""

import base64

import pytest

from mockserver import InputError, assert_valid

SHIFT, MEETINGS, PROJECT, ON_CALL = 1, 2, 3, 4


@pytest.fixture
def draft(mock_sandbox, zoe):
    person_id = mock_sandbox.time_entries.person_id(zoe)
    return {
        "person_id": person_id,
        "date": "2026-03-02",
        "time_spent": 90,
        "time_allocation_id": SHIFT,
    }


@pytest.fixture
def path(api, draft):
    return f"/time_entries/{api.post('/time_entries', json=draft).json()['id']}"


def listed(api):
    return api.get("/time_entries").json()


def test_new_hire_can_book_time_at_their_own_cost(api, company, zoe, draft):
    company.change_salary(zoe, rate_of_pay=39_000)
    answer = api.post("/time_entries", json=draft)
    entry = answer.json()

    assert answer.status_code == 201
    assert_valid(entry, strict=True)
    assert (entry["person"]["name"], entry["organization"]["name"]) == (
        "Zoë Okafor",
        "Service Desk",
    )
    assert (entry["cost"], entry["cost_currency"], entry["charge"]) == ("39.0", "gbp", None)
    assert entry["created_at"] == entry["updated_at"] == "2026-03-02T09:00:00+00:00"
    assert [entry[name] for name in ("request", "sla", "note_nodeID", "started_at")] == [None] * 4


def test_times_carry_the_accounts_offset(mock_sandbox, api, draft):
    mock_sandbox.clock.set("2026-07-01T09:00:00.9Z")
    entry = api.post(
        "/time_entries", json=draft | {"started_at": "2026-07-01T03:00:00-05:00"}
    ).json()
    assert (entry["created_at"], entry["started_at"]) == (
        "2026-07-01T10:00:00+01:00",
        "2026-07-01T09:00:00+01:00",
    )


@pytest.mark.parametrize(
    ("request_id", "minutes", "charge", "charge_type"),
    [
        (1, 85, "120.42", "time_material"),
        (1, 6, "8.5", "time_material"),
        (2, 600, "45.0", "fixed_price"),
    ],
)
def test_linked_request_supplies_references_and_the_charge(
    api, draft, request_id, minutes, charge, charge_type
):
    changes = {
        "time_allocation_id": None,
        "request_id": request_id,
        "effort_class_id": 1,
        "time_spent": minutes,
    }
    entry = api.post("/time_entries", json=draft | changes).json()
    request = api.get(f"/requests/{request_id}").json()

    assert (entry["charge"], entry["charge_type"], entry["charge_rate"]) == (
        charge,
        charge_type,
        "85.0",
    )
    assert (entry["customer"], entry["service"]) == (request["customer"], request["service"])
    assert all(
        entry[name] for name in ("sla", "service_instance", "agreementID", "activityID", "rateID")
    )


def test_every_error_comes_at_once(api):
    answer = api.post("/time_entries", json={"time_spent": "lots", "description": "x" * 81})

    assert (answer.status_code, answer.json()["message"]) == (422, "Validation Failed")
    errors = dict(answer.json()["errors"])
    assert errors["date"] == "Date can't be blank"
    assert errors["service_id"] == "Service can't be blank"
    assert {"person_id", "time_spent", "description", "time_allocation_id"} < errors.keys()


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"time_spent": -5}, "time_spent"),
        ({"time_spent": 1.5}, "time_spent"),
        ({"time_spent": 2**40}, "time_spent"),
        ({"date": "2026-02-30"}, "date"),
        ({"date": "0001-01-01"}, "date"),
        ({"date": None}, "date"),
        ({"started_at": "9999-12-31T23:59:59Z"}, "started_at"),
        ({"person_id": 999}, "person_id"),
        ({"person_id": [2]}, "person_id"),
        ({"sourceID": "x" * 129}, "sourceID"),
        ({"cost_currency": "POUNDS"}, "cost_currency"),
        ({"request_id": 1}, "request_id"),
        ({"time_allocation_id": PROJECT, "customer_id": 5, "service_id": 1}, "description"),
        ({"time_allocation_id": PROJECT, "customer_id": 5, "description": "a"}, "service_id"),
        ({"time_allocation_id": ON_CALL, "customer_id": 6, "service_id": 1}, "customer_id"),
    ],
)
def test_broken_rule_is_422_and_changes_nothing(api, draft, path, changes, field):
    before = listed(api)
    for answer in (api.post("/time_entries", json=draft | changes), api.patch(path, json=changes)):
        assert answer.status_code == 422
        assert [name for name, _ in answer.json()["errors"]] == [field]
    assert listed(api) == before


def test_allocation_must_be_linked_to_the_persons_organization(mock_sandbox, api, company, draft):
    driver = mock_sandbox.time_entries.person_id(company.hire(job="Dispatch Driver"))
    on_call = draft | {"time_allocation_id": ON_CALL, "customer_id": 5, "service_id": 1}

    assert api.post("/time_entries", json=on_call).status_code == 201
    assert "organization" in api.post("/time_entries", json=on_call | {"person_id": driver}).text


@pytest.mark.parametrize("body", [b"{", b"[]", b"7", b"\xff", b'{"a":NaN}', b'{"a":' + b"[" * 9999])
def test_unreadable_body_is_400(api, body):
    answer = api.post("/time_entries", content=body)
    assert (answer.status_code, answer.json()) == (400, {"message": "Invalid JSON string posted"})


@pytest.mark.parametrize("form", ["strings", "form", "multipart", "json as form"])
def test_every_form_of_body_gives_the_same_entry(api, draft, form):
    texts = {k: str(v) for k, v in draft.items()} | {
        "correction": "false",
        "note_id": "",
        "description": "Zoë",
    }
    options = {
        "strings": {"json": texts},
        "form": {"data": texts},
        "multipart": {"files": {name: (None, text) for name, text in texts.items()}},
        "json as form": {
            "json": texts,
            "headers": {"Content-Type": "application/x-www-form-urlencoded"},
        },
    }[form]
    entry = api.post("/time_entries", **options).json()
    assert [entry[k] for k in ("time_spent", "correction", "note_id", "description")] == [
        90,
        False,
        None,
        "Zoë",
    ]


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"cost": "1.0"}, "read-only"),
        ({"organization_id": 2}, "read-only"),
        ({"time_spend": 1}, 'did you mean "time_spent"'),
        ({"effort_class": {"id": 1}}, "unreliable"),
        ({"time_allocation_id": MEETINGS, "description": "x"}, "does not take one"),
    ],
)
def test_doubtful_field_warns_and_is_refused_when_strict(
    mock_sandbox, api, draft, changes, warning
):
    assert warning in api.post("/time_entries", json=draft | changes).headers["X-Mock-Warning"]

    mock_sandbox.configure(strict=True)
    assert api.post("/time_entries", json=draft | changes).status_code == 400
    assert len(listed(api)) == 1


def test_source_comes_from_the_body_then_the_headers(api, draft):
    def source(body, **headers):
        return api.post("/time_entries", json=draft | body, headers=headers).json()["source"]

    assert source({"source": "mine"}, **{"X-Xurrent-Source": "header"}) == "mine"
    assert source({}, **{"X-4me-Source": "header"}) == "header"
    assert source({}, **{"User-Agent": "a" * 50}) == "a" * 30


def test_blind_retry_makes_a_duplicate_unless_source_ids_are_unique(mock_sandbox, api, draft):
    body = draft | {"source": "sync", "sourceID": "1"}
    assert [api.post("/time_entries", json=body).status_code for _ in range(2)] == [201, 201]

    mock_sandbox.configure(unique_source_ids=True)
    assert api.post("/time_entries", json=body).status_code == 422


def test_put_is_patch_and_only_a_real_change_moves_updated_at(mock_sandbox, api, path):
    mock_sandbox.clock.advance("1h")
    assert api.patch(path, json={"time_spent": 90}).json()["updated_at"][11:16] == "09:00"

    entry = api.put(path, json={"time_spent": 45}).json()
    assert (entry["updated_at"][11:16], entry["date"], entry["time_spent"]) == (
        "10:00",
        "2026-03-02",
        45,
    )


def test_locked_date_refuses_changes_and_the_correction_goes_on_an_open_one(
    mock_sandbox, api, draft, path
):
    mock_sandbox.time_entries.lock_dates("2026-03-02")
    correction = draft | {"time_spent": -30, "correction": True}

    assert api.patch(path, json={"date": "2026-03-03"}).status_code == 422
    assert api.delete(path).status_code == 422
    assert api.post("/time_entries", json=correction).status_code == 422
    assert (
        api.post("/time_entries", json=correction | {"date": "2026-03-03"}).json()["cost"][0] == "-"
    )


def test_deleted_entry_is_listed_for_three_months(mock_sandbox, api, path):
    assert api.delete(path).status_code == 204
    assert api.patch(path, json={"time_spent": 1}).status_code == 422
    mock_sandbox.clock.set("2026-06-02T08:59:59Z")
    assert [row["deleted"] for row in listed(api)] == [True]

    mock_sandbox.clock.advance("1s")
    assert (listed(api), api.get(path).json()) == ([], {"message": "Not Found"})


def test_setting_hides_deleted_entries_from_lists_only(mock_sandbox, api, path):
    mock_sandbox.configure(hide_deleted=True)
    api.delete(path)
    assert (listed(api), api.get(path).json()["deleted"]) == ([], True)


@pytest.mark.parametrize(("verb", "flag"), [("archive", "archived"), ("trash", "trashed")])
def test_shelved_entry_is_readable_unlisted_and_frozen_until_restored(
    mock_sandbox, api, path, verb, flag
):
    assert api.post(f"{path}/{verb}").json()[flag] == "true"
    assert (listed(api), api.get(path).status_code) == ([], 200)
    assert api.patch(path, json={"time_spent": 1}).status_code == 422

    assert flag not in api.post(f"{path}/restore").json()
    mock_sandbox.clock.advance("60d")
    assert len(listed(api)) == 1


def test_trash_is_erased_after_28_days(mock_sandbox, api, path):
    api.post(f"{path}/trash")
    mock_sandbox.clock.advance("27d")
    assert api.get(path).status_code == 200

    mock_sandbox.clock.advance("1d")
    assert api.post(f"{path}/restore").status_code == 404


@pytest.mark.parametrize(
    ("role", "status"), [("System Integration", 403), ("Directory Administrator", 200)]
)
def test_archiving_needs_an_administrator(mock_sandbox, api, path, role, status):
    headers = {"Authorization": f"Bearer {mock_sandbox.tokens.issue([role])}"}
    assert api.post(f"{path}/archive", headers=headers).status_code == status


def test_node_id_works_in_place_of_id_for_its_own_class_only(api, path):
    entry = api.get(path).json()

    assert base64.urlsafe_b64decode(entry["nodeID"] + "==").endswith(b"/TimeEntry/1")
    assert api.get(f"/time_entries/{entry['nodeID']}").json() == entry
    assert api.get(f"/time_entries/{entry['organization']['nodeID']}").status_code == 404


def test_actions_arrange_look_ups_and_entries_without_http(mock_sandbox, api, zoe):
    account = mock_sandbox.time_entries
    customer = account.add_organization("Acme")
    request = account.add_record(
        "request", "Fix it", customer=customer, service=account.add_service("Wi-Fi")
    )
    senior = account.add_effort_class("Senior", charge_rate="100.10")
    entry = account.add_time_entry(
        zoe, time_spent=30, request=request, effort_class=senior, date="-1d"
    )
    account.change_time_entry(entry, time_spent=90)
    shown = api.get(f"/time_entries/{entry.id}").json()

    assert (shown["customer"]["name"], shown["charge"], shown["date"]) == (
        "Acme",
        "150.15",
        "2026-03-01",
    )
    with pytest.raises(InputError, match="only a time allocation takes one"):
        account.add_time_entry(zoe, request=request, description="lost")
    assert len(account.entries()) == 1


@pytest.mark.parametrize(("word", "is_odd"), [("ture", True), ("No", False), ("", False)])
def test_odd_word_for_a_boolean_is_false_with_a_warning(api, mock_sandbox, draft, word, is_odd):
    assert (
        api.post("/time_entries", json=draft | {"correction": word}).json()["correction"] is False
    )
    assert len(api.get("/time_entries", params={"deleted": word or "0"}).json()) == 1
    warned = ["read as false" in "".join(request.warnings) for request in mock_sandbox.requests]
    assert warned[-2:] == [is_odd, is_odd]
