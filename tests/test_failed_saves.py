"""A write that is not saved has not happened."""

import os
import threading

import pytest
from full_disk import full_disk
from support import COMMAND, NOW, STREAM, Client, Stream, cli

from mockserver import MockServer, SaveError

ENTRY = {"person_id": 1, "date": "2026-03-02", "time_spent": 5, "time_allocation_id": 1}
DEMO = "/_mock/sandboxes/demo"
WRITES = [
    ("POST", f"{DEMO}/actions/hire", None),
    ("POST", f"{DEMO}/events", {"eventType": "PersonNameChanged"}),
    ("POST", f"{DEMO}/clock", {"advance": "9d"}),
    ("POST", f"{DEMO}/clock", {"speed": 5}),
    ("PATCH", f"{DEMO}/settings", {"auth": False}),
    ("POST", f"{DEMO}/faults", {"kind": "hang"}),
    ("POST", f"{DEMO}/tokens", None),
    ("POST", f"{DEMO}/webhooks", {"url": "http://127.0.0.1:1/"}),
    ("POST", f"{DEMO}/reset", None),
    ("DELETE", DEMO, None),
    ("POST", "/_mock/sandboxes", {"name": "other"}),
    ("POST", "/v1/time_entries", ENTRY),
    ("DELETE", "/v1/time_entries/3", None),
    (
        "POST",
        "/oauth/token",
        {"grant_type": "client_credentials", "client_id": "demo", "client_secret": "demo-token"},
    ),
]


@pytest.fixture
def state(tmp_path):
    return tmp_path / "company.sqlite"


def visible(server):
    parts = ("clock", "settings", "people", "time-entries", "faults", "webhooks")
    paths = [f"{STREAM}?page[Offset]=50", "/v1/time_entries", *(f"{DEMO}/{p}" for p in parts)]
    names = [s["name"] for s in server.client.get("/_mock/sandboxes").json()["sandboxes"]]
    return names, [server.client.get(path).raise_for_status().json() for path in paths]


def test_every_kind_of_write_answers_507_and_changes_nothing(serve, state):
    arguments = ("--state", state, "--now", NOW, "--people", 3, "--days", 3)
    server = serve(*arguments)
    server.control("POST", "/actions/hire", {"first_name": "Kept"})
    before = visible(server)

    with full_disk(pid=server.process.pid):
        for method, path, body in WRITES:
            answer = server.client.request(method, path, json=body)
            assert answer.status_code == 507, path
            assert f"{state} cannot be written (disk I/O error" in answer.text
            assert visible(server) == before, path
        assert server.client.get("/_mock/health").json() == {"status": "save_failed"}

    server.control("POST", "/actions/hire", {"first_name": "Later"})
    assert server.client.get("/_mock/health").json() == {"status": "ok"}
    after = visible(server)
    server.kill()
    assert visible(serve(*arguments)) == after != before


def test_failed_reset_keeps_the_people_and_their_ids(state):
    with MockServer(state=state) as server:
        sandbox = server.sandbox(name="demo", now=NOW)
        for name in "ABC":
            sandbox.people_first.hire(first_name=name)
        with full_disk(), pytest.raises(SaveError):
            sandbox.reset()
        sandbox.people_first.hire(first_name="D")

    with MockServer(state=state) as server:
        company = server.sandboxes["demo"].people_first
        company.hire(first_name="E")
        assert [person.first_name for person in company.people()] == list("ABCDE")
        assert len({event.id for event in company.events()}) == 30


def test_failed_jump_leaves_the_stream_and_the_plans_as_they_were(state):
    options = {"now": NOW, "people": 4, "days": 2, "settings": {"order": "creation"}}
    with MockServer(state=state) as server:
        tried, untouched = server.sandbox("demo", **options), server.sandbox("demo", **options)
        with Stream(tried) as first, Stream(untouched) as second:
            first.ask()
            with full_disk(), pytest.raises(SaveError):
                tried.clock.advance("30d")
            for step in ("0s", "10d"):
                tried.clock.advance(step)
                untouched.clock.advance(step)
                for query in ("", "eventTypes=TimePairApproved"):
                    assert first.events(query) == second.events(query)


def test_reads_go_on_while_a_running_clock_and_a_fault_cannot_be_saved(state):
    with MockServer(state=state) as server:
        sandbox = server.sandbox(now=NOW, steps=[{"at": "1s", "do": "hire"}])
        sandbox.faults.add("status", times=1)
        with Stream(sandbox) as stream:
            sandbox.clock.set_speed(86_400)
            with full_disk():
                assert stream.ids() == sandbox.people_first.events() == []
            assert stream.ask().status_code == 503
            assert len(stream.ids()) == 6


def test_delivery_whose_outcome_cannot_be_saved_is_not_sent_again(state, receiver):
    disk_is_full = threading.Event()
    receiver.respond = lambda headers, body: disk_is_full.wait(30) and 200
    with MockServer(state=state) as server, Client(server.url) as client:
        sandbox = server.sandbox(name="demo", now=NOW)
        sandbox.webhooks.subscribe(receiver.url, event_types=["PersonCreated"])
        sandbox.people_first.hire()
        with full_disk():
            disk_is_full.set()
            assert client.post(f"{DEMO}/deliveries/flush").status_code == 507
            assert [(d.state, d.attempts) for d in sandbox.webhooks.deliveries()] == [
                ("pending", ())
            ]
        sandbox.webhooks.flush()

    with MockServer(state=state) as server:
        server.sandboxes["demo"].webhooks.flush()
        (delivery,) = server.sandboxes["demo"].webhooks.deliveries()
    assert (delivery.state, len(delivery.attempts), len(receiver.posts)) == ("delivered", 1, 1)


@pytest.mark.parametrize(
    "arguments",
    [
        ("generate", "--scenario", "new-starter", "-o", "/dev/full"),
        ("generate", "--scenario", "new-starter", "--format", "csv", "-o", "/dev/full"),
        ("serve", "--port", 0, "--state", "/dev/full"),
        ("serve", "--port", 0, "--state", "x" * 300),
        ("serve", "--port", 0, "--state", "no/such/folder/state"),
        ("serve", "--port", 0, "--scenario", "x" * 300),
    ],
)
def test_file_that_cannot_be_used_is_one_line(arguments, tmp_path):
    result = cli(*arguments, cwd=tmp_path)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert result.stderr.startswith(f"Error: {arguments[-1]}")


def test_full_standard_output_is_one_line(tmp_path):
    status = os.system(f"{' '.join(COMMAND)} scenarios >/dev/full 2>{tmp_path}/errors")
    assert os.waitstatus_to_exitcode(status) == 2
    assert (tmp_path / "errors").read_text() == "Error: the output: No space left on device.\n"


def test_output_that_does_not_fit_leaves_the_old_file(tmp_path):
    (tmp_path / "events").write_text("old")
    with full_disk(2000):
        result = cli("generate", "--scenario", "new-starter", "-o", tmp_path / "events")
    assert result.returncode == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
