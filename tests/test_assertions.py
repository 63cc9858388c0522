"""Assertions that explain themselves."""

import httpx2
import pytest

from mockserver import MockServer


def story(assertion, *arguments, **named):
    with pytest.raises(AssertionError) as failure:
        assertion(*arguments, **named)
    return str(failure.value)


def test_missed_event_is_named_with_the_query_that_left_it_out(mock_sandbox, company, stream, zoe):
    late = company.emit("PersonNameChanged", lag="20s")
    stream.ids()
    mock_sandbox.assert_all_events_fetched()
    mock_sandbox.clock.advance("1m")
    assert "Your last poll, at 09:00:00, came before that." in story(
        mock_sandbox.assert_all_events_fetched
    )

    stream.ids("timeOfCreationFrom=2026-03-02T09:00:10Z")
    assert story(mock_sandbox.assert_all_events_fetched).splitlines() == [
        "1 of 7 events never fetched:",
        f"  PersonNameChanged {late.id} was created at 09:00:00 and received at 09:00:20.",
        "    Your poll at 09:01:00 asked for timeOfCreationFrom=2026-03-02T09:00:10Z, which leaves it out.",
        "    Filter on timeOfReceiptFrom, and drop repeats by id.",
    ]
    mock_sandbox.assert_all_events_fetched("PersonCreated")


def test_page_that_was_cut_off_does_not_count_as_fetched(mock_sandbox, stream, zoe):
    mock_sandbox.faults.add("cut_off")
    with pytest.raises(httpx2.RemoteProtocolError):
        stream.ask()
    assert "got no whole answer (cut_off #1)" in story(mock_sandbox.assert_all_events_fetched)


def test_request_assertion_shows_the_nearest_and_what_differs(mock_sandbox, api, stream):
    api.post("/time_entries", json={"time_spent": 60, "source": "sync"})
    stream.ask("eventTypes=PersonCreated&page[Limit]=5")
    requests = mock_sandbox.requests

    requests.assert_made("GET", "*/eventstream", query={"page[Limit]": 5}, status=200, times=1)
    requests.assert_not_made("DELETE")
    told = story(
        requests.assert_made, "POST", "/v1/time_entries", json={"time_spent": 90, "source": "sync"}
    )
    assert "The nearest was 2026-03-02T09:00:00Z POST /v1/time_entries -> 422" in told
    assert told.endswith("\n  json.time_spent: expected 90, got 60")
    assert "and 1 matched" in story(requests.assert_not_made, "POST")


@pytest.mark.asyncio
async def test_app_serves_an_in_process_client_without_a_socket():
    server = MockServer()
    sandbox = server.sandbox("new-starter")
    transport = httpx2.ASGITransport(server.app)
    async with httpx2.AsyncClient(
        transport=transport, base_url="http://testserver", headers=sandbox.headers
    ) as client:
        await client.post(f"/_mock/sandboxes/{sandbox.name}/actions/hire")
        page = (await client.get("/api/v1/rtpi/eventstream")).json()

    assert page["meta"]["paging"]["totalCount"] == 20
    sandbox.assert_all_events_fetched()


@pytest.mark.asyncio
async def test_webhooks_go_straight_into_an_asgi_app_from_an_async_test(mock_sandbox):
    seen = []

    async def app(scope, receive, send):
        seen.append((scope["path"], (await receive())["body"]))
        if len(seen) == 2:
            raise RuntimeError("no database")
        await send({"type": "http.response.start", "status": 200})
        await send({"type": "http.response.body"})

    mock_sandbox.webhooks.subscribe(app, path="/hooks", event_types=["PersonCreated"])
    events = [mock_sandbox.people_first.emit("PersonCreated") for _ in range(2)]
    mock_sandbox.webhooks.flush()

    assert seen == [("/hooks", event.webhook_body()) for event in events]
    assert [d.attempts[0].error for d in mock_sandbox.webhooks.deliveries()] == [
        None,
        "RuntimeError: no database",
    ]


def test_inbox_sets_aside_what_does_not_verify(mock_sandbox, webhook_inbox):
    mock_sandbox.faults.add("bad_signature", nth=1)
    mock_sandbox.people_first.hire()
    assert (len(webhook_inbox), [r.event_type for r in webhook_inbox.rejected()]) == (
        5,
        ["PersonCreated"],
    )
