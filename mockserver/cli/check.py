"""`check consumer`, `writer`, `receiver` and `provider`."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from mockserver import checks
from mockserver.checks.hazards.consumer import CONSUMER_HAZARDS
from mockserver.checks.hazards.state import STATE_HAZARDS
from mockserver.checks.hazards.writer import WRITER_HAZARDS
from mockserver.cli.config_file import defaults_for
from mockserver.cli.options import (
    F,
    env_option,
    option,
    pairs_option,
    together,
    webhook_target_options,
)
from mockserver.cli.reporting import finish, report_options, show_progress
from mockserver.core.command_lines import split_command
from mockserver.people_first.signing import DEMO_SECRET

_TAKES_A_COMMAND = {"allow_interspersed_args": False}
_VARIABLES = (
    "PEOPLE_FIRST_URL, PEOPLE_FIRST_TENANT, PEOPLE_FIRST_TOKEN, TIME_ENTRIES_URL, "
    "TIME_ENTRIES_ACCOUNT, TIME_ENTRIES_TOKEN, MOCKSERVER_NOW and MOCKSERVER_STATE_DIR"
)


def _check_options(command: F) -> F:
    return together(
        option("--hazard", "hazards", metavar="NAME", multiple=True, help="Run only this one."),
        option("--skip", metavar="NAME", multiple=True, help="Leave this one out."),
        report_options,
    )(command)


def _trial_options(timeout: str, what: str) -> Callable[[F], F]:
    return together(
        option("--seed", type=int, default=1, help="The same seed gives the same events."),
        option("--timeout", metavar="DURATION", default=timeout, help=f"The limit for one {what}."),
    )


def _command_options(command: F) -> F:
    return together(
        env_option,
        option("--before", metavar="COMMAND", help="Runs before each hazard, to empty a store."),
        option("--jobs", type=int, default=1, help="How many hazards to run at once."),
    )(command)


def _epilog(hazards: Iterable[str]) -> str:
    return f"Hazards: {', '.join(hazards)}.\n\nCOMMAND is given these variables: {_VARIABLES}."


@click.group()
@click.pass_context
def check(context: click.Context) -> None:
    """Find out whether your code loses or repeats events, or stores them wrongly.

    Options can also stand in mockserver.toml, under [check] or [check.consumer].
    """
    context.default_map = defaults_for(check.commands)


@check.command(context_settings=_TAKES_A_COMMAND, epilog=_epilog(CONSUMER_HAZARDS | STATE_HAZARDS))
@pairs_option("--holds", "TABLE=COMMAND", "Prints the rows that it has stored, to be judged.")
@option("--processed", metavar="COMMAND", help="Prints the id of each event processed so far.")
@option("--id-pattern", metavar="REGEX", help="Finds the id in a line of its output.")
@option("--at-least-once", is_flag=True, help="Processing an event again does no harm.")
@_command_options
@option("--event-types", metavar="TYPE,...", multiple=True, help="The types that it wants.")
@option("--max-lag", metavar="DURATION", help="The longest lag.  [default: 2m; 1s in real time]")
@option("--real-time", is_flag=True, help="Keep to the wall clock, and really wait.")
@_trial_options("30s", "run")
@_check_options
@click.argument("command", nargs=-1, required=True)
def consumer(command: tuple[str, ...], as_json: bool, junit: Path | None, **options: Any) -> None:
    """COMMAND polls once, and prints the id of each event that it has processed."""
    finish(checks.check_consumer(command, on_result=show_progress, **options), as_json, junit)


@check.command(context_settings=_TAKES_A_COMMAND, epilog=_epilog(WRITER_HAZARDS))
@_command_options
@option("--scenario", metavar="NAME|FILE", help="Whatever else it needs to find in the sandbox.")
@_trial_options("30s", "run")
@_check_options
@click.argument("command", nargs=-1, required=True)
def writer(command: tuple[str, ...], as_json: bool, junit: Path | None, **options: Any) -> None:
    """COMMAND syncs once, writing time entries."""
    finish(checks.check_writer(command, on_result=show_progress, **options), as_json, junit)


@check.command()
@click.argument("url")
@click.option(
    "--secret",
    envvar=["MOCKSERVER_SECRET", "PEOPLE_FIRST_WEBHOOK_SECRET"],
    default=DEMO_SECRET,
    help="The receiver's secret, in base64. By default the demo's.",
)
@option("--processed", metavar="COMMAND", help="Prints the bodies that it has acted on.")
@option("--event-types", metavar="TYPE,...", multiple=True, help="The types that it acts on.")
@webhook_target_options
@_trial_options("10s", "answer")
@_check_options
def receiver(
    url: str,
    processed: str | None,
    allow_webhook_host: tuple[str, ...],
    as_json: bool,
    junit: Path | None,
    **options: Any,
) -> None:
    """URL takes signed webhooks. The signature scheme is observed, not confirmed by MHR."""
    lister = split_command(processed, "--processed") if processed else None
    report = checks.check_receiver(
        url,
        processed=lister,
        allowed_webhook_hosts=allow_webhook_host,
        on_result=show_progress,
        **options,
    )
    finish(report, as_json, junit)


def _credential(flag: str, variable: str, default: str | None = None) -> Callable[[F], F]:
    own = f"MOCKSERVER_{flag[2:].replace('-', '_').upper()}"
    return click.option(flag, envvar=[own, variable], default=default, help=f"Or set {variable}.")


@check.command()
@click.argument("url")
@option("--api", type=click.Choice(["people-first", "time-entries", "both"]), default="both")
@_credential("--tenant", "PEOPLE_FIRST_TENANT", "demo")
@_credential("--token", "PEOPLE_FIRST_TOKEN", "demo-token")
@option("--time-entries-url", metavar="URL", help="Ends in /v1.  [default: URL/v1]")
@_credential("--account", "TIME_ENTRIES_ACCOUNT")
@_credential("--time-entries-token", "TIME_ENTRIES_TOKEN")
@click.option("--write", is_flag=True, help="Also create a few time entries, and delete them.")
@option("--pace", metavar="DURATION", help="Between requests.  [default: 250ms; 0 on loopback]")
@_check_options
def provider(url: str, as_json: bool, junit: Path | None, **options: Any) -> None:
    """URL is the mock or your own tenant, held to the documents and to our assumptions."""
    finish(checks.check_provider(url, on_result=show_progress, **options), as_json, junit)
