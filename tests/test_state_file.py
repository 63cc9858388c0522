"""`--state`: nothing acknowledged is lost, and a file that is not right is left alone."""

import gzip
import hashlib
import random
import sqlite3
import threading
from collections import Counter
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx2
import pytest
from support import NOW, Client, Stream, cli

from mockserver import InputError, MockServer

ENTRY = {"person_id": 1, "date": "2030-01-01", "time_spent": 5, "time_allocation_id": 1}


@pytest.fixture
def state(tmp_path):
    return tmp_path / "my state #1.sqlite"


@pytest.fixture
def saved(state):
    with MockServer(state=state) as server:
        server.sandbox("new-starter", name="demo", now=NOW, seed=3)
    return state


@pytest.mark.slow
def test_every_acknowledged_write_survives_20_kills(serve, state):
    chance, acknowledged = random.Random(1), {"entries": {}, "events": [], "tokens": [], "now": NOW}

    def write(server, enough, count):
        with suppress(httpx2.TransportError):
            for number in range(100_000):
                if number == count:
                    enough.set()
                if number % 4 == 0:
                    entry = server.client.post(
                        "/v1/time_entries", json=ENTRY | {"note_id": chance.randint(1, 10**9)}
                    )
                    assert entry.json()["id"] not in acknowledged["entries"]
                    acknowledged["entries"][entry.json()["id"]] = entry.json()["note_id"]
                elif number % 4 == 1:
                    acknowledged["events"] += server.control("POST", "/actions/hire")["events"]
                elif number % 4 == 2:
                    acknowledged["now"] = server.control("POST", "/clock", {"advance": "3h"})["now"]
                else:
                    acknowledged["tokens"].append(server.control("POST", "/tokens")["token"])

    for life in range(21):
        server = serve(
            "--state", state, "--scenario", "demo", "--people", 3, "--days", 1, "--now", NOW
        )
        events = {e["id"]: e for e in server.control("GET", "/events")["items"]}
        entries = {e["id"]: e["note_id"] for e in server.control("GET", "/time-entries")["items"]}

        assert len(events) == server.control("GET", "")["counts"]["events"]
        assert all(event.items() <= events[event["id"]].items() for event in acknowledged["events"])
        assert acknowledged["entries"].items() <= entries.items()
        assert server.control("GET", "/clock")["now"] >= acknowledged["now"]
        for token in acknowledged["tokens"][-8:]:
            assert server.client.get(
                "/v1/me", headers={"Authorization": f"Bearer {token}"}
            ).is_success
        if life < 20:
            enough = threading.Event()
            writer = threading.Thread(target=write, args=(server, enough, chance.randint(4, 14)))
            writer.start()
            assert enough.wait(30)
            writer.join(chance.random() / 100)
            server.process.kill()
            writer.join()
    assert len(acknowledged["entries"]) >= 20


def test_simulation_carries_on_as_if_never_stopped(state):
    def live(sandbox, day):
        sandbox.people_first.emit("TimePairApproved", lag="30h")
        sandbox.people_first.set_social_security_number("P00001", legislation_code=f"L{9 - day}")
        sandbox.clock.advance("6d5h")
        return (
            sandbox.people_first.events(),
            sandbox.time_entries.entries(),
            sandbox.people_first.people(),
        )

    options = {"now": NOW, "people": 12, "days": 3, "faults": [{"kind": "lag", "probability": 0.2}]}
    unbroken = MockServer().sandbox("demo", **options)
    for day in range(5):
        with MockServer(state=state) as server:
            restarted = server.sandboxes.get("one") or server.sandbox("demo", name="one", **options)
            assert live(restarted, day) == live(unbroken, day)


def test_pending_delivery_is_retried_after_a_kill(serve, state, receiver):
    receiver.respond = lambda headers, body: 503
    arguments = ("--state", state, "--scenario", "empty", "--now", NOW, "--webhook", receiver.url)
    server = serve(*arguments)
    server.control("POST", "/actions/hire")
    server.control("POST", "/deliveries/flush")
    server.kill()

    receiver.respond = lambda headers, body: 200
    server = serve(*arguments)
    server.control("POST", "/clock", {"advance": "10s"})
    assert server.control("POST", "/deliveries/flush")["delivered"] == 6
    assert set(Counter(receiver.bodies).values()) == {2}


def test_reset_delete_and_settings_are_saved(saved):
    with MockServer(state=saved) as server:
        demo = server.sandboxes["demo"]
        history = demo.people_first.events()
        demo.people_first.hire()
        demo.reset()
        demo.configure(order="creation")
        server.sandbox(name="brief").delete()

    with MockServer(state=saved) as server:
        (demo,) = server.sandboxes.values()
        assert (demo.people_first.events(), demo.settings.order) == (history, "creation")


def test_running_clock_makes_up_the_time_that_it_was_stopped(state):
    with MockServer(state=state) as server:
        server.sandbox(name="demo").clock.advance("1d")

    restarted_at = datetime.now(UTC) + timedelta(1)
    with MockServer(state=state) as server:
        assert (
            restarted_at <= server.sandboxes["demo"].clock.now <= datetime.now(UTC) + timedelta(1)
        )


def run_sql(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


def replace_with_another_database(path):
    path.unlink()
    run_sql(path, "CREATE TABLE mine (a)")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_text("name,pay\n" * 50), "is not a mockserver state file"),
        (lambda path: path.write_text("x"), "is not a mockserver state file"),
        (replace_with_another_database, "is not a mockserver state file"),
        (lambda path: path.write_bytes(path.read_bytes()[:20_000]), "is damaged"),
        (
            lambda path: path.write_bytes(path.read_bytes().replace(b"Okafor", b"Okafur")),
            "is damaged",
        ),
        (lambda path: run_sql(path, "PRAGMA user_version = 2"), "has format 2"),
    ],
)
def test_wrong_file_is_refused_and_left_untouched(saved, spoil, message):
    spoil(saved)
    before = saved.read_bytes()
    with pytest.raises(InputError, match=message):
        MockServer(state=saved)
    assert (saved.read_bytes(), list(saved.parent.iterdir())) == (before, [saved])


def test_file_in_use_is_refused(serve, saved):
    server = serve("--state", saved)
    second = cli("serve", "--port", 0, "--state", saved)

    assert (second.returncode, "in use by another server" in second.stderr) == (2, True)
    assert server.control("POST", "/actions/hire")["events"]


@pytest.mark.parametrize(
    "option", [("--seed", 4), ("--scenario", "demo"), ("--now", "2027-01-01T00:00:00Z")]
)
def test_contradicting_option_is_refused_even_after_a_crash(serve, saved, option):
    server = serve(
        "--state",
        saved,
        "--seed",
        3,
        "--scenario",
        "new-starter",
        "--now",
        "2026-03-02T10:00:00+01:00",
    )
    server.control("POST", "/actions/hire")
    server.kill()
    files = {path: path.read_bytes() for path in saved.parent.iterdir()}
    result = cli("serve", "--port", 0, "--state", saved, *option)

    assert (result.returncode, f"{option[0]} contradicts" in result.stderr) == (2, True)
    assert files == {path: path.read_bytes() for path in files}


def test_format_1_file_opens_whole_and_carries_on(state):
    """Never regenerate this file: it stands for what users have stored."""
    state.write_bytes(
        gzip.decompress((Path(__file__).parent / "data/format-1.sqlite.gz").read_bytes())
    )
    with MockServer(state=state) as server:
        sandbox = server.sandboxes["demo"]
        events = sandbox.people_first.events()
        digest = hashlib.sha256(b"".join(event.body for event in events)).hexdigest()
        token = "demo-a21985f79a3b4b4ba2527feae5fb3b32"
        with Stream(sandbox) as stream, Client(f"{server.url}/v1", sandbox.headers) as api:
            assert (len(events), digest[:16]) == (174, "472436e769e7da1c")
            assert stream.ask(headers={"Authorization": f"Bearer {token}"}).status_code == 200
            assert api.get("/time_entries?sourceID=kept").json()[0]["description"] == "Zoë's shift"
        assert str(sandbox.clock.now) == "2026-03-02 09:00:00+00:00"
        assert [d.state for d in sandbox.webhooks.deliveries()] == ["pending"] * 6
        assert [active.fault.kind for active in sandbox.faults] == ["throttle"]
        assert sandbox.settings.max_page_size == 250

        sandbox.webhooks.unsubscribe(1)
        sandbox.clock.advance("45d")
        ids = [event.id for event in sandbox.people_first.events()]
        assert len(set(ids)) == len(ids) > len(events) + 100
        assert sandbox.people_first.events("PersonNameChanged")[-1].data["lastName"] == "Later"
        sandbox.clock.advance("365d")
        assert len(sandbox.people_first.snapshot()["absences"]) > 10
        assert sandbox.errors == []
