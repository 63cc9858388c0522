"""Control routes that change something."""

from collections import Counter
from typing import Any

import msgspec

from mockserver.core.actions import action_of
from mockserver.core.documents import convert
from mockserver.core.errors import InputError, RefusedError, unknown
from mockserver.people_first.emit import emit
from mockserver.people_first.events import Event
from mockserver.sandbox.actions import Performed, perform
from mockserver.sandbox.api.actions import find_action
from mockserver.sandbox.api.sandbox import Sandbox, live_of
from mockserver.sandbox.faults.kinds import Fault
from mockserver.sandbox.settings import Settings
from mockserver.sandbox.transaction import transaction
from mockserver.sandbox.webhooks.options import Webhook
from mockserver.scenario.document import Scenario
from mockserver.scenario.files import from_document
from mockserver.web.control import models
from mockserver.web.control.operation import SANDBOX, Operations
from mockserver.web.control.reads import get_clock, get_sandbox, show_webhook
from mockserver.web.sandboxes import Sandboxes

route = Operations()


@route("POST", "/sandboxes", 201, "NewSandbox")
def create_sandbox(sandboxes: Sandboxes, url: str, body: dict[str, Any]) -> models.SandboxSummary:
    """Create a sandbox from a scenario document."""
    keys = (*Scenario.__struct_fields__, "name", "$schema")
    for key in body.keys() - set(keys):
        raise InputError(unknown("key", key, keys))
    name: str | None = convert(body.pop("name", None), str | None, "name")
    return get_sandbox(sandboxes.create(from_document(body), name), url)


@route("DELETE", SANDBOX, 204)
def delete_sandbox(sandbox: Sandbox) -> None:
    """Delete a sandbox, cancelling its pending deliveries, delays and hangs."""
    sandbox.delete()


@route("POST", f"{SANDBOX}/reset")
def reset_sandbox(sandbox: Sandbox, url: str) -> models.SandboxSummary:
    """Go back to the scenario, cancelling pending deliveries, delays and hangs."""
    sandbox.reset()
    return get_sandbox(sandbox, url)


@route("POST", f"{SANDBOX}/clock")
def change_clock(sandbox: Sandbox, body: models.ClockChange) -> models.ClockState:
    """Advance the clock, set it, or change its speed: exactly one of the three."""
    if sum(value is not None for value in msgspec.structs.astuple(body)) != 1:
        raise InputError('give exactly one of "advance", "set" and "speed".')
    if body.advance is not None:
        sandbox.clock.advance(body.advance)
    elif body.set is not None:
        sandbox.clock.set(body.set)
    elif body.speed is not None:
        sandbox.clock.set_speed(body.speed)
    return get_clock(sandbox)


@route("PATCH", f"{SANDBOX}/settings", body_schema="Settings")
def change_settings(sandbox: Sandbox, body: dict[str, Any]) -> Settings:
    """Change some settings."""
    return sandbox.configure(**body)


@route("POST", f"{SANDBOX}/actions/{{action}}")
def perform_action(sandbox: Sandbox, action: str, body: dict[str, Any]) -> models.Outcome:
    """Perform an action."""
    return _show_outcome(perform(live_of(sandbox), find_action(action), (), body))


@route("POST", f"{SANDBOX}/events", 201)
def emit_event(sandbox: Sandbox, body: models.NewEvent) -> models.Outcome:
    """Raise an event by name. The result is that event; `events` has all that it took."""
    arguments = msgspec.structs.asdict(body)
    return _show_outcome(perform(live_of(sandbox), action_of(emit), (), arguments))


@route("POST", f"{SANDBOX}/tokens", 201)
def issue_token(sandbox: Sandbox, body: models.NewToken) -> models.TokenNamed:
    """Issue a token."""
    return models.TokenNamed(sandbox.tokens.issue(body.roles, expires_in=body.expires_in))


@route("DELETE", f"{SANDBOX}/tokens", 204)
def revoke_token(sandbox: Sandbox, body: models.TokenNamed) -> None:
    """Revoke a token."""
    sandbox.tokens.revoke(body.token)


@route("DELETE", f"{SANDBOX}/tokens/{{token}}", 204)
def revoke_token_in_path(sandbox: Sandbox, token: str) -> None:
    """Revoke a token, for clients that cannot send a body with DELETE."""
    sandbox.tokens.revoke(token)


@route("POST", f"{SANDBOX}/webhooks", 201)
def subscribe(sandbox: Sandbox, body: Webhook) -> models.WebhookView:
    """Subscribe a URL."""
    options = msgspec.structs.asdict(body)
    return show_webhook(sandbox.webhooks.subscribe(options.pop("url"), **options))


@route("DELETE", f"{SANDBOX}/webhooks", 204)
def unsubscribe_all(sandbox: Sandbox) -> None:
    """Remove every subscription."""
    with transaction(live_of(sandbox)):
        for subscription in sandbox.webhooks:
            sandbox.webhooks.unsubscribe(subscription)


@route("DELETE", f"{SANDBOX}/webhooks/{{id}}", 204)
def unsubscribe(sandbox: Sandbox, id: int) -> None:
    """Remove one subscription."""
    sandbox.webhooks.unsubscribe(id)


@route("POST", f"{SANDBOX}/webhooks/{{id}}/rotate")
def rotate_secret(sandbox: Sandbox, id: int, body: models.Secret) -> models.Secret:
    """Sign with a new secret from now on."""
    return models.Secret(sandbox.webhooks.rotate_secret(id, body.secret))


@route("POST", f"{SANDBOX}/deliveries/flush")
def flush(sandbox: Sandbox, body: models.FlushOptions) -> models.DeliveryCounts:
    """Wait until every delivery that is due has been attempted."""
    try:
        sandbox.webhooks.flush(body.timeout)
    except TimeoutError as error:
        raise RefusedError(str(error)) from None
    states = Counter(str(delivery.state) for delivery in sandbox.webhooks.deliveries())
    return models.DeliveryCounts(**states)


@route("POST", f"{SANDBOX}/deliveries/{{id}}/resend", 201)
def resend(sandbox: Sandbox, id: int) -> models.DeliveryView:
    """Send the same message again, as a new delivery."""
    return models.show_delivery(sandbox.webhooks.resend(id))


@route("POST", f"{SANDBOX}/faults", 201, "Fault")
def add_fault(sandbox: Sandbox, body: dict[str, Any]) -> dict[str, Any]:
    """Add a fault."""
    fault: Fault = convert(body, Fault)
    return models.show_fault(sandbox.faults.add(fault))


@route("DELETE", f"{SANDBOX}/faults", 204)
def clear_faults(sandbox: Sandbox) -> None:
    """Remove every fault, and end the delays and hangs under way."""
    sandbox.faults.clear()


@route("DELETE", f"{SANDBOX}/faults/{{id}}", 204)
def remove_fault(sandbox: Sandbox, id: int) -> None:
    """Remove one fault."""
    sandbox.faults.remove(id)


@route("DELETE", f"{SANDBOX}/requests", 204)
def clear_requests(sandbox: Sandbox) -> None:
    """Empty the journal."""
    sandbox.requests.clear()


def _show_outcome(outcome: Performed) -> models.Outcome:
    result = outcome.result
    shown = result.as_stream_event() if isinstance(result, Event) else result
    return models.Outcome(shown, [event.as_stream_event() for event in outcome.events])
