"""What real clients, proxies and slips in a URL send."""

import gzip
import logging
import socket
import ssl
from urllib.parse import urlsplit

import httpx2
import pytest
import trustme
from support import NOW, STREAM, Client, Receiver, Stream, cli

from mockserver import InputError, MockServer
from mockserver.checks import check_receiver


def exchange(url, *pieces, answers=1):
    with socket.create_connection(("127.0.0.1", urlsplit(url).port), timeout=30) as client:
        for piece in pieces:
            client.sendall(piece)
        heard = b""
        while heard.count(b"HTTP/1.1 ") < answers:
            heard += client.recv(65536) or pytest.fail(f"closed after {heard}")
        return heard


@pytest.mark.parametrize("offer", ["h2c", "websocket", "TLS/1.2"])
def test_offer_to_upgrade_is_ignored_and_the_body_read(mock_sandbox, offer):
    def hire(name):
        body = f'{{"first_name": "{name}"}}'
        return (
            f"POST /_mock/sandboxes/{mock_sandbox.name}/actions/hire HTTP/1.1\r\nHost: localhost\r\n"
            f"Connection: Upgrade\r\nUpgrade: {offer}\r\nContent-Length: {len(body)}\r\n\r\n{body}"
        ).encode()

    exchange(mock_sandbox.url, hire("Ada") + hire("Ben")[:-9], hire("Ben")[-9:], answers=2)
    assert [person.first_name for person in mock_sandbox.people_first.people()] == ["Ada", "Ben"]


def test_huge_url_and_header_are_refused_with_the_limit(mock_sandbox):
    long_url = b"GET /?" + b"x" * 70_000 + b" HTTP/1.1\r\n\r\n"
    endless_header = b"GET / HTTP/1.1\r\nX: " + b"x" * 1_000_000
    assert exchange(mock_sandbox.url, long_url).startswith(b"HTTP/1.1 414")
    assert b"limit of 32,768" in exchange(mock_sandbox.url, endless_header)


def test_too_many_fields_or_parameters_are_refused_by_the_limit(api, stream, control):
    many = {f"field{n}": "1" for n in range(300)}
    answers = [
        api.post("/time_entries", json=many),
        api.post("/time_entries", files=many),
        stream.ask("eventTypes=a&" * 300),
        control.post("/events", json={"eventType": "PersonCreated", "eventData": many}),
    ]
    assert [(a.status_code, "200" in a.text) for a in answers] == [(400, True)] * 4


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        (f"/{STREAM}", "double slash"),
        ("/v1//time_entries", "double slash"),
        ("//_mock/health", "double slash"),
        (f"/api/v1{STREAM}", "base twice"),
        ("/v1/v1/time_entries", "base twice"),
        (f"/v1{STREAM}", "not TIME_ENTRIES_URL"),
        ("/api/v1/time_entries", "with no /api"),
        (f"{STREAM}%3Fpage=1", "percent-encoded"),
    ],
)
def test_slip_in_a_path_is_named(mock_server, path, cause):
    with Client("") as client:
        answer = client.get(mock_server.url + path)
    assert (answer.status_code, cause in answer.headers["X-Mock-Hint"]) == (404, True)


@pytest.mark.parametrize(
    ("body", "headers", "cause"),
    [
        (gzip.compress(b"{}"), {"Content-Encoding": "gzip"}, "gzip"),
        (gzip.compress(b"a=1"), {"Content-Type": "application/x-www-form-urlencoded"}, "gzip"),
        ("{}".encode("utf-16"), {}, "UTF-16"),
        ('{"description": "é"}'.encode("cp1252"), {}, "not UTF-8"),
    ],
    ids=["gzip", "gzipped form", "UTF-16", "legacy"],
)
def test_unreadable_body_gets_its_cause(api, control, body, headers, cause):
    assert cause in api.post("/time_entries", content=body, headers=headers).headers["X-Mock-Hint"]
    assert cause in control.post("/actions/hire", content=body, headers=headers).json()["error"]


@pytest.mark.parametrize(
    ("headers", "url"),
    [
        ({"Host": "mock:8457"}, "http://mock:8457"),
        ({"Host": "ci.example", "X-Forwarded-Proto": "https"}, "https://ci.example"),
        ({"X-Forwarded-Host": "a.example, b", "X-Forwarded-Prefix": "/m/"}, "http://a.example/m"),
        ({"Host": "ci", "X-Forwarded-Port": "81"}, "http://ci:81"),
        ({"Forwarded": 'for=x;proto=https;host="a.example:444"'}, "https://a.example:444"),
        ({"Host": "mock", "X-Forwarded-Prefix": '/"><x'}, "http://mock"),
    ],
)
def test_every_address_is_the_one_that_the_caller_used(headers, url):
    origin = "://".join(urlsplit(url)[:2])
    with MockServer(control_token="t") as server, Client(server.url, headers) as client:
        control = {"Authorization": "Bearer t", "Origin": origin}
        made = client.post("/_mock/sandboxes", headers=control).json()
        document = client.get("/_mock/openapi/time-entries.json", headers=control).json()
        page = client.get("/v1/services?per_page=1", auth=(made["token"], "x"))

    assert (made["url"], made["env"]["TIME_ENTRIES_URL"]) == (url, f"{url}/v1")
    assert document["servers"] == [{"url": f"{url}/v1"}]
    assert page.links["next"]["url"].startswith(f"{url}/v1/services?")


def test_credentials_are_masked_wherever_they_are_sent(mock_sandbox, api, control):
    form = {"client_id": "demo", "client_secret": "s3cret"}
    api.post("/oauth/tokens", data=form)
    api.post("/token", json=form)
    api.post("/token", data=form, files={"a": "b"})
    headers = {"Ocp-Apim-Subscription-Key": "s3cret", "Referer": "/?sig=s3cret"}
    api.get("/me?code=s3cret", headers=headers | {"Idempotency-Key": "shown"})

    journal = control.get("/requests").text
    assert ("s3cret" in journal, journal.count("client_id"), "shown" in journal) == (False, 3, True)


def test_key_in_a_receivers_url_is_masked(mock_sandbox, control, receiver):
    url = f"{receiver.url}?code=s3cret"
    mock_sandbox.webhooks.subscribe(url)
    mock_sandbox.people_first.hire()
    shown = [
        control.get("/deliveries").text,
        str(mock_sandbox.webhooks.deliveries()[0]),
        str(check_receiver(url, hazards=["forged"])),
        cli("send", url, "PersonCreated").stdout,
    ]
    assert [("code=***" in text, "s3cret" in text) for text in shown] == [(True, False)] * 4


def test_process_settings_meant_for_another_server_change_nothing(monkeypatch, caplog):
    monkeypatch.setenv("WEB_CONCURRENCY", "")
    caplog.set_level(logging.NOTSET)
    with (
        MockServer() as server,
        Stream(server.sandbox(faults=[{"kind": "drop_connection"}])) as stream,
        pytest.raises(httpx2.RemoteProtocolError),
    ):
        stream.ask()
    with pytest.raises(InputError, match="--host is empty"):
        MockServer(host="")
    assert cli("run", "true", env={"MOCKSERVER_PORT": "tcp://192.0.2.1:8457"}).returncode == 0


@pytest.mark.parametrize(
    "bound",
    ["timeOfReceiptTo=0001-01-01T00:00:00Z", "timeOfCreationFrom=9999-12-31T23:59:59.9999999Z"],
)
def test_missed_events_are_explained_at_the_ends_of_time(mock_sandbox, stream, control, zoe, bound):
    mock_sandbox.faults.add("exclusive_bounds")
    stream.ask(bound)
    assert bound in control.get("/missed").json()["report"]


@pytest.mark.slow
def test_receiver_with_its_own_certificate_is_trusted_on_request(tmp_path):
    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    (tmp_path / "ca.pem").write_text(authority.cert_pem.bytes().decode(), "utf-16")
    receiver = Receiver()
    receiver.socket = tls.wrap_socket(receiver.socket, server_side=True)
    url = receiver.url.replace("http", "https")
    with receiver, MockServer(webhook_ca=tmp_path / "ca.pem") as server:
        assert "--webhook-ca" in cli("send", url, "PersonCreated").stdout
        assert (
            cli("send", url, "PersonCreated", "--webhook-ca", tmp_path / "ca.pem").returncode == 0
        )
        assert check_receiver(url, hazards=["raw-bytes"], webhook_ca=tmp_path / "ca.pem").passed
        sandbox = server.sandbox(now=NOW, webhooks=[url], steps=[{"do": "hire"}])
        sandbox.webhooks.flush()
        assert {delivery.state for delivery in sandbox.webhooks.deliveries()} == {"delivered"}
    with pytest.raises(InputError, match="holds no certificate"):
        MockServer(webhook_ca=__file__)


def test_receiver_check_uses_each_connection_once(receiver):
    connections = []
    receiver.verify_request = lambda request, address: connections.append(address) or True
    check_receiver(receiver.url, hazards=["malformed-signature"])
    assert len(connections) == len(receiver.posts) > 2


def test_delayed_request_is_in_the_journal_while_it_waits(mock_sandbox, stream, control):
    mock_sandbox.faults.add("delay", duration="1h", times=1)
    request = f"GET {STREAM} HTTP/1.1\r\nHost: x\r\nTenantCode: {mock_sandbox.name}\r\n\r\n"
    with socket.create_connection(("127.0.0.1", urlsplit(mock_sandbox.url).port)) as client:
        client.sendall(request.encode())
        assert any(control.get("/requests").json()["total"] for _ in range(5000))
    mock_sandbox.faults.add("delay", duration="1ms")
    stream.ask()
    assert [(r.number, r.status) for r in mock_sandbox.requests[:]] == [(1, None), (2, 200)]


@pytest.mark.parametrize("query", ["name=Zoë", "timeOfReceiptFrom=2026-03-02 08:00:00"])
def test_url_that_was_not_encoded_is_told_so(mock_server, query):
    address = urlsplit(mock_server.url)
    with socket.create_connection((address.hostname, address.port), 10) as connection:
        connection.sendall(f"GET /v1/people?{query} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        answer = connection.recv(4096)
    assert answer.startswith(b"HTTP/1.1 400")
    assert b"Percent-encode" in answer
