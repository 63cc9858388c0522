"""How every check shows its progress and its report."""

import sys
from pathlib import Path
from typing import NoReturn

import click

from mockserver.checks.report import Report, Result
from mockserver.cli.options import FILE, F, option, together
from mockserver.cli.output import writing
from mockserver.core.errors import printable


def report_options(command: F) -> F:
    return together(
        option("--strict", is_flag=True, help="Fail on what is otherwise only noted."),
        option("--json", "as_json", is_flag=True, help="Print the report as JSON."),
        option("--junit", type=FILE, help="Also write the report here, as JUnit XML."),
    )(command)


def show_progress(result: Result) -> None:
    """On standard error, which leaves standard output to the report."""
    word, colour = {"passed": ("pass", "green"), "skipped": ("skip", "cyan")}.get(
        result.status, ("FAIL", "red") if result.fails_check(strict=False) else ("note", "yellow")
    )
    line = printable(f"{result.name} ({result.level}): {result.summary}")
    click.echo(f"{click.style(word, fg=colour)}  {line}", err=True)


def finish(report: Report, as_json: bool, junit: Path | None, failure_code: int = 1) -> NoReturn:
    try:
        click.echo(report.to_json() if as_json else f"\n{report}")
    finally:
        if junit:
            junit.parent.mkdir(parents=True, exist_ok=True)
            with writing(junit) as file:
                file.write(report.to_junit().encode())
    sys.exit(0 if report.passed else failure_code)
