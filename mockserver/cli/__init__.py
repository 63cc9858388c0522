"""The `mockserver` command. Each subcommand is imported only when it is run."""

import io
import os
import sys
from importlib import import_module
from typing import Any

import click

from mockserver.core.errors import MockError

_MODULES = {
    "serve": "serve",
    "run": "serve",
    "trigger": "remote",
    "advance": "remote",
    "send": "send",
    "generate": "generate",
    "scenarios": "listings",
    "events": "listings",
    "validate": "validate",
    "check": "check",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        command: click.Command = getattr(
            import_module(f"{__name__}.{_MODULES[cmd_name]}"), cmd_name
        )
        return command

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            # A console in a legacy code page must not crash on a name in another script.
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()  # Here, where a full disk can still be reported.
        except BrokenPipeError:
            raise  # The reader has seen enough, and click ends quietly.
        except OSError as error:
            cause = f"{error.filename or 'the output'}: {error.strerror or error}."
            # Python would otherwise try the unwritten output again as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        except MockError as error:
            cause = str(error)
        click.echo(f"Error: {cause}", err=True)
        sys.exit(2)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="peoplefirst-mockserver")
def main() -> None:
    """An unofficial stand-in for People First's event stream and Xurrent's time entries.

    Options also read MOCKSERVER_* variables: --port reads MOCKSERVER_PORT.
    Exit codes: 0 fine, 1 a check failed, 2 bad usage or input.
    """
