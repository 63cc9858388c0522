"""Signed deliveries over real sockets."""

import base64
import hashlib
import hmac
import json
import threading
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import NOW, Receiver

from mockserver import InputError, MockServer, RefusedError, event_types, sign, verify_signature
from mockserver.sandbox.webhooks.targets import check_target

SECRET = "bW9ja3NlcnZlci1kZW1vLXdlYmhvb2stc2VjcmV0ISE="
BODY = '{"EventData":{"firstName":"Zoë"},"EventType":"PersonCreated","TimeOfCreation":"2026-03-02T09:00:00Z"}'.encode()


def is_signed(headers, body, secret):
    digest = hmac.new(base64.b64decode(secret), body, hashlib.sha256).digest()
    return headers["Peoplefirst-Signature"] == base64.b64encode(digest).decode()


def names(receiver):
    return [json.loads(body)["EventData"]["lastName"] for body in receiver.bodies]


@pytest.fixture
def rename(mock_sandbox, company, zoe, receiver):
    mock_sandbox.webhooks.subscribe(receiver.url)

    def each(last_names, **options):
        for name in last_names:
            company.change_name(zoe, last_name=name, **options)
        mock_sandbox.webhooks.flush()

    return each


def after(sandbox, duration):
    sandbox.clock.advance(duration)
    sandbox.webhooks.flush()


def test_signature_matches_the_test_vector():
    assert sign(BODY, SECRET) == "FgJWUhuOjmM6UBXFxg4whbcdQqTv17O75XpNhzcNaHU="
    assert verify_signature(BODY, sign(BODY, SECRET), SECRET)
    assert not verify_signature(BODY + b" ", sign(BODY, SECRET), SECRET)


JUNK = st.one_of(st.none(), st.integers(), st.binary(), st.text(st.characters()))


@given(body=JUNK, signature=JUNK, secret=st.just(SECRET) | JUNK)
def test_junk_never_verifies_and_never_raises(body, signature, secret):
    assert verify_signature(body, signature, secret) is False


def test_independent_receiver_verifies_all_57_types(mock_server, receiver):
    with mock_server.sandbox("demo", now=NOW, people=3, days=3) as sandbox:
        sandbox.webhooks.subscribe(receiver.url, history=True)
        after(sandbox, "0s")

    assert all(is_signed(headers, body, sandbox.webhook_secret) for headers, body in receiver.posts)
    assert {json.loads(body)["EventType"] for body in receiver.bodies} == set(event_types())
    assert {tuple(json.loads(body)) for body in receiver.bodies} == {
        ("EventData", "EventType", "TimeOfCreation")
    }


def test_history_and_other_types_are_not_sent(mock_sandbox, company, zoe, receiver):
    mock_sandbox.webhooks.subscribe(receiver.url, event_types=["personcreated"])
    company.hire(last_name="New")
    mock_sandbox.webhooks.flush()
    assert names(receiver) == ["New"]


def test_deliveries_go_at_receipt_and_in_that_order(mock_sandbox, receiver, rename):
    rename("A", lag="1m")
    rename("BC")
    assert names(receiver) == ["B", "C"]

    after(mock_sandbox, "1m")
    assert names(receiver) == ["B", "C", "A"]


def test_retries_follow_the_sandbox_clock_with_the_same_bytes(mock_sandbox, receiver, rename):
    receiver.respond = lambda headers, body: 500
    rename("A")
    after(mock_sandbox, "9s")
    assert len(receiver.posts) == 1

    after(mock_sandbox, "1d")
    (delivery,) = mock_sandbox.webhooks.deliveries()
    assert (delivery.state, len(set(receiver.bodies))) == ("given_up", 1)
    waited = [(attempt.at - delivery.attempts[0].at) // 10**7 for attempt in delivery.attempts]
    assert waited == [0, 10, 70, 370, 2170, 9370]


@pytest.mark.parametrize(("blocks", "order"), [(False, "ABA"), (True, "AAB")])
def test_waiting_retry_holds_nothing_back_unless_set_to(
    mock_sandbox, receiver, rename, blocks, order
):
    mock_sandbox.configure(webhook_retry_blocks=blocks)
    receiver.respond = lambda headers, body: 503 if len(receiver.posts) == 1 else 200
    rename("AB")
    after(mock_sandbox, "10s")
    assert "".join(names(receiver)) == order


def test_redirect_is_a_failure_and_is_not_followed(mock_sandbox, receiver, rename):
    receiver.respond = lambda headers, body: 307
    rename("A")
    assert (len(receiver.posts), mock_sandbox.webhooks.deliveries()[0].state) == (1, "pending")


def test_proxy_variables_are_ignored(monkeypatch, receiver):
    with Receiver() as proxy:
        monkeypatch.delenv("no_proxy")
        monkeypatch.setenv("http_proxy", proxy.url)
        with MockServer() as server:
            sandbox = server.sandbox(webhooks=[receiver.url])
            sandbox.people_first.hire()
            sandbox.webhooks.flush()
    assert (len(receiver.posts), proxy.posts) == (6, [])


def test_stuck_endpoint_holds_up_neither_the_api_nor_another_endpoint(
    mock_sandbox, control, receiver
):
    release, all_six = threading.Event(), threading.Event()
    receiver.respond = lambda headers, body: (len(receiver.posts) == 6 and all_six.set()) or 200
    with Receiver(lambda headers, body: release.wait(30) and 200) as stuck:
        mock_sandbox.webhooks.subscribe(stuck.url)
        mock_sandbox.webhooks.subscribe(receiver.url)

        assert control.post("/actions/hire").status_code == 200
        assert all_six.wait(30)
        assert len(stuck.posts) <= 1
        release.set()
        mock_sandbox.webhooks.flush()


def test_silence_is_logged_as_a_timeout(mock_sandbox, receiver, rename):
    release = threading.Event()
    mock_sandbox.configure(webhook_timeout="50ms")
    receiver.respond = lambda headers, body: release.wait(30) and 200
    rename("A")
    release.set()
    assert mock_sandbox.webhooks.deliveries()[0].attempts[0].error == "no answer within 0.05 s"


def test_resend_after_rotation_has_the_same_bytes_and_the_new_signature(
    mock_sandbox, receiver, rename
):
    rename("A")
    (subscription,) = mock_sandbox.webhooks
    secret = mock_sandbox.webhooks.rotate_secret(subscription)
    mock_sandbox.webhooks.resend(mock_sandbox.webhooks.deliveries()[0])
    mock_sandbox.webhooks.flush()

    assert receiver.bodies[0] == receiver.bodies[1]
    assert [is_signed(*post, secret) for post in receiver.posts] == [False, True]


def test_each_part_of_the_signature_is_a_setting(mock_sandbox, receiver, rename):
    mock_sandbox.configure(
        signature_header="X-Hub-Signature",
        signature_hash="sha512",
        signature_key_encoding="utf-8",
        signature_digest_encoding="hex",
        signature_prefix="sha512=",
    )
    rename("A")
    ((headers, body),) = receiver.posts
    assert (
        headers["X-Hub-Signature"]
        == "sha512=" + hmac.new(mock_sandbox.webhook_secret.encode(), body, "sha512").hexdigest()
    )


def test_running_clock_delivers_with_nobody_looking(mock_server, receiver):
    arrived = threading.Event()
    receiver.respond = lambda headers, body: arrived.set() or 200
    with mock_server.sandbox(
        speed=3600, webhooks=[receiver.url], steps=[{"at": "10m", "do": "hire"}]
    ):
        assert arrived.wait(30)


@pytest.mark.parametrize("ending", ["reset", "delete"])
def test_reset_and_delete_cancel_pending_deliveries(
    mock_server, mock_sandbox, company, receiver, ending
):
    arrived, release = threading.Event(), threading.Event()
    receiver.respond = lambda headers, body: arrived.set() or (release.wait(30) and 200)
    mock_sandbox.webhooks.subscribe(receiver.url)
    company.hire(last_name="Old")
    assert arrived.wait(30)
    getattr(mock_sandbox, ending)()
    release.set()

    with mock_server.sandbox(webhooks=[receiver.url]) as witness:
        witness.people_first.hire()
        witness.webhooks.flush()
    assert len(receiver.posts) == 1 + 6


@pytest.mark.slow
def test_none_of_10000_events_goes_missing_at_a_flaky_receiver(
    mock_sandbox, company, zoe, receiver
):
    accepted = []

    def fail_a_third(headers, body):
        if hashlib.sha256(b"%d" % len(receiver.posts)).digest()[0] % 3 == 0:
            return 500
        accepted.append(body)
        return 200

    receiver.respond = fail_a_third
    for number in range(10_000):
        company.change_name(zoe, last_name=f"N{number}")
    mock_sandbox.webhooks.subscribe(receiver.url, event_types=["PersonNameChanged"], history=True)
    mock_sandbox.clock.advance("3h")
    mock_sandbox.webhooks.flush("5m")

    given_up = [d.body for d in mock_sandbox.webhooks.deliveries() if d.state == "given_up"]
    truth = [event.webhook_body() for event in company.events("PersonNameChanged")]
    assert given_up
    assert len(set(truth)) == 10_000
    assert Counter(accepted + given_up) == Counter(truth)


@pytest.mark.parametrize(
    ("fault", "arrivals"),
    [("duplicate_webhook", "ABBC"), ("drop_webhook", "AC"), ("reorder_webhook", "ACB")],
)
def test_delivery_fault_strikes_the_nth(mock_sandbox, receiver, rename, fault, arrivals):
    mock_sandbox.faults.add(fault, nth=2)
    rename("ABC")

    assert "".join(names(receiver)) == arrivals
    assert mock_sandbox.webhooks.deliveries()[1].faults == (f"{fault} #1",)


def test_held_delivery_goes_in_the_end_if_no_other_comes(mock_sandbox, receiver, rename):
    mock_sandbox.faults.add("reorder_webhook")
    rename("ABC")
    after(mock_sandbox, "1m")
    assert "".join(names(receiver)) == "BAC"


def test_bad_signature_fault_spoils_only_the_first_attempt(mock_sandbox, receiver, rename):
    receiver.respond = lambda *post: 200 if is_signed(*post, mock_sandbox.webhook_secret) else 401
    mock_sandbox.faults.add("bad_signature")
    rename("A")
    after(mock_sandbox, "10s")
    assert [attempt.status for attempt in mock_sandbox.webhooks.deliveries()[0].attempts] == [
        401,
        200,
    ]


def test_early_webhook_comes_before_the_stream_shows_the_event(
    mock_sandbox, stream, receiver, rename
):
    mock_sandbox.faults.add("early_webhook", duration="30s")
    rename("A")
    assert (names(receiver), stream.ids("eventTypes=PersonNameChanged")) == (["A"], [])


@pytest.mark.parametrize(
    "url", ["http://127.0.0.1:1/", "https://LOCALHOST/x", "http://[::1]:8/", "http://127.9.9.9"]
)
def test_loopback_targets_are_allowed(url):
    assert check_target(url) is None


@pytest.mark.parametrize(
    "host", ["app", "192.0.2.1", "0.0.0.0", "localhost.example.com", "127.0.0.1.example.com"]
)
def test_other_targets_need_the_option(host):
    with pytest.raises(RefusedError, match=f"--allow-webhook-host {host}"):
        check_target(f"http://{host}/hook", ["other"])
    assert check_target(f"http://{host}/hook", [host.upper()]) is None


@pytest.mark.parametrize(
    "url",
    [
        "ftp://localhost/",
        "localhost:80",
        "http://localhost@example.com/",
        "http://example.com\\@localhost/",
        "http://localhost:99999",
        "http://[::1",
    ],
)
def test_ambiguous_targets_are_refused(url):
    with pytest.raises(InputError, match="not a plain http or https URL"):
        check_target(url)


def test_reset_does_not_deadlock_with_an_app_that_calls_back(mock_sandbox, company, stream):
    arrived, statuses = threading.Event(), []

    async def app(scope, receive, send):
        arrived.set()
        while list(mock_sandbox.webhooks):  # Blocks the loop, as a careless handler would.
            statuses.append(stream.ask().status_code)

    mock_sandbox.webhooks.subscribe(app)
    company.hire()
    assert arrived.wait(30)
    mock_sandbox.reset()

    assert mock_sandbox.webhooks.deliveries() == []
    assert set(statuses) <= {200}
