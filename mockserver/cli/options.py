"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

F = TypeVar("F", bound=Callable[..., Any])

FILE = click.Path(dir_okay=False, path_type=Path)
HISTORY_KEYS = ("seed", "people", "days", "now")


def option(flag: str, *names: str, **settings: Any) -> Callable[[F], F]:
    """An option that also reads its MOCKSERVER_ variable."""
    variable = "MOCKSERVER_" + flag.partition("/")[0].removeprefix("--").replace("-", "_").upper()
    return click.option(flag, *names, envvar=variable, show_default=True, **settings)


def together(*decorators: Callable[[F], F]) -> Callable[[F], F]:
    def apply(command: F) -> F:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def scenario_options(command: F) -> F:
    return together(
        option("--scenario", metavar="NAME|FILE", help="A built-in or a file.  [default: demo]"),
        option("--seed", type=int, help="The same seed gives the same company."),
        option("--people", type=click.IntRange(0), help="How many people to start with."),
        option("--days", type=click.IntRange(0), help="Days of history."),
        option("--now", metavar="TIME", help="Stand the clock at this time."),
        option("--events", type=FILE, multiple=True, help="Add captured events from a file."),
    )(command)


def allow_webhook_host(command: F) -> F:
    help_text = "Let webhooks go to this host as well as to loopback."
    return option("--allow-webhook-host", metavar="NAME", multiple=True, help=help_text)(command)


def key_value_pairs(words: tuple[str, ...]) -> dict[str, str]:
    for word in words:
        if "=" not in word:
            raise click.UsageError(f"expected KEY=VALUE, got {word!r}.")
    return dict(word.split("=", 1) for word in words)
