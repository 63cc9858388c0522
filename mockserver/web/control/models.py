"""What the control API takes and gives. Its OpenAPI document is made from these."""

from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, Literal, TypeVar

from msgspec import Meta, Struct
from starlette.responses import Response

from mockserver.core.encoding import to_builtins, to_json
from mockserver.core.instants import format_instant
from mockserver.people_first.records import Person
from mockserver.sandbox.faults.plan import ActiveFault
from mockserver.sandbox.masking import mask_query
from mockserver.sandbox.tokens import ROLES
from mockserver.sandbox.webhooks.records import Delivery, DeliveryState

T = TypeVar("T")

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

    def onto(self, rows: Sequence[T], show: Callable[[T], Any]) -> "Rows":
        ordered = rows[::-1] if self.newest_first else rows
        chosen = ordered[self.offset : self.offset + self.limit]
        return Rows(len(rows), [show(row) for row in chosen])


class EventWindow(Window):
    type: str = ""
    state: Literal["visible", "hidden", "fetched", "unfetched", "any"] = "any"
    search: str = ""
    person: str = ""
    with_about: bool = False


class RequestWindow(Window):
    api: Literal["people_first", "time_entries", "any"] = "any"
    outcome: Literal["failed", "warned", "faulted", "any"] = "any"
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


class MissedFor(Struct):
    """The events that one cause accounts for. Each example is the story of one of them."""

    cause: str
    count: int
    examples: list[list[str]]


class Missed(Struct):
    count: int
    report: str
    causes: list[MissedFor]


class RecordNamed(Struct):
    id: int | str
    label: str


class PersonView(Struct):
    person: dict[str, Any]
    today: str
    timezone: str
    # By job reference.
    job_titles: dict[str, str]
    snapshot: dict[str, list[dict[str, Any]]]
    # By the name of an action's argument: each id that it can take, with a label. Newest first.
    records: dict[str, list[RecordNamed]]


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


def name_person(person: Person) -> dict[str, str]:
    return {"id": person.id, "name": person.name, "personal_reference": person.personal_reference}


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
