"""`scenarios` and `events`: what is built in."""

import click
import msgspec

from mockserver.core import schemas
from mockserver.core.data import data_folder
from mockserver.core.errors import InputError, unknown
from mockserver.people_first.describe import action_behind, field_rows
from mockserver.people_first.events import event_types, require_type, schema_address
from mockserver.scenario.document import FIXED_NOW, Scenario
from mockserver.scenario.files import built_in, built_in_names
from mockserver.server.registry import offline_sandbox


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


def _columns(rows: list[tuple[str, ...]]) -> None:
    widths = [max(len(row[n]) for row in rows) for n in range(len(rows[0]))]
    for row in rows:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())
