"""What keeps a long-running server safe, and bounded."""

import socket
import ssl
import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import pytest
import trustme
from support import NOW, STREAM, Client, Stream, cli

from mockserver import LimitError, MockServer
from mockserver.core import limits


@pytest.mark.parametrize("path", ["/_mock/", "/_mock/sandboxes"])
@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "https://example.com"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Host": "example.com"}, 403),
        ({"Host": "example.com", "Origin": "http://example.com"}, 403),
        ({"Host": "localhost:9", "Origin": "http://localhost:9"}, 200),
    ],
)
def test_foreign_origin_or_host_is_refused(mock_server, path, headers, status):
    with Client(mock_server.url) as client:
        assert client.get(path, headers=headers).status_code == status


@pytest.mark.parametrize(
    ("host", "needs_one"), [("127.0.0.1", False), ("::1", False), ("0.0.0.0", True)]
)
def test_control_token_is_made_off_loopback(host, needs_one):
    assert bool(MockServer(host=host).control_token) == needs_one


def test_control_token_guards_all_but_health_and_the_emulated_apis(serve):
    server = serve("--scenario", "empty", "--control-token", "s3cret")
    with Client(server.url) as client:
        assert [
            client.get(p).status_code for p in ("/_mock/", "/_mock/sandboxes", "/_mock/?token=no")
        ] == [401] * 3
        assert (
            client.get("/_mock/health").status_code == server.client.get(STREAM).status_code == 200
        )
        assert client.get(
            "/_mock/sandboxes", headers={"Authorization": "Bearer s3cret", "Host": "mock"}
        ).is_success

        client.get("/_mock/?token=s3cret")
        assert client.get("/_mock/sandboxes").is_success
        assert (
            client.get("/_mock/sandboxes", headers={"Origin": "https://example.com"}).status_code
            == 403
        )
    assert (
        cli(
            "advance", "1h", "--url", server.url, env={"MOCKSERVER_CONTROL_TOKEN": "s3cret"}
        ).returncode
        == 0
    )
    assert "Control token: s3cret" in server.stop()[0]


def test_cors_is_an_option_and_only_for_the_emulated_apis(stream):
    origin = {"Origin": "http://localhost:3000"}
    assert "Access-Control-Allow-Origin" not in stream.ask(headers=origin).headers

    with MockServer(cors_origins=origin["Origin"]) as server, Stream(server.sandbox()) as client:
        asking = {
            "Access-Control-Request-Method": "GET",
            "Access-Control-Request-Headers": "tenantcode",
        }
        assert client.options("/rtpi/eventstream", headers=origin | asking).status_code == 200
        assert (
            "X-Mock-Warning" in client.ask(headers=origin).headers["Access-Control-Expose-Headers"]
        )
        assert client.get(f"{server.url}/_mock/sandboxes", headers=origin).status_code == 403


def test_tls(tmp_path):
    authority, trusting = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(trusting)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        tmp_path / "server.pem"
    )

    with (
        MockServer(ssl_certfile=tmp_path / "server.pem") as server,
        Client(server.url, server.sandbox().headers, trusting) as client,
    ):
        assert (
            client.get("/v1/services?per_page=1")
            .links["next"]["url"]
            .startswith("https://127.0.0.1")
        )


def test_taken_port_fails_at_once_and_names_the_option(mock_server):
    result = cli("serve", "--port", urlsplit(mock_server.url).port)
    assert (result.returncode, "--port" in result.stderr) == (2, True)


def test_oversized_request_is_refused_with_the_limit(api, control, stream):
    large = b" " * (limits.BODY_BYTES + 1)
    answers = [
        api.post("/time_entries", content=large),
        api.post("/time_entries", content=iter([large])),
        control.post("/clock", content=large),
        stream.ask("a=" + "x" * limits.URL_BYTES),
        stream.ask(headers={"X-Big": "x" * limits.HEADER_BYTES}),
        control.post("/clock", content=b"[" * 40 + b"]" * 40),
    ]
    assert [answer.status_code for answer in answers] == [413, 413, 413, 414, 431, 400]
    assert all("limit of" in answer.text for answer in answers)


def test_client_that_leaves_halfway_through_a_body_changes_nothing(mock_sandbox, api):
    with socket.create_connection(("127.0.0.1", urlsplit(mock_sandbox.url).port)) as client:
        headers = "".join(f"{name}: {value}\r\n" for name, value in mock_sandbox.headers.items())
        body = "person_id=1&date=2026-03-02&time_allocation_id=1&time_spent=4"
        form = "Content-Type: application/x-www-form-urlencoded\r\nContent-Length: 200"
        client.sendall(
            f"POST /v1/time_entries HTTP/1.1\r\nHost: x\r\n{headers}{form}\r\n\r\n{body}".encode()
        )
    assert api.get("/time_entries").json() == []


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"people": 10_000, "days": 1_000}, "people times days"),
        (
            {"people": 1_000, "activity": True, "steps": [{"at": "-2000d", "do": "hire"}]},
            "people times days",
        ),
        ({"people": 10**9}, "people"),
        ({"days": 10**6}, "days"),
        ({"speed": 10**9}, "speed"),
    ],
)
def test_oversized_scenario_is_refused_by_name(mock_server, options, name):
    with pytest.raises(LimitError, match=f"^{name} is .*; the limit is"):
        mock_server.sandbox(**options)


def test_clock_jump_is_bounded(mock_sandbox):
    with pytest.raises(LimitError, match="one clock jump"):
        mock_sandbox.clock.advance("4000d")


@pytest.mark.slow
def test_number_of_sandboxes_is_bounded():
    server = MockServer()
    for _ in range(limits.SANDBOXES):
        last = server.sandbox(now=NOW)
    with pytest.raises(LimitError, match="number of sandboxes"):
        server.sandbox(now=NOW)

    last.delete()
    assert server.sandbox(now=NOW).name in server.sandboxes


def test_journal_and_delivery_log_keep_only_the_newest(monkeypatch, mock_server):
    monkeypatch.setattr(limits, "JOURNAL_ENTRIES", 3)
    monkeypatch.setattr(limits, "FINISHED_DELIVERIES", 2)
    with mock_server.sandbox(now=NOW) as sandbox, Stream(sandbox) as stream:
        sandbox.webhooks.subscribe(lambda environ, respond: respond("200 OK", []) and [])
        sandbox.people_first.hire(lag="1h")
        sandbox.people_first.hire()
        sandbox.webhooks.flush()
        for _ in range(5):
            stream.ask()

        assert [request.number for request in sandbox.requests] == [3, 4, 5]
        assert [d.id for d in sandbox.webhooks.deliveries()] == [1, 2, 3, 4, 5, 6, 11, 12]


def test_busy_sandbox_stalls_no_other(mock_server, mock_sandbox, stream, held_generation):
    """The busy one is held in mid-generation, with more requests waiting than there are threads."""
    generating, release = held_generation
    with (
        mock_server.sandbox(now=NOW, people=2, activity=True) as busy,
        Client(busy.url, busy.headers) as client,
        ThreadPoolExecutor(100) as pool,
    ):
        clock = f"/_mock/sandboxes/{busy.name}/clock"
        waiting = [pool.submit(client.post, clock, json={"advance": "5d"})]
        assert generating.wait(30)
        waiting += [pool.submit(client.get, path) for path in (STREAM, clock) * 45]

        assert stream.ask().status_code == 200
        assert (
            stream.get(f"{busy.url}/_mock/sandboxes/{mock_sandbox.name}/clock").status_code == 200
        )
        assert not waiting[0].done()
        release.set()
        assert {future.result().status_code for future in waiting} == {200}


def test_32_clients_that_write_poll_and_move_the_clock_lose_and_repeat_nothing(mock_server):
    def work(number):
        seen, since, written = [], "2000-01-01T00:00:00Z", []
        with Stream(sandbox) as client:

            def poll():
                nonlocal since
                fresh = [
                    e for e in client.events(f"timeOfReceiptFrom={since}") if e["id"] not in seen
                ]
                seen.extend(event["id"] for event in fresh)
                since = fresh[-1]["timeOfReceipt"] if fresh else since

            for turn in range(6):
                entry = {
                    "person_id": 1,
                    "date": "2026-03-02",
                    "time_spent": 5,
                    "time_allocation_id": 1,
                    "sourceID": f"{number}-{turn}",
                }
                written.append(
                    client.post(f"{sandbox.url}/v1/time_entries", json=entry)
                    .raise_for_status()
                    .json()
                )
                client.post(
                    f"{base}/events", json={"eventType": "PersonNameChanged"}
                ).raise_for_status()
                client.post(f"{base}/clock", json={"advance": "10m"}).raise_for_status()
                poll()
            everyone_is_done.wait(60)
            poll()
        return seen, written

    everyone_is_done = threading.Barrier(32)
    with mock_server.sandbox(now=NOW, people=5, days=1, settings={"max_lag": "5m"}) as sandbox:
        base = f"{sandbox.url}/_mock/sandboxes/{sandbox.name}"
        with ThreadPoolExecutor(32) as pool:
            results = list(pool.map(work, range(32)))
        now = sandbox.clock.now
        truth = [e.id for e in sandbox.people_first.events() if e.time_of_receipt <= now]
        stored = {e.id: e.source_id for e in sandbox.time_entries.entries() if e.source_id}

        assert str(now) == "2026-03-03 17:00:00+00:00"
        assert len(sandbox.people_first.events("PersonNameChanged")) >= 192
        assert all(seen == truth for seen, _ in results)
        assert stored == {
            entry["id"]: entry["sourceID"] for _, written in results for entry in written
        }
        assert len(stored) == 192
