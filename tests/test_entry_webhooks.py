"""Xurrent's webhooks: subscribing through /v1, the handshake, deliveries and tokens."""

import base64
import json
import time
from urllib.parse import urlsplit

import jwt
import pytest
from support import NOW, Client, Receiver, cli

from mockserver import InputError, MockServer, WebhookInbox, assert_valid, webhook_public_key

CREATE, UPDATE, DELETE = (f"time_entry.{verb}" for verb in ("create", "update", "delete"))


def visit(url, method="GET"):
    with Client("") as anyone:
        return anyone.request(method, url)


def unwrapped(body):
    message = json.loads(body)
    if "jwt" in message:
        return jwt.decode(message["jwt"], options={"verify_signature": False})["data"]
    return message


@pytest.fixture
def heard(mock_sandbox, receiver):
    """The messages since the last call."""
    seen = []

    def since():
        mock_sandbox.webhooks.flush()
        fresh = receiver.bodies[len(seen) :]
        seen.extend(fresh)
        return [unwrapped(body) for body in fresh]

    return since


@pytest.fixture
def subscribe(api, receiver, heard):
    def verified(event=CREATE, **fields):
        answer = api.post("/webhooks", json={"event": event, "uri": receiver.url, **fields})
        assert answer.status_code == 201, answer.text
        for message in heard():
            assert visit(message["payload"]["callback"]).status_code == 200
        return f"/webhooks/{answer.json()['id']}"

    return verified


@pytest.fixture
def book(mock_sandbox, zoe):
    return lambda **details: mock_sandbox.time_entries.add_time_entry(zoe, **details)


def test_nothing_is_sent_until_the_callback_is_called(api, receiver, heard, book, mock_sandbox):
    answer = api.post("/webhooks", json={"event": CREATE, "uri": receiver.url})
    book()
    (handshake,) = heard()
    callback = handshake["payload"]["callback"]

    assert (answer.status_code, answer.json()["name"]) == (201, CREATE)
    assert answer.headers["Location"] == f"{mock_sandbox.url}/v1/webhooks/1"
    assert (handshake["event"], handshake["object_id"]) == ("webhook.verify", 1)
    assert callback.startswith(f"{mock_sandbox.url}/webhooks/1/verify?code=")
    assert api.post("/webhooks/1/test").status_code == 422
    for wrong in (callback.replace("code=", "code=0"), callback.partition("&")[0]):
        assert visit(wrong).status_code == 404
    assert visit(callback, "POST").status_code == 200
    entry = book()
    assert [message["object_id"] for message in heard()] == [entry.id]


def test_receiver_may_call_back_before_it_answers(api, mock_sandbox, book):
    def respond(headers, body):
        callback = json.loads(body)["payload"].get("callback")
        return visit(callback).status_code if callback else 204

    with Receiver(respond) as receiver:
        api.post("/webhooks", json={"event": CREATE, "uri": receiver.url})
        mock_sandbox.webhooks.flush()
        book()
        mock_sandbox.webhooks.flush()
    assert [d.attempts[0].status for d in mock_sandbox.webhooks.deliveries()] == [200, 204]


def test_code_lasts_a_day_and_an_edit_replaces_it(api, receiver, heard, mock_sandbox):
    api.post("/webhooks", json={"event": CREATE, "uri": receiver.url})
    (first,) = heard()
    api.patch("/webhooks/1", json={"name": "Payroll"})
    (second,) = heard()
    assert visit(first["payload"]["callback"]).status_code == 404

    mock_sandbox.clock.advance("24h")
    assert "24 hours" in visit(second["payload"]["callback"]).headers["X-Mock-Hint"]


def test_new_uri_needs_a_handshake_and_a_known_one_does_not(api, subscribe, receiver, heard, book):
    path = subscribe()
    api.patch(path, json={"uri": f"{receiver.url}?v=2"})
    book()
    assert [message["event"] for message in heard()] == ["webhook.verify"]

    api.patch(path, json={"uri": receiver.url})
    book()
    assert [message["event"] for message in heard()] == [CREATE]


def test_message_is_the_entry_without_its_cost(api, subscribe, heard, receiver, zoe, mock_sandbox):
    for event in (CREATE, UPDATE, DELETE):
        subscribe(event)
    person_id = mock_sandbox.time_entries.person_id(zoe)
    draft = {"person_id": person_id, "date": "2026-03-02", "time_spent": 5, "time_allocation_id": 1}
    entry = api.post("/time_entries", json=draft).json()
    path = f"/time_entries/{entry['id']}"
    for minutes in (9, 9):
        api.patch(path, json={"time_spent": minutes})
    for move in ("archive", "restore", "trash", "restore"):
        api.post(f"{path}/{move}")
    api.delete(path)
    api.patch(path, json={"deleted": False})
    messages = heard()

    assert [message["event"] for message in messages] == [CREATE, UPDATE, DELETE, UPDATE]
    assert messages[0]["payload"] == {
        k: v for k, v in entry.items() if k not in ("cost", "sourceID")
    }
    assert (messages[0]["person_name"], messages[2]["payload"]["deleted"]) == (
        "Integration User",
        True,
    )
    for message in messages:
        assert_valid(message, strict=True)
    headers = receiver.posts[-1][0]
    assert headers["Content-Type"] == "application/json; charset=utf-8"
    assert headers["X-Xurrent-Delivery"] == headers["X-4me-Delivery"]
    assert headers["Link"].endswith(f'<{mock_sandbox.url}/v1{path}>; rel="resource"')


def test_change_by_the_system_names_nobody(subscribe, heard, book, zoe):
    subscribe()
    book()
    book(by=zoe)
    assert [message["person_name"] for message in heard()] == [None, "Zoë Okafor"]


def test_refused_write_sends_nothing(api, subscribe, heard):
    subscribe()
    assert api.post("/time_entries", json={"time_spent": 5}).status_code == 422
    assert heard() == []


def test_people_have_events_too(subscribe, heard, company):
    subscribe("person.create")
    subscribe("person.update")
    company.change_name(company.hire(), last_name="Lin")
    events = [message["event"] for message in heard()]
    assert (events[0], set(events[1:])) == ("person.create", {"person.update"})


def test_disabled_webhook_hears_only_its_test(api, subscribe, heard, book):
    path = subscribe(disabled=True)
    book()
    assert api.post(f"{path}/test").status_code == 204
    assert [(m["event"], m["object_id"], m["payload"]) for m in heard()] == [(CREATE, 12345, {})]
    assert [row["disabled"] for row in api.get("/webhooks/disabled").json()] == ["true"]
    assert api.get("/webhooks/enabled").json() == []
    assert api.delete("/webhooks/disabled").status_code == 405


def test_retry_has_a_new_id_and_names_the_first(subscribe, receiver, heard, book, mock_sandbox):
    subscribe()
    answers = [503, 200]
    receiver.respond = lambda headers, body: answers.pop(0)
    book()
    mock_sandbox.clock.advance("10s")
    first, again = heard()
    one, two = (headers for headers, _ in receiver.posts[-2:])

    assert first == again
    assert one["X-Xurrent-Delivery-Origin"] is None
    assert (
        two["X-Xurrent-Delivery"] != two["X-Xurrent-Delivery-Origin"] == one["X-Xurrent-Delivery"]
    )


def test_over_a_week_of_failures_disables_it(api, subscribe, receiver, heard, book, mock_sandbox):
    path = subscribe()
    receiver.respond = lambda headers, body: 404
    for _ in range(4):
        book()
        mock_sandbox.clock.advance("1d")
        heard()
    assert api.get(path).json()["disabled"] is False

    mock_sandbox.clock.advance("4d")
    book()
    heard()
    assert api.get("/webhooks").json()[0]["last_error"] == "404 Not Found"
    assert api.patch(path, json={"disabled": False}).json()["last_error"] is None


def test_deleting_it_cancels_its_retries(api, subscribe, receiver, heard, book, mock_sandbox):
    path = subscribe()
    receiver.respond = lambda headers, body: 500
    book()
    heard()
    assert api.delete(path).status_code == 204
    assert mock_sandbox.webhooks.deliveries()[-1].state == "cancelled"
    assert list(mock_sandbox.webhooks) == []


def test_password_is_sent_as_basic_and_never_shown(api, subscribe, receiver, control, book, heard):
    path = subscribe(uri=receiver.url.replace("//", "//ada:hunter%402@"))
    api.put(path, json={"uri": api.get(path).json()["uri"]})
    book()
    assert [message["event"] for message in heard()] == [CREATE]
    api.patch(path, json={"uri": api.get(path).json()["uri"] + "/new"})

    assert [message["event"] for message in heard()] == ["webhook.verify"]
    sent = receiver.posts[-1][0]["Authorization"].removeprefix("Basic ")
    assert base64.b64decode(sent) == b"ada:hunter@2"
    shown = [api.get("/webhooks"), *map(control.get, ("/webhooks", "/deliveries", "/requests"))]
    assert [a.url for a in shown if "hunter" in a.text or sent in a.text] == []


@pytest.mark.parametrize(
    "uri",
    [
        "http://receiver.invalid/hook",
        "http://127.0.0.1@receiver.invalid/",
        "http://a:b@127.0.0.1@receiver.invalid/",
        "http://receiver.invalid\\@127.0.0.1:PORT/",
        "http://127.0.0.1.receiver.invalid/",
        "file:///hook",
        "app:/",
        "http://[",
    ],
)
def test_only_loopback_can_be_subscribed(api, subscribe, uri, mock_sandbox, receiver):
    uri = uri.replace("PORT", str(receiver.server_port))
    path = subscribe()
    before = api.get(path).json()
    for answer in (
        api.post("/webhooks", json={"event": CREATE, "uri": uri}),
        api.patch(path, json={"uri": uri}),
    ):
        assert (answer.status_code, answer.json()["errors"][0][0]) == (422, "uri")
    assert (api.get(path).json(), len(mock_sandbox.webhooks.deliveries())) == (before, 1)


@pytest.mark.parametrize(
    ("collection", "body", "fields"),
    [
        ("webhooks", {}, ["event", "uri"]),
        ("webhooks", {"event": "request.create", "uri": ""}, ["event", "uri"]),
        (
            "webhooks",
            {"event": [CREATE], "uri": 7, "webhook_policy_id": 9},
            ["event", "uri", "webhook_policy_id"],
        ),
        ("webhook_policies", {}, ["jwt_alg"]),
        ("webhook_policies", {"jwt_alg": "hs256"}, ["jwt_alg"]),
        (
            "webhook_policies",
            {"jwt_alg": "es256", "jwt_claim_expires_in": -1},
            ["jwt_claim_expires_in"],
        ),
    ],
)
def test_bad_body_is_422_and_makes_nothing(api, collection, body, fields):
    answer = api.post(f"/{collection}", json=body)
    assert (answer.status_code, sorted(name for name, _ in answer.json()["errors"])) == (
        422,
        fields,
    )
    assert api.get(f"/{collection}").json() == []


@pytest.mark.parametrize("path", ["/webhooks", "/webhook_policies", "/trash", "/archive"])
def test_only_an_administrator_is_let_in(api, mock_sandbox, path):
    plain = {"Authorization": f"Bearer {mock_sandbox.tokens.issue([])}"}
    assert api.get(path, headers=plain).status_code == 403


@pytest.mark.parametrize("algorithm", ["rs256", "rs384", "rs512", "es256", "es384", "es512"])
def test_policy_signs_each_message(api, subscribe, receiver, mock_sandbox, algorithm):
    asked = {"jwt_alg": algorithm, "jwt_audience": "payroll", "jwt_claim_expires_in": 5}
    policy = api.post("/webhook_policies", json=asked).json()
    began = int(time.time())
    subscribe(webhook_policy_id=policy["id"])
    token = json.loads(receiver.bodies[0])["jwt"]
    claims = jwt.decode(
        token,
        policy["public_key_pem"],
        [algorithm.upper()],
        audience="payroll",
        issuer=mock_sandbox.url,
    )

    assert (claims["data"]["event"], claims["sub"], len(claims["jti"])) == (
        "webhook.verify",
        "1",
        64,
    )
    assert began <= claims["iat"] == claims["nbf"] == claims["exp"] - 300
    assert "public_key_pem" not in api.get("/webhook_policies/1").json()


def test_key_can_be_discovered(api, subscribe, receiver):
    policy = api.post("/webhook_policies", json={"jwt_alg": "es256"}).json()
    subscribe(webhook_policy_id=policy["id"], openid_connect_discovery=True)
    token = json.loads(receiver.bodies[0])["jwt"]
    issuer = jwt.decode(token, options={"verify_signature": False})["iss"]
    discovery = visit(f"{issuer}/.well-known/openid-configuration")
    keys = jwt.PyJWKSet.from_dict(visit(discovery.json()["jwks_uri"]).json())

    assert urlsplit(issuer).path == f"/webhook_policies/{policy['name']}"
    assert discovery.headers["Cache-Control"] == "public, max-age=3600"
    assert jwt.decode(token, keys[jwt.get_unverified_header(token)["kid"]])["sub"] == "1"


@pytest.mark.parametrize(
    ("fields", "told"),
    [
        ("event=time_entry.update", "more than once"),
        ("openid_connect_discovery=1", "does nothing without"),
    ],
)
def test_likely_mistake_is_warned_of(api, receiver, fields, told):
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    answer = api.post(
        "/webhooks", content=f"event={CREATE}&uri={receiver.url}&{fields}", headers=form
    )
    assert (answer.status_code, told in answer.headers["X-Mock-Warning"]) == (201, True)


def test_disabled_policy_takes_no_new_webhook(api, receiver):
    api.post("/webhook_policies", json={"jwt_alg": "es256", "disabled": True})
    answer = api.post(
        "/webhooks", json={"event": CREATE, "uri": receiver.url, "webhook_policy_id": 1}
    )
    assert answer.json()["errors"] == [["webhook_policy_id", "Webhook policy is disabled"]]


def test_one_line_in_python_is_verified_already(mock_sandbox, receiver, heard, book, api):
    mock_sandbox.configure(jwt_time="sandbox")
    made = mock_sandbox.webhooks.subscribe(receiver.url, api="time_entries", jwt_alg="rs256")
    book()
    heard()
    claims = jwt.decode(json.loads(receiver.bodies[0])["jwt"], made.public_key, ["RS256"])

    assert made.public_key == webhook_public_key("rs256") == cli("public-key", "rs256").stdout
    assert claims["iat"] == mock_sandbox.clock.now.timestamp()
    assert [row["event"] for row in api.get("/webhooks").json()] == [CREATE, UPDATE, DELETE]
    mock_sandbox.webhooks.unsubscribe(made)
    assert api.get("/webhooks").json() == api.get("/webhook_policies").json() == []


def test_one_line_in_a_scenario(mock_server, receiver):
    hooks = [{"url": receiver.url, "event_types": [DELETE]}]
    steps = [
        {"do": "hire", "as": "zoe"},
        {"do": "add_time_entry", "person": "zoe"},
        {"at": "1h", "do": "delete_time_entry", "entry": 1},
    ]
    with mock_server.sandbox(now=NOW, webhooks=hooks, steps=steps) as sandbox:
        sandbox.clock.advance("1h")
        sandbox.webhooks.flush()
    assert [json.loads(body)["event"] for body in receiver.bodies] == [DELETE]


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"api": "time_entries", "secret": "AAAA"}, "Time entries take jwt_alg"),
        ({"api": "people_first", "jwt_alg": "es256"}, "jwt_alg is for time entries"),
        ({"jwt_alg": "hs256"}, "unknown jwt_alg"),
        ({"api": "xurrent"}, "unknown api"),
    ],
)
def test_options_of_the_other_vendor_are_refused(mock_sandbox, receiver, options, told):
    with pytest.raises(InputError, match=told):
        mock_sandbox.webhooks.subscribe(receiver.url, **options)
    assert list(mock_sandbox.webhooks) == []


def test_inbox_meets_faults_and_outlives_a_reset(mock_sandbox, time_entries_inbox, book):
    mock_sandbox.faults.add({"kind": "duplicate_webhook", "event_types": [CREATE], "times": 1})
    mock_sandbox.faults.add({"kind": "bad_signature", "event_types": [DELETE]})
    mock_sandbox.time_entries.delete_time_entry(book(time_spent=7))
    assert [r.data["payload"]["time_spent"] for r in time_entries_inbox.received(CREATE)] == [7, 7]
    assert [r.event_type for r in time_entries_inbox.rejected()] == [DELETE]

    mock_sandbox.reset()
    mock_sandbox.time_entries.add_time_entry(mock_sandbox.people_first.hire())
    assert len(time_entries_inbox) == 1


def test_each_vendor_reaches_only_its_own_subscribers(webhook_inbox, time_entries_inbox, book):
    book()
    assert [r.event_type for r in time_entries_inbox] == [CREATE]
    assert CREATE not in [r.event_type for r in webhook_inbox]


def test_sandboxes_with_like_webhooks_are_verified_apart(receiver):
    with MockServer() as server:
        sandboxes = [server.sandbox(now=NOW) for _ in range(2)]
        inboxes = [WebhookInbox(sandbox, "time_entries") for sandbox in sandboxes]
        for sandbox in sandboxes:
            with Client(f"{server.url}/v1", sandbox.headers) as api:
                api.post("/webhooks", json={"event": CREATE, "uri": receiver.url})
            sandbox.webhooks.flush()
        visit(json.loads(receiver.bodies[1])["payload"]["callback"])
        for sandbox in sandboxes:
            sandbox.time_entries.add_time_entry(sandbox.people_first.hire())

        assert list(map(len, inboxes)) == [1, 1]
        assert [json.loads(body)["account_id"] for body in receiver.bodies[2:]] == [
            sandboxes[1].name
        ]


def test_new_records_survive_a_kill(serve, receiver, tmp_path):
    arguments = ("--state", tmp_path / "state", "--scenario", "new-starter", "--now", NOW)
    server = serve(*arguments)
    post = server.client.post
    key = post("/v1/webhook_policies", json={"jwt_alg": "es256"}).json()["public_key_pem"]
    post("/v1/webhooks", json={"event": CREATE, "uri": receiver.url, "webhook_policy_id": 1})
    server.control("POST", "/deliveries/flush")
    visit(unwrapped(receiver.bodies[0])["payload"]["callback"])
    receiver.respond = lambda headers, body: 500
    entry = server.control("POST", "/actions/add_time_entry", {"person": "zoe"})["result"]
    server.control("POST", "/deliveries/flush")
    post(f"/v1/time_entries/{entry['id']}/trash")
    post("/v1/timesheets/lock?person_id=2&date=2026-03-01")
    paths = ("webhooks", "webhook_policies", "trash", "timesheets?person_id=2&month_of=2026-03-01")
    before = [server.client.get(f"/v1/{path}").json() for path in paths]
    server.kill()

    server = serve(*arguments)
    assert [server.client.get(f"/v1/{path}").json() for path in paths] == before
    assert all(before) and before[-1]["locked_days"].startswith("10")
    receiver.respond = lambda headers, body: 204
    server.control("POST", "/clock", {"advance": "10s"})
    assert server.control("POST", "/deliveries/flush")["delivered"] == 2
    message = jwt.decode(json.loads(receiver.bodies[-1])["jwt"], key, ["ES256"])["data"]
    assert (message["object_id"], message["account"]) == (entry["id"], server.url)
