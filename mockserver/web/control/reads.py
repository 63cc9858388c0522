"""Control routes that only look."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from mockserver.core import schemas
from mockserver.core.encoding import to_builtins
from mockserver.core.instants import format_instant
from mockserver.people_first.events import event_types, known_type, require_type, schema_address
from mockserver.people_first.records import Person
from mockserver.people_first.snapshot.rows import rows_of
from mockserver.people_first.snapshot.tables import require_table
from mockserver.people_first.timelines import value_on
from mockserver.sandbox import audit
from mockserver.sandbox.api.actions import all_actions
from mockserver.sandbox.api.sandbox import Sandbox, holding_of, live_of, variables_for
from mockserver.sandbox.settings import Settings
from mockserver.sandbox.transaction import transaction
from mockserver.sandbox.webhooks.records import Subscription
from mockserver.time_entries.views import Views
from mockserver.web.control import models
from mockserver.web.control.operation import SANDBOX, Operations
from mockserver.web.sandboxes import Sandboxes

T = TypeVar("T")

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


@route("GET", f"{SANDBOX}/events")
def list_events(sandbox: Sandbox, query: models.EventWindow) -> models.Rows:
    """The truth: events in order of receipt, then those that are not yet visible."""
    with transaction(live_of(sandbox)) as state:
        log = state.log
        hidden = state.log.in_flight()
        visible = len(log.bodies)
        positions: Sequence[int] = range(log.size)
        if query.type:
            kind = query.type if query.type in log.by_type else require_type(query.type)
            waiting = [visible + n for n, e in enumerate(hidden) if known_type(e.type) == kind]
            positions = [*log.by_type.get(kind, ()), *waiting]
        if query.state in ("visible", "hidden"):
            positions = [p for p in positions if (p < visible) == (query.state == "visible")]
        elif query.state != "any":
            is_fetched = query.state == "fetched"
            positions = [p for p in positions if p < visible and log.fetched[p] == is_fetched]
        if query.search:
            needle = query.search.encode().lower()
            bodies = log.bodies + [event.body for event in hidden]
            positions = [p for p in positions if needle in bodies[p].lower()]

        def show(position: int) -> dict[str, Any]:
            if position >= visible:
                return models.show_event(hidden[position - visible], visible=False, fetched=False)
            event = log.event_at(position)
            return models.show_event(event, visible=True, fetched=bool(log.fetched[position]))

        return _window(positions, query, show)


@route("GET", f"{SANDBOX}/missed")
def explain_missed(sandbox: Sandbox, query: models.TypeFilter) -> models.Missed:
    """The visible events that were never fetched, and why. `type` may be a comma list."""
    types = {require_type(name) for name in query.type.split(",")} if query.type else set()
    with transaction(live_of(sandbox)) as state:
        missed = audit.unfetched(state, types)
        return models.Missed(len(missed), audit.report(state, missed))


@route("GET", f"{SANDBOX}/people")
def list_people(sandbox: Sandbox, query: models.PeopleWindow) -> models.Rows:
    """The company's people, with their jobs."""
    needle = query.search.casefold()

    def show(person: Person) -> dict[str, Any]:
        company = state.company
        period = company.employment(person)
        held = company.occupancies_of[person.id]
        current = [job for job in held if job.end_date is None] or held[-1:]
        titles = [company.jobs[job.job_reference].titles for job in current]
        record: dict[str, Any] = to_builtins(person)
        return record | {
            "start_date": period.start_date,
            "end_date": period.end_date,
            "jobs": [value_on(timeline, company.today) for timeline in titles],
            "time_entries_id": state.account.people_by_workforce_id[person.id][0].id,
        }

    with transaction(live_of(sandbox)) as state:
        everyone = state.company.roll["everyone"]
        named = [p for p in everyone if needle in f"{p.name} {p.personal_reference}".casefold()]
        return _window(named, query, show)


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
    return _window(sandbox.people_first.jobs(), query, to_builtins)


@route("GET", f"{SANDBOX}/time-entries")
def list_time_entries(sandbox: Sandbox, query: models.Window) -> models.Rows:
    """Every time entry that has not been erased, archived and trashed ones included."""
    with transaction(live_of(sandbox)) as state:
        return _window(list(state.account.entries), query, Views(state.account).entry)


@route("GET", f"{SANDBOX}/webhooks")
def list_webhooks(sandbox: Sandbox) -> models.WebhookList:
    """The subscriptions."""
    return models.WebhookList([show_webhook(subscription) for subscription in sandbox.webhooks])


@route("GET", f"{SANDBOX}/deliveries")
def list_deliveries(sandbox: Sandbox, query: models.Window) -> models.Rows:
    """The delivery log, with each attempt."""
    deliveries = sandbox.webhooks.deliveries()
    return _window(deliveries, query, lambda d: to_builtins(models.show_delivery(d)))


@route("GET", f"{SANDBOX}/faults")
def list_faults(sandbox: Sandbox, query: models.Window) -> models.Rows:
    """The faults in force, with how often each has matched and struck."""
    return _window(list(sandbox.faults), query, models.show_fault)


@route("GET", f"{SANDBOX}/requests")
def list_requests(sandbox: Sandbox, query: models.Window) -> models.Rows:
    """The journal."""
    return _window(list(sandbox.requests), query, models.show_request)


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


def _window(rows: Sequence[T], window: models.Window, show: Callable[[T], Any]) -> models.Rows:
    ordered = rows[::-1] if window.newest_first else rows
    chosen = ordered[window.offset : window.offset + window.limit]
    return models.Rows(len(rows), [show(row) for row in chosen])
