"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from mockserver.core.variables import named_values

F = TypeVar("F", bound=Callable[..., Any])

FILE = click.Path(dir_okay=False, path_type=Path)
_FILE_OR_FOLDER = click.Path(path_type=Path)
HISTORY_KEYS = ("seed", "people", "days", "now")


class _Option(click.Option):
    def resolve_envvar_value(self, ctx: click.Context) -> str | None:
        """Kubernetes sets MOCKSERVER_PORT=tcp://... in every pod, for a service of that name."""
        value = super().resolve_envvar_value(ctx)
        return None if value and value.startswith("tcp://") else value


def option(flag: str, *names: str, **settings: Any) -> Callable[[F], F]:
    """An option that also reads its MOCKSERVER_ variable."""
    variable = "MOCKSERVER_" + flag.partition("/")[0].removeprefix("--").replace("-", "_").upper()
    return click.option(flag, *names, cls=_Option, envvar=variable, show_default=True, **settings)


def pairs_option(flag: str, metavar: str, help_text: str) -> Callable[[F], F]:
    """It repeats, and gives a dict. It has no variable, in which a space would end a value."""
    return click.option(
        flag,
        metavar=metavar,
        multiple=True,
        help=help_text,
        callback=lambda context, parameter, words: named_values(words, flag),
    )


def env_option(command: F) -> F:
    help_text = "Set a variable. VALUE may hold {PEOPLE_FIRST_URL} and the others."
    return pairs_option("--env", "NAME=VALUE", help_text)(command)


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
        option("--now", metavar="TIME", help='Stand the clock at this time, or at "now".'),
        option("--events", type=_FILE_OR_FOLDER, multiple=True, help="Add captured events."),
    )(command)


def webhook_target_options(command: F) -> F:
    help_text = "Let webhooks go to this host as well as to loopback."
    return together(
        option("--allow-webhook-host", metavar="NAME", multiple=True, help=help_text),
        option("--webhook-ca", type=FILE, help="Also trust this certificate, for https receivers."),
    )(command)


def key_value_pairs(words: tuple[str, ...]) -> dict[str, str]:
    seen: dict[str, str] = {}
    for word in words:
        key, equals, value = word.partition("=")
        if not equals:
            raise click.UsageError(f"expected KEY=VALUE, got {word!r}.")
        if seen.setdefault(key.lower(), value) != value:
            raise click.UsageError(f"{key!r} is given twice. Keep one.")
    return dict(word.split("=", 1) for word in words)
