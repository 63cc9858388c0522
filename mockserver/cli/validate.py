"""`validate`: captured payloads against the schemas."""

import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from mockserver.checks.report import Report, command_line
from mockserver.checks.result import Result
from mockserver.checks.validate import results_of, validate_file
from mockserver.cli.reporting import finish, report_options, show_result, take_outputs
from mockserver.core.captured_json import files_at
from mockserver.core.errors import InputError, MockError
from mockserver.core.text_files import open_binary


@click.command()
@click.argument("names", nargs=-1, metavar="[FILE]...")
@report_options
def validate(names: tuple[str, ...], strict: bool, **options: Any) -> None:
    """Check pages, events, webhook bodies and time entries. Without FILE, reads standard input."""
    outputs = take_outputs(options)
    results: list[Result] = []
    is_unreadable = False
    if sys.stdin is None and (not names or "-" in names):
        raise InputError("standard input is closed. Name a file.")
    for name in _with_folders_opened(names) or ["-"]:
        label = "standard input" if name == "-" else name
        replay = command_line(["validate", name])
        try:
            with nullcontext(sys.stdin.buffer) if name == "-" else open_binary(Path(name)) as file:
                found = results_of(label, validate_file(file, label, _show_count), replay)
        except MockError as error:
            found = [Result(label, "contract", "failed", "cannot be read", (str(error),), replay)]
            is_unreadable = True
        for result in found:
            show_result(result)
        results += found
    finish(Report("validate", tuple(results), strict), outputs, 2 if is_unreadable else 1)


def _with_folders_opened(names: tuple[str, ...]) -> list[str]:
    found: list[str] = []
    for name in names:
        found += map(str, files_at(Path(name))) if Path(name).is_dir() else [name]
    return found


def _show_count(records: int) -> None:
    if sys.stderr.isatty():
        click.echo(f"{records:,} records\r", err=True, nl=False)
