"""Making either API misbehave."""

import signal
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import httpx2
import pytest
from support import STREAM

from mockserver import InputError, assert_valid, faults

ENTRY = {"person_id": 1, "date": "2026-03-02", "time_spent": 5, "time_allocation_id": 1}


def statuses(stream, count):
    return [stream.ask().status_code for _ in range(count)]


@pytest.mark.parametrize(
    ("matching", "expected"),
    [
        ({}, [503] * 4),
        ({"nth": 2}, [200, 503, 200, 200]),
        ({"times": 2}, [503, 503, 200, 200]),
        ({"nth": 2, "times": 2}, [200, 503, 503, 200]),
        ({"api": "time_entries"}, [200] * 4),
        ({"method": "POST"}, [200] * 4),
        ({"path": "/rtpi/*", "times": 1}, [503, 200, 200, 200]),
        ({"path": STREAM, "times": 1}, [503, 200, 200, 200]),
        ({"path": "/time_entries"}, [200] * 4),
    ],
)
def test_fault_strikes_where_and_when_it_is_told(mock_sandbox, stream, matching, expected):
    mock_sandbox.faults.add(faults.Status(status=503, **matching))

    assert statuses(stream, 4) == expected
    assert [r.faults for r in mock_sandbox.requests] == [
        ("status #1",) * (s == 503) for s in expected
    ]


def test_probability_is_seeded(mock_sandbox, stream):
    runs = []
    for _ in range(2):
        mock_sandbox.reset()
        mock_sandbox.faults.add("status", probability=0.3)
        runs.append(statuses(stream, 60))

    assert runs[0] == runs[1]
    assert 8 < runs[0].count(503) < 28


def test_error_body_is_the_vendors_json_or_html_or_nothing(mock_sandbox, stream, api):
    for body in ("json", "json", "html", "empty"):
        mock_sandbox.faults.add("status", status=502, body=body, times=1)

    assert stream.ask().json() == {"messages": [{"id": "BadGateway", "text": "Bad Gateway."}]}
    assert api.get("/me").json() == {"message": "Bad Gateway"}
    assert "<h1>502 Bad Gateway</h1>" in stream.ask().text
    assert stream.ask().content == b""


@pytest.mark.parametrize(
    ("form", "value"), [("seconds", "90"), ("date", "Mon, 02 Mar 2026 09:01:30 GMT")]
)
def test_throttle_has_either_form_of_retry_after(mock_sandbox, stream, form, value):
    mock_sandbox.faults.add("throttle", retry_after="90s", form=form)
    answer = stream.ask()
    assert (answer.status_code, answer.headers["Retry-After"]) == (429, value)


@pytest.mark.parametrize(
    ("kind", "error", "stored"),
    [
        ("drop_connection", "disconnected without sending", 0),
        ("cut_off", "without sending complete", 1),
    ],
)
def test_broken_connection(mock_sandbox, api, kind, error, stored):
    mock_sandbox.faults.add(kind, times=1)
    with pytest.raises(httpx2.RemoteProtocolError, match=error):
        api.post("/time_entries", json=ENTRY)

    assert len(api.get("/time_entries").json()) == stored
    assert mock_sandbox.requests[0].status is None


@pytest.mark.parametrize(("kind", "stored"), [("store_then_fail", 1), ("status", 0)])
def test_only_store_then_fail_keeps_the_write(mock_sandbox, api, kind, stored):
    mock_sandbox.faults.add(kind, status=504, method="POST", path="/time_entries")
    assert api.post("/time_entries.json", json=ENTRY).status_code == 504
    assert len(api.get("/time_entries").json()) == stored


def test_delay_outlasts_an_impatient_client_but_not_a_patient_one(mock_sandbox, stream):
    mock_sandbox.faults.add("delay", duration="1h", times=1)
    with pytest.raises(httpx2.ReadTimeout):
        stream.ask(timeout=0.2)

    mock_sandbox.faults.add("delay", duration="20ms")
    assert stream.ask().status_code == 200


def once_struck(sandbox):
    pause = threading.Event()
    for _ in range(6000):
        if any(active.struck for active in sandbox.faults):
            return
        pause.wait(0.005)
    raise AssertionError("the request never arrived")


@pytest.mark.parametrize("fault", [faults.Hang(), faults.Delay(duration="1h")])
@pytest.mark.parametrize("ending", ["reset", "delete"])
def test_reset_and_delete_end_hangs_and_delays(mock_sandbox, api, fault, ending):
    mock_sandbox.faults.add(fault)
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(api.post, "/time_entries", json=ENTRY)
        once_struck(mock_sandbox)
        getattr(mock_sandbox, ending)()
        assert isinstance(waiting.exception(), httpx2.RemoteProtocolError)

    assert ending == "delete" or (
        mock_sandbox.time_entries.entries(),
        len(mock_sandbox.requests),
    ) == ([], 0)


def test_ctrl_c_does_not_wait_for_a_hang(serve):
    server = serve("--scenario", "empty")
    server.control("POST", "/faults", {"kind": "hang"})
    with socket.create_connection(("127.0.0.1", urlsplit(server.url).port)) as client:
        client.sendall(f"GET {STREAM} HTTP/1.1\r\nHost: x\r\nTenantCode: demo\r\n\r\n".encode())
        assert any(server.control("GET", "/requests")["total"] for _ in range(5000))
        server.process.send_signal(signal.SIGINT)

        assert client.recv(100) == b""
        assert server.process.wait(30) == 0
    assert server.stop()[1] == ""


def test_lag_fault_delays_only_its_types(mock_sandbox, stream, company):
    mock_sandbox.faults.add("lag", duration="5m", event_types=["PersonCreated"])
    company.hire()
    assert len(stream.ids()) == 5

    mock_sandbox.clock.advance("5m")
    assert stream.events()[-1]["eventType"] == "personCreated"


def test_short_pages_still_link_to_every_event(mock_sandbox, stream, zoe):
    mock_sandbox.faults.add("short_pages", size=4)
    assert stream.ask("page[Limit]=100").json()["meta"]["paging"]["pageLimit"] == 4
    assert len(stream.ids("page[Limit]=100")) == 6


def test_casing_changes_keys_and_type_names_and_stays_valid(mock_sandbox, stream, zoe):
    mock_sandbox.faults.add("casing")
    event = stream.events()[0]

    assert (event["EventType"], event["EventData"]["FirstName"]) == ("PersonCreated", "Zoë")
    assert_valid(event, strict=True)


def test_additions_bring_fields_a_link_a_long_name_and_a_type(mock_sandbox, stream, company):
    mock_sandbox.faults.add("extra_fields")
    mock_sandbox.faults.add("extra_types", nth=1)
    company.hire()
    page = stream.ask().json()
    first, second, *_ = page["data"]["eventStream"]

    assert "describedBy" in page["meta"]["links"]
    assert (len(first["eventData"]["lastName"]), "costCentre" in first["eventData"]) == (120, True)
    assert stream.ids("eventTypes=PensionSchemeJoined") == [second["id"]]


@pytest.mark.mockserver("demo", people=4, days=4)
def test_awkward_values_fit_the_schemas_and_are_the_same_each_time(mock_sandbox, stream):
    mock_sandbox.faults.add("awkward_values")
    events = stream.events()
    values = [(key, value) for event in events for key, value in event["eventData"].items()]

    assert_valid(events)
    assert events == stream.events()
    for awkward in (("Duration", 0), ("PreviousEndTime", ""), ("RateOfPay", None)):
        assert awkward in values
    assert any(key == "PersonLastname" and len(value) == 80 for key, value in values)


@pytest.mark.parametrize(
    ("kind", "options", "error"),
    [
        ("stauts", {}, 'unknown kind "stauts". Did you mean "status"'),
        ("status", {"time": 1}, 'unknown key "time". Did you mean "times"'),
        ("status", {"body": "htm"}, 'body: unknown value "htm". Did you mean "html"'),
        ("status", {"status": 302}, "must be 200, or from 400"),
        ("delay", {"duration": "soon"}, "not a duration"),
        ("lag", {"event_types": ["PersonCreate"]}, 'Did you mean "PersonCreated"'),
    ],
)
def test_bad_fault_is_refused(mock_sandbox, kind, options, error):
    with pytest.raises(InputError, match=error):
        mock_sandbox.faults.add(kind, **options)
    assert list(mock_sandbox.faults) == []
