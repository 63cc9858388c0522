"""What the control API takes and gives. Its OpenAPI document is made from these."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct
from starlette.responses import Response

from mockserver.core.encoding import to_builtins, to_json
from mockserver.core.instants import format_instant
from mockserver.people_first.events import Event
from mockserver.sandbox.faults.plan import ActiveFault
from mockserver.sandbox.journal import Request
from mockserver.sandbox.masking import mask_query
from mockserver.sandbox.tokens import ROLES
from mockserver.sandbox.webhooks.records import Delivery, DeliveryState

MOST_ROWS = 10_000


class Input(Struct, forbid_unknown_fields=True):
    pass


class ClockChange(Input):
    advance: str | None = None
    set: str | None = None
    speed: float | None = None


class NewEvent(Input, rename="camel"):
    event_type: str
    person: str | None = None
    event_data: dict[str, Any] | None = None
    lag: str | None = None


class NewToken(Input):
    roles: tuple[str, ...] = ROLES
    expires_in: str | None = None


class TokenNamed(Input):
    token: str


class Secret(Input):
    secret: str | None = None


class FlushOptions(Input):
    timeout: str = "60s"


class Window(Input):
    offset: Annotated[int, Meta(ge=0)] = 0
    limit: Annotated[int, Meta(ge=1, le=MOST_ROWS)] = MOST_ROWS
    newest_first: bool = False


class EventWindow(Window):
    type: str = ""
    state: Literal["visible", "hidden", "fetched", "unfetched", "any"] = "any"
    search: str = ""


class TypeFilter(Input):
    type: str = ""


class PeopleWindow(Window):
    search: str = ""


class Problem(Struct):
    error: str


class Health(Struct):
    status: Literal["ok", "save_failed"] = "ok"


class ClockState(Struct):
    now: str
    speed: float


class SandboxSummary(Struct):
    name: str
    token: str
    webhook_secret: str
    now: str
    speed: float
    scenario: str | None
    seed: int
    url: str
    env: dict[str, str]
    counts: dict[str, int]
    errors: list[str]


class SandboxList(Struct):
    sandboxes: list[SandboxSummary]


class Outcome(Struct):
    result: Any
    events: list[dict[str, Any]]


class Rows(Struct):
    """One window on a list."""

    total: int
    items: list[dict[str, Any]]


class Missed(Struct):
    count: int
    report: str


class Compared(Struct):
    holds: bool
    differences: int
    report: str


class WebhookView(Struct):
    id: int
    url: str
    event_types: tuple[str, ...] | None
    secret: str
    api: str
    public_key: str | None


class WebhookList(Struct):
    items: list[WebhookView]


class AttemptView(Struct):
    at: str
    status: int | None
    error: str | None


class DeliveryView(Struct):
    id: int
    webhook_id: int
    url: str
    event_id: str
    event_type: str
    state: DeliveryState
    due: str
    attempts: list[AttemptView]
    faults: tuple[str, ...]
    body: str
    headers: dict[str, str]


class DeliveryCounts(Struct):
    pending: int = 0
    delivered: int = 0
    given_up: int = 0
    dropped: int = 0
    cancelled: int = 0


def control_response(value: Any, status: int, headers: Mapping[str, str] | None) -> Response:
    return Response(to_json(value), status, headers, "application/json")


def error_response(status: int, text: str, headers: Mapping[str, str] | None = None) -> Response:
    return control_response(Problem(text), status, headers)


def show_event(event: Event, *, visible: bool, fetched: bool) -> dict[str, Any]:
    return event.as_stream_event() | {"visible": visible, "fetched": fetched}


def show_delivery(delivery: Delivery) -> DeliveryView:
    return DeliveryView(
        id=delivery.id,
        webhook_id=delivery.subscription_id,
        url=mask_query(delivery.url),
        event_id=delivery.event_id,
        event_type=delivery.event_type,
        state=delivery.state,
        due=format_instant(delivery.due),
        attempts=[AttemptView(format_instant(a.at), a.status, a.error) for a in delivery.attempts],
        faults=delivery.faults,
        body=delivery.body.decode(),
        headers=delivery.headers,
    )


def show_fault(active: ActiveFault) -> dict[str, Any]:
    counts = {"id": active.id, "matched": active.matched, "struck": active.struck}
    options: dict[str, Any] = to_builtins(active.fault)
    return options | counts


def show_request(request: Request) -> dict[str, Any]:
    return {
        "number": request.number,
        "time": format_instant(request.at),
        "api": request.api,
        "method": request.method,
        "path": request.path,
        "query": request.query_string,
        "headers": request.headers,
        "body": request.body.decode(errors="replace"),
        "status": request.status,
        "warnings": request.warnings,
        "hint": request.hint,
        "faults": request.faults,
        "events_served": request.poll.served if request.poll and request.status == 200 else None,
    }
