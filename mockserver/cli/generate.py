"""`generate`: a scenario's data, without a server."""

import csv
import io
import sys
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import IO, Any

import click
import msgspec

from mockserver.cli.console import Console
from mockserver.cli.options import FILE, option, scenario_options
from mockserver.cli.output import writing
from mockserver.cli.scenario_choice import ScenarioChoice
from mockserver.core.encoding import to_json
from mockserver.core.errors import InputError, counted
from mockserver.core.instants import format_instant
from mockserver.people_first.snapshot.rows import rows_of
from mockserver.people_first.snapshot.tables import TABLES, columns_of, require_table
from mockserver.sandbox.api.sandbox import Sandbox, live_of
from mockserver.server.registry import offline_sandbox
from mockserver.time_entries.views import Views

_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n")


@click.command()
@scenario_options
@option("--format", "form", type=click.Choice(["jsonl", "json", "csv"]), default="jsonl")
@option(
    "--data",
    type=click.Choice(["events", "webhooks", "time-entries", "snapshot"]),
    default="events",
    help="Stream events, webhook bodies, time entries, or the company as tables.",
)
@option("--table", metavar="NAME", help="Only this table of the snapshot. CSV needs one.")
@option("--event-type", metavar="TYPE", multiple=True, help="Only events of this type.")
@option("--output", "-o", type=FILE, help="Write here, not to standard output.")
def generate(
    form: str,
    data: str,
    table: str | None,
    event_type: tuple[str, ...],
    output: Path | None,
    **options: Any,
) -> None:
    """Print a scenario's data. It is what the APIs would serve at its `now`."""
    if table:
        data = "snapshot"
        require_table(table)
    elif data == "snapshot" and form == "csv":
        raise InputError(f"a CSV file holds one table. Give --table: {', '.join(TABLES)}.")
    choice = ScenarioChoice(options, speed=0)
    console = Console(shows_requests=False)
    sandbox = offline_sandbox(choice.scenario, choice.captured, console)
    now = live_of(sandbox).state.clock.now
    if data in ("events", "webhooks") and (later := sum(e.received > now for e in choice.captured)):
        console.warning(
            f"left out {counted(later, 'captured event')}, received after {format_instant(now)}. "
            "To have them all, give a later --now."
        )
    console.flush()
    records = _records(sandbox, data, table, event_type)
    with writing(output) if output else nullcontext(sys.stdout.buffer) as stream:
        if form == "csv":
            # Excel reads a file without the mark as a legacy code page.
            _write_csv(records, stream, "utf-8-sig" if output else "utf-8", table)
        elif form == "jsonl" or (data == "snapshot" and not table):
            stream.writelines(record + b"\n" for record in records)
        else:
            stream.write(b"[")
            stream.writelines((b",\n" if n else b"\n") + r for n, r in enumerate(records))
            stream.write(b"\n]\n")


def _records(
    sandbox: Sandbox, data: str, table: str | None, event_types: tuple[str, ...]
) -> list[bytes]:
    state = live_of(sandbox).state
    if table:
        return list(map(to_json, rows_of(state.company, table)))
    if data == "snapshot":
        return [to_json(sandbox.people_first.snapshot())]
    if data == "time-entries":
        views = Views(state.account)
        return [to_json(views.entry(entry)) for entry in state.account.entries]
    events = [e for e in sandbox.people_first.events(*event_types) if e.received <= state.clock.now]
    return [event.body if data == "events" else event.webhook_body() for event in events]


def _write_csv(records: list[bytes], stream: IO[bytes], encoding: str, table: str | None) -> None:
    """A table keeps its own columns, even if it is empty or one of them is always null."""
    read = partial(map, msgspec.json.decode) if table else _rows
    names = [
        *(columns_of(table) if table else ()),
        *(name for row in read(records) for name in row),
    ]
    columns = list(dict.fromkeys(names))
    text = io.TextIOWrapper(stream, encoding=encoding, newline="")
    writer = csv.writer(text)
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(name)) for name in columns] for row in read(records))
    text.detach()


def _rows(records: Iterable[bytes]) -> Iterator[dict[str, Any]]:
    """Each object becomes columns such as `eventData.firstName`."""
    for record in records:
        row: dict[str, Any] = {}
        for name, value in msgspec.json.decode(record).items():
            if isinstance(value, dict):
                row |= {f"{name}.{key}": item for key, item in value.items()}
            elif value is not None:
                row[name] = value
        yield row


def _cell(value: Any) -> str:
    if isinstance(value, str):
        is_number = value.removeprefix("-").replace(".", "", 1).isdigit()
        is_formula = value.lstrip(" ").startswith(_STARTS_A_FORMULA) and not is_number
        return f"'{value}" if is_formula else value
    return "" if value is None else to_json(value).decode()
