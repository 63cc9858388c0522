"""`check consumer`, `writer`, `receiver` and `provider`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

import click

from mockserver import checks
from mockserver.checks.consumer import ConsumerCheck
from mockserver.checks.entry_receiver import EntryReceiverCheck
from mockserver.checks.event_receiver import ReceiverCheck
from mockserver.checks.judging.timesheet import Books, Breaks
from mockserver.checks.suite import DEFAULT_EPISODES, DEFAULT_OUTPUT_DIR, Check
from mockserver.checks.writer import WriterCheck
from mockserver.cli.config_file import defaults_for
from mockserver.cli.options import (
    FILE,
    F,
    env_option,
    option,
    pairs_option,
    together,
    webhook_target_options,
)
from mockserver.cli.reporting import finish, report_options, run_check, show_result, take_outputs
from mockserver.people_first.signing import DEMO_SECRET
from mockserver.time_entries.webhooks.records import ALGORITHMS

_TAKES_A_COMMAND = {"allow_interspersed_args": False}
_VARIABLES = (
    "PEOPLE_FIRST_URL",
    "PEOPLE_FIRST_TENANT",
    "PEOPLE_FIRST_TOKEN",
    "PEOPLE_FIRST_WEBHOOK_SECRET",
    "TIME_ENTRIES_URL",
    "TIME_ENTRIES_ACCOUNT",
    "TIME_ENTRIES_TOKEN",
    "MOCKSERVER_URL",
    "MOCKSERVER_NOW (the sandbox's time)",
    "MOCKSERVER_STATE_DIR (an empty folder for each hazard)",
)


def _check_options(command: F) -> F:
    return together(
        option("--hazard", "hazards", metavar="NAME", multiple=True, help="Run only this one."),
        option("--skip", metavar="NAME", multiple=True, help="Leave this one out."),
        report_options,
    )(command)


def _trial_options(timeout: str, what: str) -> Callable[[F], F]:
    folder = click.Path(file_okay=False, path_type=Path)
    return together(
        env_option,
        option("--before", metavar="COMMAND", help="Runs before each hazard, to empty a store."),
        option("--seed", type=int, default=1, help="The same seed gives the same events."),
        option("--timeout", metavar="DURATION", default=timeout, help=f"The limit for one {what}."),
        option("--episodes", type=int, help=f"How many to explore.  [default: {DEFAULT_EPISODES}]"),
        option("--replay", type=FILE, help="Run just the episode that is saved in this file."),
        option(
            "--output-dir", type=folder, default=DEFAULT_OUTPUT_DIR, help="For a failed episode."
        ),
        option("--fail-fast/--no-fail-fast", help="Stop at the first hazard that fails."),
        _check_options,
    )


def _polling_options(command: F) -> F:
    return together(
        option("--worker/--no-worker", help="COMMAND never exits, and polls again and again."),
        option("--jobs", type=int, default=1, help="How many hazards to run at once."),
        option("--max-lag", metavar="DURATION", help="The longest lag.  [default: 2m]"),
        _trial_options("30s", "run"),
        click.argument("command", nargs=-1, required=True),
    )(command)


def _store_options(processed: str) -> Callable[[F], F]:
    return together(
        pairs_option(
            "--holds", "TABLE=COMMAND", "Prints the rows that it has stored, to be judged."
        ),
        option("--processed", metavar="COMMAND", help=f"Prints {processed} so far."),
        option(
            "--at-least-once/--no-at-least-once", help="Processing an event again does no harm."
        ),
        option("--event-types", metavar="TYPE,...", multiple=True, help="The types that it wants."),
        option("--sink-down", metavar="COMMAND", help="Breaks its own store."),
        option("--sink-up", metavar="COMMAND", help="Mends that store."),
    )


def _epilog(kind: type[Check]) -> str:
    """A paragraph that begins with \\b is not wrapped, so no name is split at its hyphen."""
    lines = _hazard_lines("Hazards:", kind)
    variables = [f"  {name}" for name in _VARIABLES]
    if kind is ReceiverCheck:
        lines += _hazard_lines("Hazards with --api time-entries:", EntryReceiverCheck)
        variables.append("  TIME_ENTRIES_WEBHOOK_PUBLIC_KEY (with --api time-entries)")
    return "\n".join([*lines, "\b", "Each COMMAND is given:", *variables])


def _hazard_lines(title: str, kind: type[Check]) -> list[str]:
    lines = [
        f"  {name} ({level}{', with --holds' * (name in kind.needing_holds)})"
        for name, level in kind.levels.items()
    ]
    return ["\b", title, *lines, ""]


@click.group()
@click.pass_context
def check(context: click.Context) -> None:
    """Find out whether your code loses or repeats events, or stores them wrongly.

    Options can also stand in mockserver.toml, under [check] or [check.consumer].
    """
    context.default_map = defaults_for(check.commands)


@check.command(context_settings=_TAKES_A_COMMAND, epilog=_epilog(ConsumerCheck))
@_store_options("the id of each event processed")
@option("--id-pattern", metavar="REGEX", help="Finds the id in a line of its output.")
@option("--real-time/--no-real-time", help="Keep to the wall clock, with lags of up to 1s.")
@_polling_options
def consumer(command: tuple[str, ...], **options: Any) -> None:
    """COMMAND polls once, and prints the id of each event that it has processed."""
    run_check(checks.check_consumer, command, **options)


@check.command(context_settings=_TAKES_A_COMMAND, epilog=_epilog(WriterCheck))
@option("--breaks", type=click.Choice(get_args(Breaks)), help="What it does with a break.")
@option("--books", type=click.Choice(get_args(Books)), help="The time pairs that it pays.")
@option("--round", metavar="DURATION", help="It rounds minutes to this step.")
@option("--scenario", metavar="NAME|FILE", help="Whatever else it needs to find in the sandbox.")
@_polling_options
def writer(command: tuple[str, ...], **options: Any) -> None:
    """COMMAND syncs once, booking time pairs as time entries."""
    run_check(checks.check_writer, command, **options)


@check.command(epilog=_epilog(ReceiverCheck))
@click.argument("url")
# These two read no variable, since theirs are meant for `check provider` and for `serve`.
@click.option(
    "--api",
    type=click.Choice(["people-first", "time-entries"]),
    default="people-first",
    help="Whose webhooks it takes.  [default: people-first]",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="PORT",
    help="For time entries: the mock's own port.  [default: any]",
)
@option(
    "--jwt-alg",
    type=click.Choice([*ALGORITHMS, "none"], case_sensitive=False),
    help="For time entries: how tokens are signed.  [default: rs256]",
)
@option("--jwt-audience", metavar="TEXT", help="For time entries: the aud that it expects.")
@option("--openid-discovery/--no-openid-discovery", help="It finds the key from a token's issuer.")
@click.option(
    "--secret",
    envvar=["MOCKSERVER_SECRET", "PEOPLE_FIRST_WEBHOOK_SECRET"],
    default=DEMO_SECRET,
    help="The receiver's secret, in base64. By default the demo's.",
)
@option("--start", metavar="COMMAND", help="Serves URL. It is started for each hazard.")
@_store_options("the bodies that it has acted on")
@option("--wait", metavar="DURATION", default="10s", help="The longest that an effect may take.")
@webhook_target_options
@_trial_options("10s", "answer")
def receiver(url: str, allow_webhook_host: tuple[str, ...], **options: Any) -> None:
    """URL takes webhooks: People First's, or with --api time-entries, Xurrent's.

    People First's signature scheme is observed, not confirmed by MHR.
    """
    run_check(checks.check_receiver, url, allowed_webhook_hosts=allow_webhook_host, **options)


def _credential(flag: str, variable: str, default: str | None = None) -> Callable[[F], F]:
    own = f"MOCKSERVER_{flag[2:].replace('-', '_').upper()}"
    return click.option(flag, envvar=[own, variable], default=default, help=f"Or set {variable}.")


@check.command()
@click.argument("url")
@option("--api", type=click.Choice(["people-first", "time-entries", "both"]), default="both")
@_credential("--tenant", "PEOPLE_FIRST_TENANT", "demo")
@_credential("--token", "PEOPLE_FIRST_TOKEN", "demo-token")
@option("--environment", metavar="CODE", help="People First's EnvironmentCode, if it has one.")
@option("--time-entries-url", metavar="URL", help="Ends in /v1.  [default: URL/v1]")
@_credential("--account", "TIME_ENTRIES_ACCOUNT")
@_credential("--time-entries-token", "TIME_ENTRIES_TOKEN")
@click.option("--write", is_flag=True, help="Also create a few time entries, and delete them.")
@option("--pace", metavar="DURATION", help="Between requests.  [default: 250ms; 0 on loopback]")
@_check_options
def provider(url: str, **options: Any) -> None:
    """URL is the mock or your own tenant, held to the documents and to our assumptions."""
    outputs = take_outputs(options)
    finish(checks.check_provider(url, on_result=show_result, **options), outputs)
