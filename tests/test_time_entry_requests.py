"""Who may call the time entries API, its headers, and its look-ups."""

import pytest
from support import Client


def get(sandbox, path="/v1/time_entries", **options):
    with Client(sandbox.url) as client:
        return client.get(path, **options)


@pytest.mark.parametrize(
    "path", ["/v1/time_entries", "/time_entries", "/v1/time_entries.json", "/v1/time_entries/"]
)
def test_each_spelling_of_the_path_answers_without_a_redirect(mock_sandbox, path):
    assert get(mock_sandbox, path, headers=mock_sandbox.headers).json() == []


def test_no_token_is_401_without_rate_limit_headers(mock_sandbox):
    answer = get(mock_sandbox, headers={"X-Xurrent-Account": mock_sandbox.name})

    assert (answer.status_code, answer.json()) == (401, {"message": "Unauthorized"})
    assert "X-RateLimit-Limit" not in answer.headers


@pytest.mark.parametrize("header", ["X-Xurrent-Account", "X-4me-Account", "X-ITRP-Account"])
def test_account_header_has_three_spellings_and_basic_auth_works(mock_sandbox, header):
    auth = (mock_sandbox.token, "x")
    assert (
        "X-Mock-Warning"
        not in get(mock_sandbox, headers={header: mock_sandbox.name}, auth=auth).headers
    )

    wrong = get(mock_sandbox, headers={header: "other"}, auth=auth)
    assert (wrong.status_code, wrong.json()) == (
        400,
        {"message": "Invalid x-xurrent-account header"},
    )


def test_missing_account_falls_back_to_the_tokens_own(mock_sandbox):
    answer = get(mock_sandbox, auth=(mock_sandbox.token, "x"))
    assert (answer.status_code, "missing" in answer.headers["X-Mock-Warning"]) == (200, True)


def test_client_credentials_give_a_token_for_an_hour(mock_sandbox):
    form = {"grant_type": "client_credentials", "client_id": mock_sandbox.name}
    with Client(mock_sandbox.url) as client:
        refused = client.post("/oauth/token", data=form | {"client_secret": "wrong"})
        granted = client.post(
            "/oauth/token", data=form | {"client_secret": mock_sandbox.token}
        ).json()
    headers = mock_sandbox.headers | {"Authorization": f"Bearer {granted.pop('access_token')}"}

    assert (refused.status_code, refused.json()["error"]) == (400, "invalid_grant")
    assert granted == {"token_type": "bearer", "expires_in": 3600}
    assert mock_sandbox.token not in repr(list(mock_sandbox.requests))
    assert get(mock_sandbox, headers=headers).status_code == 200
    mock_sandbox.clock.advance("1h")
    assert get(mock_sandbox, headers=headers).status_code == 401


def test_standard_headers_and_not_modified(api):
    answer = api.get("/services")

    assert answer.headers["Content-Type"] == "application/json; charset=utf-8"
    assert answer.headers["Cache-Control"] == "no-store"
    assert answer.headers["X-RateLimit-Remaining"] == "3600"
    assert answer.headers["ETag"].startswith('W/"')
    again = api.get("/services", headers={"If-None-Match": answer.headers["ETag"]})
    assert (again.status_code, again.content) == (304, b"")
    assert again.headers["X-Request-Id"] != answer.headers["X-Request-Id"]


@pytest.mark.mockserver(settings={"rate_limit": True})
def test_burst_limit_is_enforced_on_the_sandbox_clock(mock_sandbox, api):
    *allowed, refused = [api.get("/me") for _ in range(21)]

    assert allowed[-1].headers["X-RateLimit-Remaining"] == "3580"
    assert (refused.status_code, refused.headers["Retry-After"]) == (429, "2")
    assert list(refused.json()) == ["message", "documentation_url"]
    mock_sandbox.clock.advance("2s")
    assert api.get("/me").status_code == 200


@pytest.mark.slow
@pytest.mark.mockserver(settings={"rate_limit": True})
def test_hourly_limit_lifts_when_the_hour_is_over(mock_sandbox, api):
    for _ in range(180):
        assert {api.get("/nothing").status_code for _ in range(20)} == {404}
        mock_sandbox.clock.advance("2s")

    assert api.get("/me").headers["Retry-After"] == str(3600 - 360)
    mock_sandbox.clock.advance("54m")
    assert api.get("/me").headers["X-RateLimit-Remaining"] == "3599"


def test_links_follow_the_host_header(api):
    link = api.get("/services?per_page=1", headers={"Host": "mock:8457"}).links["next"]["url"]
    assert link.startswith("http://mock:8457/v1/services?per_page=1&search_after=")


def test_public_url_wins_over_the_host_header(serve):
    server = serve("--scenario", "empty", "--public-url", "https://mock.test/base/")
    link = server.client.get("/v1/services?per_page=1").links["next"]["url"]
    assert link.startswith("https://mock.test/base/v1/services?")


def test_people_are_the_workforce_and_follow_it(api, company, zoe):
    company.hire()
    company.change_name(zoe, last_name="Lin")
    company.set_contact_detail(zoe, contact_detail="zoe@example.com")

    assert len(api.get("/people").json()) == 2
    for name in ("employeeID", "sourceID"):
        (row,) = api.get(
            "/people", params={name: zoe.personal_reference, "fields": "name,primary_email"}
        ).json()
        assert (row["name"], row["primary_email"]) == ("Zoë Lin", "zoe@example.com")
    company.delete_person(zoe)
    assert api.get(f"/people/{row['id']}").json()["disabled"] is True


@pytest.mark.parametrize(
    "collection",
    [
        "organizations",
        "services",
        "time_allocations",
        "effort_classes",
        "requests",
        "problems",
        "tasks",
        "project_tasks",
    ],
)
def test_empty_has_every_look_up_read_only(api, collection):
    row = api.get(f"/{collection}").json()[0]

    assert {"id", "nodeID", "sourceID", "created_at", "updated_at"} < row.keys()
    assert api.get(f"/{collection}/{row['nodeID']}").json() == row | {"source": None}
    assert api.post(f"/{collection}", json={}).status_code == 405
    assert api.options(f"/{collection}").headers["Allow"] == "GET"


def test_organization_lists_only_its_own_allocations(api):
    names = [
        [row["name"] for row in api.get(f"/organizations/{n}/time_allocations").json()]
        for n in (1, 3)
    ]
    assert ["On call" in found for found in names] == [True, False]
