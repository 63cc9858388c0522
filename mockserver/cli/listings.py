"""`scenarios`, `events`, `actions`, `openapi` and `public-key`: what is built in."""

import json

import click
import msgspec

from mockserver.core import schemas
from mockserver.core.data import data_folder
from mockserver.core.errors import InputError, unknown
from mockserver.people_first.describe import action_behind, field_rows
from mockserver.people_first.events import event_types, require_type, schema_address
from mockserver.sandbox.api.actions import all_actions, find_action
from mockserver.scenario.document import FIXED_NOW, Scenario
from mockserver.scenario.files import built_in, built_in_names
from mockserver.server.options import DEFAULT_PORT
from mockserver.server.registry import offline_sandbox
from mockserver.time_entries.webhooks.keys import require_algorithm, webhook_public_key


@click.command()
@click.argument("name", required=False)
def scenarios(name: str | None) -> None:
    """List the built-in scenarios, or print one's file."""
    if name:
        if name not in built_in_names():
            raise InputError(unknown("scenario", name, built_in_names()))
        click.echo((data_folder("scenarios") / f"{name}.yaml").read_text("utf-8"), nl=False)
    else:
        _columns([(name, built_in(name).description) for name in built_in_names()])


@click.command()
@click.argument("name", metavar="[TYPE]", required=False)
def events(name: str | None) -> None:
    """List the event types, or show one's fields and a sample."""
    if name is None:
        _columns([(n, schemas.load(schema_address(n))["description"]) for n in event_types()])
        return
    event_type = require_type(name)
    schema = schemas.load(schema_address(event_type))
    click.echo(f"{event_type}: {schema['description']}\nRaised by: {action_behind(event_type)}\n")
    _columns(list(field_rows(schema)))
    sample = offline_sandbox(Scenario(now=FIXED_NOW)).people_first.emit(event_type)
    click.echo(f"\n{msgspec.json.format(sample.body).decode()}")


@click.command()
@click.argument("name", required=False)
def actions(name: str | None) -> None:
    """List the actions, or show one's arguments."""
    if name is None:
        _columns([(n, _first_sentence(a.description)) for n, a in all_actions().items()])
        return
    action = find_action(name)
    click.echo(f"{name}: {action.description}\n")
    if action.parameters:
        _columns([(p.name, p.describe()) for p in action.parameters.values()])
    needed = "".join(f" {p.name}=..." for p in action.parameters.values() if p.required)
    click.echo(f"\nmockserver trigger {name}{needed}")


@click.command()
@click.argument("name")
@click.option("--url", default=f"http://127.0.0.1:{DEFAULT_PORT}", help="The server to name in it.")
def openapi(name: str, url: str) -> None:
    """Print an OpenAPI document: people-first, time-entries or control.

    The name json-schema gives one JSON Schema for the payloads of both emulated APIs, and
    snapshot gives that of the snapshot.
    """
    from mockserver.web.documents import document

    made = document(name.removesuffix(".json"), url.rstrip("/"))
    click.echo(json.dumps(made, indent=1))


@click.command("public-key")
@click.argument("jwt_alg", default="rs256")
def public_key(jwt_alg: str) -> None:
    """Print the key that verifies time entry webhooks from a scenario or from `check receiver`.

    JWT_ALG is rs256 (the default), rs384, rs512, es256, es384 or es512.
    """
    click.echo(webhook_public_key(require_algorithm(jwt_alg)), nl=False)


def _first_sentence(text: str) -> str:
    return " ".join(text.split()).partition(". ")[0].removesuffix(".") + "."


def _columns(rows: list[tuple[str, ...]]) -> None:
    widths = [max(len(row[n]) for row in rows) for n in range(len(rows[0]))]
    for row in rows:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())
