"""The control API, as another language would use it."""

import pytest
from support import NOW, STREAM, Client


@pytest.fixture
def root(mock_server):
    with Client(f"{mock_server.url}/_mock") as client:
        yield client


def test_life_of_a_sandbox(mock_server, root):
    made = root.post("/sandboxes", json={"name": "acme", "scenario": "new-starter", "now": NOW})
    headers = {"Authorization": f"Bearer {made.json()['token']}", "TenantCode": "acme"}

    def total():
        return root.get(mock_server.url + STREAM, headers=headers).json()["meta"]["paging"][
            "totalCount"
        ]

    assert (made.status_code, made.json()["now"], total()) == (201, NOW, 14)
    assert root.post("/sandboxes", json={"name": "acme"}).status_code == 409
    assert "acme" in [sandbox["name"] for sandbox in root.get("/sandboxes").json()["sandboxes"]]
    root.post("/sandboxes/acme/actions/change_name", json={"person": "zoe"})
    assert total() == 15
    root.post("/sandboxes/acme/reset")
    assert total() == 14
    assert root.delete("/sandboxes/acme").status_code == 204
    assert root.get(mock_server.url + STREAM, headers=headers).status_code == 401


def test_clock_moves_forward_only(control):
    assert control.post("/clock", json={"advance": "PT8H"}).json()["now"] == "2026-03-02T17:00:00Z"
    assert (
        control.post("/clock", json={"set": "2026-03-03T00:00:00.0000001Z"})
        .json()["now"]
        .endswith("01Z")
    )
    assert "cannot go back" in control.post("/clock", json={"set": NOW}).json()["error"]
    assert control.post("/clock", json={"speed": 60}).json()["speed"] == 60
    assert control.get("/clock").json()["now"] != control.get("/clock").json()["now"]


def test_action_gives_its_result_and_events(control):
    answer = control.post("/actions/hire", json={"first_name": "Zoë"}).json()
    assert answer["result"]["id"] == answer["events"][0]["eventData"]["personId"]
    assert len(answer["events"]) == 6


def test_truth_shows_hidden_and_unfetched_events(control, stream, zoe):
    stream.ask("page[Limit]=2")
    wanted = {
        "eventType": "PersonNameChanged",
        "person": "P00001",
        "eventData": {"lastName": "Lin"},
        "lag": "30s",
    }
    event = control.post("/events", json=wanted).json()["result"]

    assert control.get("/events?state=hidden").json()["items"] == [
        event | {"visible": False, "fetched": False}
    ]
    totals = [
        control.get(f"/events?{q}").json()["total"]
        for q in ("", "state=unfetched", "search=LIN%22", "type=personNameChanged")
    ]
    assert totals == [7, 4, 1, 1]
    assert control.get("/missed").json()["count"] == 4


def test_tokens_are_issued_and_revoked(control, stream):
    token = control.post("/tokens", json={"roles": ["System Integration"]}).json()
    headers = {"Authorization": f"Bearer {token['token']}"}
    assert stream.ask(headers=headers).status_code == 200

    control.request("DELETE", "/tokens", json=token)
    assert stream.ask(headers=headers).status_code == 401


def test_webhooks_deliveries_and_resend(control, receiver):
    control.post("/webhooks", json={"url": receiver.url, "event_types": ["PersonCreated"]})
    control.post("/actions/hire")
    control.post("/deliveries/flush")
    control.post("/deliveries/1/resend")

    assert control.post("/deliveries/flush").json()["delivered"] == len(receiver.posts) == 2
    assert control.get("/deliveries").json()["items"][0]["attempts"] == [
        {"at": NOW, "status": 204, "error": None}
    ]
    control.delete("/webhooks")
    assert control.get("/webhooks").json() == {"items": []}


def test_faults_settings_and_journal(control, stream):
    control.patch("/settings", json={"max_page_size": 5})
    control.post("/faults", json={"kind": "status"})
    stream.ask()
    control.delete("/faults")

    assert stream.ask("colour=red").json()["meta"]["paging"]["pageLimit"] == 5
    journal = control.get("/requests").json()["items"]
    assert [(r["status"], r["faults"], len(r["warnings"])) for r in journal] == [
        (503, ["status #1"], 0),
        (200, [], 1),
    ]


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "message"),
    [
        ("POST", "/clock", {"advnce": "1h"}, 400, 'Did you mean "advance"?'),
        ("POST", "/clock", {}, 400, "exactly one"),
        ("POST", "/clock", [], 400, "xpected"),
        ("PATCH", "/settings", {"strct": True}, 400, 'Did you mean "strict"?'),
        ("POST", "/actions/clockin", {}, 404, 'Did you mean "clock_in"?'),
        ("POST", "/actions/clock_in", {"person": "P1"}, 404, "unknown person"),
        ("POST", "/events", {"eventType": "PersonMade"}, 404, "unknown event type"),
        (
            "POST",
            "/tokens",
            {"roles": ["System Integrator"]},
            400,
            'Did you mean "System Integration"?',
        ),
        (
            "POST",
            "/webhooks",
            {"url": "http://127.0.0.1:1/", "secret": "!"},
            400,
            "not valid base64",
        ),
        ("GET", "/events?limt=1", None, 400, 'Did you mean "limit"?'),
        ("POST", "/deliveries/x/resend", None, 400, "id: expected int"),
        ("PUT", "/clock", None, 405, "openapi/control.json"),
    ],
)
def test_mistake_is_explained(control, method, path, body, status, message):
    answer = control.request(method, path, json=body)
    assert (answer.status_code, message in answer.json()["error"]) == (status, True)


def test_scenario_over_http_never_names_a_file(root, tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text("people: 1")

    assert "unknown built-in scenario" in root.post("/sandboxes", json={"scenario": str(path)}).text
    assert "unknown key" in root.post("/sandboxes", json={"events": str(path)}).text
    assert root.get("/dashboard/..%2Fapp.py").status_code == 404
