"""`trigger` and `advance`, which act on a running server through its control API."""

import json
from http.client import HTTPException
from ssl import SSLCertVerificationError
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote as escape
from urllib.request import ProxyHandler, Request, build_opener

import click

from mockserver.cli.arguments import action_arguments, event_fields
from mockserver.cli.options import F, key_value_pairs, option, together
from mockserver.core.errors import InputError, printable, unknown
from mockserver.people_first.events import event_types, known_type
from mockserver.sandbox.api.actions import all_actions
from mockserver.sandbox.webhooks.targets import host_of
from mockserver.server.options import DEFAULT_PORT

_TIMEOUT_SECONDS = 600


def _server_options(command: F) -> F:
    return together(
        option("--url", default=f"http://127.0.0.1:{DEFAULT_PORT}", help="The running server."),
        option("--sandbox", default="demo", help="The sandbox to act on."),
        option("--control-token", metavar="TOKEN", help="If the server needs one."),
        option("--json", "as_json", is_flag=True, help="Print the server's answer as JSON."),
    )(command)


@click.command()
@click.argument("name", metavar="ACTION|EVENT_TYPE")
@click.argument("words", nargs=-1, metavar="[KEY=VALUE]...")
@_server_options
def trigger(name: str, words: tuple[str, ...], as_json: bool, **server: Any) -> None:
    """Act on a running server. Give an action, or an event type to raise.

    \b
    mockserver trigger change_salary person=P00001 rate_of_pay=41000 lag=2m
    mockserver trigger PersonCreated firstName=Zoë
    """
    given = key_value_pairs(words)
    if name in all_actions():
        answer = _post(f"actions/{name}", action_arguments(name, given), **server)
    elif event_type := known_type(name):
        own = {key: given.pop(key) for key in ("person", "lag") if key in given}
        body = own | {"eventType": event_type, "eventData": event_fields(event_type, given)}
        answer = _post("events", body, **server)
    else:
        raise InputError(unknown("action or event type", name, [*all_actions(), *event_types()]))
    if as_json:
        click.echo(json.dumps(answer, indent=2))
        return
    result = answer["result"] or {}
    if "eventType" not in result and "id" in result:
        click.echo(printable(f"{name}: {result.get('personal_reference') or result['id']}"))
    for event in answer["events"]:
        click.echo(f"{event['eventType']} {event['id']} visible from {event['timeOfReceipt']}")


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("duration")
@_server_options
def advance(duration: str, as_json: bool, **server: Any) -> None:
    """Move a running server's clock forward. Write 90s, 15m, 8h, 3d or ISO 8601."""
    answer = _post("clock", {"advance": duration}, **server)
    click.echo(json.dumps(answer) if as_json else answer["now"])


def _post(path: str, body: Any, url: str, sandbox: str, control_token: str | None) -> Any:
    host_of(url)
    headers = {"Content-Type": "application/json"}
    if control_token:
        headers["Authorization"] = f"Bearer {control_token}"
    address = f"{url.rstrip('/')}/_mock/sandboxes/{escape(sandbox, safe='')}/{path}"
    request = Request(address, json.dumps(body).encode(), headers)
    try:
        try:
            with build_opener(ProxyHandler({})).open(request, timeout=_TIMEOUT_SECONDS) as response:
                return json.load(response)
        except HTTPError as refusal:
            with refusal:
                message = json.load(refusal)["error"]
    except (OSError, HTTPException) as error:
        cause = getattr(error, "reason", error)
        message = f"no server answers at {url} ({cause}). Start one with `mockserver serve`."
        if isinstance(cause, SSLCertVerificationError):
            message = (
                f"the certificate at {url} is not trusted ({cause.verify_message}). "
                "To trust one, name its file in SSL_CERT_FILE."
            )
    except (ValueError, LookupError, TypeError):
        message = f"what answers at {url} is not a mockserver."
    raise InputError(printable(message))
