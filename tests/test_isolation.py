"""Nothing that one test, sandbox or receiver does reaches another."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor

import httpx2
import pytest
from support import NOW, Client, Stream

from mockserver import MockServer, WebhookInbox


def test_editing_a_returned_record_changes_no_sandbox(mock_server):
    options = {"now": NOW, "people": 2, "days": 1}
    with mock_server.sandbox("demo", **options) as first:
        company = first.people_first
        company.people()[0].contacts.pop("EMAIL")
        company.change_name("P00001").social_security_numbers.clear()
        company.add_custom_card("P00001", "Fleet", fields={"Car": "Yes"}).fields.clear()

        assert company.change_custom_card("P00001", fields={"Van": "No"}).fields["Car"] == "Yes"
        with mock_server.sandbox("demo", **options) as second:
            for sandbox in (first, second):
                person = sandbox.people_first.people()[0]
                assert "EMAIL" in person.contacts
                assert person.social_security_numbers


def test_editing_a_request_or_a_received_webhook_changes_no_other(
    mock_sandbox, stream, webhook_inbox
):
    mock_sandbox.people_first.hire()
    stream.ask()
    mock_sandbox.requests[-1].headers.clear()
    webhook_inbox.received()[0].data.clear()
    stream.ask()

    assert [r.headers["tenantcode"] for r in mock_sandbox.requests] == [mock_sandbox.name] * 2
    assert webhook_inbox.received()[0].data["personId"]
    with pytest.raises(AttributeError):
        mock_sandbox.requests[-1].poll.query.limit = 1


@pytest.mark.parametrize("kind", ["wsgi", "asgi"])
def test_app_that_never_returns_starves_no_other(kind):
    release = threading.Event()
    calls = threading.Semaphore(0)

    def wsgi(environ, respond):
        calls.release()
        release.wait(60)

    async def asgi(scope, receive, send):
        wsgi(None, None)  # Blocks its loop.

    async def healthy(scope, receive, send):
        await send({"type": "http.response.start", "status": 200})

    with MockServer() as server:
        with server.sandbox(now=NOW, settings={"webhook_concurrency": 32}) as stuck:
            stuck.webhooks.subscribe({"wsgi": wsgi, "asgi": asgi}[kind])
            for _ in range(6):
                stuck.people_first.hire()
            assert all(calls.acquire(timeout=30) for _ in range(32 if kind == "wsgi" else 1))

        sandbox = server.sandbox(now=NOW)
        inbox = WebhookInbox(sandbox)
        sandbox.webhooks.subscribe(healthy)
        sandbox.people_first.hire()
        assert len(inbox) == 6
        assert {delivery.state for delivery in sandbox.webhooks.deliveries()} == {"delivered"}
        release.set()


def test_apps_of_one_test_after_another_run_on_the_same_loop():
    """A module's connection pool is tied to the first loop that uses it."""
    loops = set()
    with MockServer() as server:
        for _ in range(3):

            async def app(scope, receive, send):
                loops.add(asyncio.get_running_loop())
                await send({"type": "http.response.start", "status": 200})

            with server.sandbox(now=NOW) as sandbox:
                sandbox.webhooks.subscribe(app)
                sandbox.people_first.hire()
                sandbox.webhooks.flush()
    assert len(loops) == 1


def test_app_that_exits_is_a_failed_attempt(mock_sandbox):
    async def app(scope, receive, send):
        raise SystemExit(3)

    mock_sandbox.webhooks.subscribe(app)
    mock_sandbox.people_first.hire()
    mock_sandbox.webhooks.flush()
    errors = {delivery.attempts[0].error for delivery in mock_sandbox.webhooks.deliveries()}
    assert errors == {"RuntimeError: the app raised SystemExit(3)"}


def test_fault_that_moves_the_clock_stalls_no_other_sandbox(mock_server, stream, held_generation):
    generating, release = held_generation
    with (
        mock_server.sandbox(now=NOW, people=2, activity=True) as busy,
        Stream(busy) as client,
        ThreadPoolExecutor() as pool,
    ):
        busy.faults.add("advance_clock", duration="9d")
        waiting = pool.submit(client.ask)
        assert generating.wait(30)
        assert stream.ask(timeout=10).status_code == 200
        assert not waiting.done()
        release.set()
        assert waiting.result().headers["Date"] == "Mon, 02 Mar 2026 09:00:00 GMT"
        assert busy.clock.now.day == 11


def test_waiting_flushes_hold_up_neither_health_nor_their_sandbox(mock_sandbox, receiver, stream):
    release = threading.Event()
    receiver.respond = lambda headers, body: release.wait(30) and 200
    mock_sandbox.webhooks.subscribe(receiver.url)
    mock_sandbox.people_first.hire()
    base = f"/_mock/sandboxes/{mock_sandbox.name}"
    with Client(mock_sandbox.url) as client, ThreadPoolExecutor(60) as pool:
        waiting = [pool.submit(client.post, f"{base}/deliveries/flush") for _ in range(60)]
        for path in ("/_mock/health", f"{base}/clock") * 20:
            assert stream.get(mock_sandbox.url + path, timeout=5).status_code == 200
        release.set()
        assert {future.result().status_code for future in waiting} == {200}


def test_reset_empties_the_inbox_and_leaves_it_listening(mock_sandbox, company, webhook_inbox):
    company.hire(first_name="Before")
    assert len(webhook_inbox) == 6
    mock_sandbox.reset()
    company.hire(first_name="After")
    assert [r.data["firstName"] for r in webhook_inbox.received("PersonCreated")] == ["After"]

    mock_sandbox.webhooks.unsubscribe(webhook_inbox.subscription)
    mock_sandbox.reset()
    assert list(mock_sandbox.webhooks) == []


@pytest.mark.parametrize("door", ["step", "running clock", "action"])
def test_clearing_the_faults_ends_a_hang(mock_server, door):
    steps = [{"at": "1h", "do": "clear_faults"}]
    with (
        mock_server.sandbox(now=NOW, steps=steps, faults=[{"kind": "hang"}]) as sandbox,
        Stream(sandbox) as stream,
        Client(f"{sandbox.url}/_mock/sandboxes/{sandbox.name}") as control,
        ThreadPoolExecutor() as pool,
    ):
        hanging = pool.submit(stream.ask)
        assert any(control.get("/requests").json()["total"] for _ in range(5000))
        if door == "step":
            sandbox.clock.advance("1h")
        elif door == "action":
            control.post("/actions/clear_faults")
        else:
            sandbox.clock.set_speed(86_400)
        assert isinstance(hanging.exception(), httpx2.RemoteProtocolError)


def test_reset_starts_the_rate_limit_afresh(mock_server):
    with (
        mock_server.sandbox(now=NOW, settings={"rate_limit": True}) as sandbox,
        Client(sandbox.url, sandbox.headers) as api,
    ):
        assert [api.get("/v1/me").status_code for _ in range(21)][-1] == 429
        sandbox.reset()
        assert api.get("/v1/me").headers["X-RateLimit-Remaining"] == "3599"


def test_entries_from_before_a_reset_are_in_no_list(mock_sandbox, api):
    mock_sandbox.time_entries.add_time_entry(1, source_id="old")
    assert len(api.get("/time_entries?sourceID=!other").json()) == 1
    mock_sandbox.reset()
    assert api.get("/time_entries?sourceID=!other").json() == []


def test_refused_write_leaves_no_planned_task(mock_sandbox, api):
    """Trashing plans an erasure, which the strict setting's refusal must take back."""
    entry = mock_sandbox.time_entries.add_time_entry(1)
    mock_sandbox.configure(strict=True)
    without_account = {"Authorization": mock_sandbox.headers["Authorization"]}
    with Client(mock_sandbox.url, without_account) as careless:
        assert careless.post(f"/v1/time_entries/{entry.id}/trash").status_code == 400

    mock_sandbox.clock.advance("0s")
    assert mock_sandbox._live.state.store.tables["schedule"].rows == {}
    assert "trashed" not in api.get(f"/time_entries/{entry.id}").json()
