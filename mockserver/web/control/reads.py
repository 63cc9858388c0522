"""Control routes that only look."""

from typing import Any

from mockserver.core import schemas
from mockserver.core.encoding import to_builtins
from mockserver.core.instants import format_instant
from mockserver.people_first.events import event_types, schema_address
from mockserver.people_first.snapshot.rows import rows_of
from mockserver.people_first.snapshot.tables import require_table
from mockserver.sandbox.api.actions import all_actions
from mockserver.sandbox.api.sandbox import Sandbox, holding_of, live_of, variables_for
from mockserver.sandbox.settings import Settings
from mockserver.sandbox.transaction import transaction
from mockserver.sandbox.webhooks.records import Subscription
from mockserver.scenario.files import built_in, built_in_names
from mockserver.time_entries.views import Views
from mockserver.web.control import models
from mockserver.web.control.operation import SANDBOX, Operations
from mockserver.web.sandboxes import Sandboxes

route = Operations()


@route("GET", "/health")
def health(sandboxes: Sandboxes) -> models.Health:
    """Whether the server is up. This route alone needs no control token."""
    file = sandboxes.context.state_file
    return models.Health("save_failed" if file and file.last_save_failed else "ok")


@route("GET", "/actions")
def list_actions() -> dict[str, Any]:
    """The JSON Schema of each action's arguments."""
    return {name: action.schema() for name, action in all_actions().items()}


@route("GET", "/event-types")
def list_event_types() -> dict[str, Any]:
    """The JSON Schema of each event type's data."""
    return {name: schemas.load(schema_address(name)) for name in event_types()}


@route("GET", "/scenarios")
def list_scenarios() -> dict[str, str]:
    """The description of each built-in scenario."""
    return {name: built_in(name).description or "" for name in built_in_names()}


@route("GET", "/sandboxes")
def list_sandboxes(sandboxes: Sandboxes, url: str) -> models.SandboxList:
    """Every sandbox."""
    # Without their locks, so that one that is busy does not hold the list up.
    every = map(sandboxes.sandbox, sandboxes.live.values())
    return models.SandboxList([_summary(sandbox, url) for sandbox in every])


@route("GET", SANDBOX)
def get_sandbox(sandbox: Sandbox, url: str) -> models.SandboxSummary:
    """One sandbox."""
    with transaction(live_of(sandbox)):
        return _summary(sandbox, url)


@route("GET", f"{SANDBOX}/clock")
def get_clock(sandbox: Sandbox) -> models.ClockState:
    """The sandbox's time and speed."""
    with transaction(live_of(sandbox)) as state:
        return models.ClockState(format_instant(state.clock.now), state.pace.speed)


@route("GET", f"{SANDBOX}/settings")
def get_settings(sandbox: Sandbox) -> Settings:
    """The settings."""
    return sandbox.settings


@route("GET", f"{SANDBOX}/snapshot")
def get_snapshot(sandbox: Sandbox) -> dict[str, list[dict[str, Any]]]:
    """What the company is now, as flat tables. /_mock/openapi/snapshot.json has their columns."""
    return sandbox.people_first.snapshot()


@route("GET", f"{SANDBOX}/snapshot/{{table}}")
def get_table(sandbox: Sandbox, table: str) -> list[dict[str, Any]]:
    """One table of the snapshot."""
    with transaction(live_of(sandbox)) as state:
        return rows_of(state.company, require_table(table))


@route("POST", f"{SANDBOX}/snapshot/{{table}}/compare")
def compare_rows(sandbox: Sandbox, table: str, body: list[dict[str, Any]]) -> models.Compared:
    """Compare the rows that you hold with one table of the snapshot."""
    holding = holding_of(sandbox, table, body)
    report = "\n".join([*holding.story, *holding.notes])
    return models.Compared(not holding.differences, holding.differences, report)


@route("GET", f"{SANDBOX}/jobs")
def list_jobs(sandbox: Sandbox, query: models.Window) -> models.Rows:
    """The company's jobs."""
    return query.onto(sandbox.people_first.jobs(), to_builtins)


@route("GET", f"{SANDBOX}/time-entries")
def list_time_entries(sandbox: Sandbox, query: models.Window) -> models.Rows:
    """Every time entry that has not been erased, archived and trashed ones included."""
    with transaction(live_of(sandbox)) as state:
        return query.onto(list(state.account.entries), Views(state.account).entry)


@route("GET", f"{SANDBOX}/webhooks")
def list_webhooks(sandbox: Sandbox) -> models.WebhookList:
    """The subscriptions."""
    return models.WebhookList([show_webhook(subscription) for subscription in sandbox.webhooks])


@route("GET", f"{SANDBOX}/deliveries")
def list_deliveries(sandbox: Sandbox, query: models.Window) -> models.Rows:
    """The delivery log, with each attempt."""
    deliveries = sandbox.webhooks.deliveries()
    return query.onto(deliveries, lambda d: to_builtins(models.show_delivery(d)))


@route("GET", f"{SANDBOX}/faults")
def list_faults(sandbox: Sandbox, query: models.Window) -> models.Rows:
    """The faults in force, with how often each has matched and struck."""
    return query.onto(list(sandbox.faults), models.show_fault)


def show_webhook(subscription: Subscription) -> models.WebhookView:
    return models.WebhookView(
        id=subscription.id,
        url=subscription.url,
        event_types=subscription.event_types,
        secret=subscription.secret,
        api=subscription.dialect,
        public_key=subscription.public_key,
    )


def _summary(sandbox: Sandbox, url: str) -> models.SandboxSummary:
    state = live_of(sandbox).state
    return models.SandboxSummary(
        name=sandbox.name,
        token=sandbox.token,
        webhook_secret=sandbox.webhook_secret,
        now=format_instant(state.clock.now),
        speed=state.pace.speed,
        scenario=state.origin.scenario.get("scenario"),
        seed=sandbox.seed,
        url=url,
        env=variables_for(sandbox, url),
        counts={
            "events": state.log.size,
            "people": len(state.company.people),
            "time_entries": len(state.account.entries),
            "deliveries": len(state.outbox.deliveries),
            "faults": len(state.faults.table),
            "requests": len(sandbox.requests),
        },
        errors=sandbox.errors,
    )
