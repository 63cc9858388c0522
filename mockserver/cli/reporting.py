"""How every check shows its progress and its report."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import click
from click.core import ParameterSource

from mockserver.checks.report import Report, as_list
from mockserver.checks.result import Result
from mockserver.checks.suite import Interrupted, OnProgress
from mockserver.cli.config_file import FILE_NAME
from mockserver.cli.options import FILE, F, option, together
from mockserver.cli.output import writing
from mockserver.core.errors import InputError, printable

_STOPPED_BY_CTRL_C = 130


def report_options(command: F) -> F:
    return together(
        option("--strict/--no-strict", help="Fail on what is otherwise only noted."),
        option("--json", "as_json", is_flag=True, help="Print the report as JSON."),
        option("--junit", type=FILE, help="Also write the report here, as JUnit XML."),
        option("--html", type=FILE, help="Also write the report here, as one page."),
    )(command)


class Outputs(NamedTuple):
    """Where a report goes."""

    as_json: bool
    junit: Path | None
    html: Path | None


def take_outputs(options: dict[str, Any]) -> Outputs:
    """Their folders are made now, so that a bad path is not found only after a long check."""
    outputs = Outputs(*(options.pop(name) for name in Outputs._fields))
    if outputs.junit and outputs.junit == outputs.html:
        raise InputError("--junit and --html name the same file.")
    for flag, path in (("--junit", outputs.junit), ("--html", outputs.html)):
        if path:
            _make_folder_for(flag, path)
    return outputs


def show_result(result: Result, strict: bool = False) -> None:
    """On standard error, which leaves standard output to the report."""
    word, colour = {"passed": ("pass", "green"), "skipped": ("skip", "cyan")}.get(
        result.status, ("FAIL", "red") if result.fails_check(strict) else ("note", "yellow")
    )
    line = printable(f"{result.name} ({result.level}): {result.summary}")
    click.echo(f"{click.style(word, fg=colour)}  {line}", file=sys.stderr)


def run_check(check: Callable[..., Report], subject: Any, **options: Any) -> NoReturn:
    def on_result(result: Result) -> None:
        show_result(result, options["strict"])

    context = click.get_current_context()
    source = context.get_parameter_source
    if (
        source("skip") is ParameterSource.DEFAULT_MAP
        and source("hazards") is ParameterSource.COMMANDLINE
    ):
        options["skip"] = [
            name for name in as_list(options["skip"]) if name not in as_list(options["hazards"])
        ]
    outputs = take_outputs(options)
    try:
        with _progress_bar() as on_progress:
            report = check(subject, on_result=on_result, on_progress=on_progress, **options)
    except Interrupted as interrupted:
        finish(interrupted.report, outputs, _STOPPED_BY_CTRL_C)
    except InputError as error:
        if any(source(name) is ParameterSource.DEFAULT_MAP for name in context.params):
            raise InputError(f"{error} Some of the options came from {FILE_NAME}.") from None
        raise
    finish(report, outputs)


def finish(report: Report, outputs: Outputs, failure_code: int = 1) -> NoReturn:
    try:
        click.echo(report.to_json() if outputs.as_json else f"\n{report}")
    finally:
        _write("--junit", outputs.junit, report.to_junit)
        _write("--html", outputs.html, report.to_html)
    sys.exit(0 if report.passed else failure_code)


def _write(flag: str, path: Path | None, render: Callable[[], str]) -> None:
    if path:
        _make_folder_for(flag, path)  # The integration may have removed it.
        with writing(path) as file:
            file.write(render().encode())


def _make_folder_for(flag: str, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{flag}: {path.parent} cannot be a folder: {error.strerror}.") from None


@contextmanager
def _progress_bar() -> Iterator[OnProgress | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}"))
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("starting", total=1)
        yield lambda doing, share: bar.update(task, description=doing, completed=share)
