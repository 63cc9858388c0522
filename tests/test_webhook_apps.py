"""Webhooks straight into a real framework's app."""

import asyncio
from contextlib import asynccontextmanager

import pytest
from fastapi import FastAPI, Request

from mockserver import RefusedError
from mockserver.checks import check_receiver


def make_app(story, fails_to_start=False):
    @asynccontextmanager
    async def lifespan(app):
        if fails_to_start:
            raise OSError("no database")
        app.state.loop = asyncio.get_running_loop()
        yield {"story": story}
        story.append("stopped")

    app = FastAPI(lifespan=lifespan)

    @app.post("/")
    async def take_webhook(request: Request):
        assert app.state.loop is asyncio.get_running_loop()
        request.state.story.append((await request.json())["EventType"])

    return app


@pytest.mark.parametrize("ending", ["reset", "delete", "unsubscribe"])
def test_lifespan_runs_for_as_long_as_the_subscription(mock_sandbox, ending):
    story = []
    webhooks = mock_sandbox.webhooks
    subscription = webhooks.subscribe(make_app(story), event_types="PersonCreated", lifespan=True)
    mock_sandbox.people_first.hire()
    webhooks.flush()
    if ending == "unsubscribe":
        webhooks.unsubscribe(subscription)
    else:
        getattr(mock_sandbox, ending)()
    assert story == ["PersonCreated", "stopped"]


def test_check_runs_the_lifespan_once():
    story = []
    assert check_receiver(make_app(story), hazards="raw-bytes,reordered", lifespan=True).passed
    assert story.count("stopped") == 1


def test_app_that_fails_to_start_is_not_subscribed(mock_sandbox):
    with pytest.raises(RefusedError, match=r"(?s)Traceback.*OSError: no database"):
        mock_sandbox.webhooks.subscribe(make_app([], fails_to_start=True), lifespan=True)
    assert list(mock_sandbox.webhooks) == []


def test_traceback_is_shown_once_with_the_option(mock_sandbox, capsys):
    mock_sandbox.webhooks.subscribe(make_app([]))
    mock_sandbox.people_first.hire()
    mock_sandbox.webhooks.flush()
    shown = capsys.readouterr().err
    assert (shown.count("raised an error"), "in take_webhook" in shown) == (1, True)
    assert "lifespan=True" in shown


def test_stray_cancellation_is_a_failed_attempt(mock_sandbox):
    async def app(scope, receive, send):
        raise asyncio.CancelledError

    mock_sandbox.webhooks.subscribe(app, event_types="PersonCreated")
    mock_sandbox.people_first.hire()
    mock_sandbox.webhooks.flush()
    assert "CancelledError" in mock_sandbox.webhooks.deliveries()[0].attempts[0].error
