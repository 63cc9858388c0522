"""The `mockserver` command. Each subcommand is imported only when it is run."""

import gc
import io
import os
import signal
import sys
import warnings
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from mockserver.cli.output import discard_standard_output
from mockserver.cli.signals import unwind_on_signals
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
    "actions": "listings",
    "openapi": "listings",
    "public-key": "listings",
    "validate": "validate",
    "check": "check",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        if _MODULES[cmd_name] == "serve":
            gc.disable()  # Until the server is up: starting makes many objects, and no garbage.
        module = import_module(f"{__name__}.{_MODULES[cmd_name]}")
        command: click.Command = getattr(module, cmd_name.replace("-", "_"))
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:  # click would exit with 1, which says that a check failed.
            sys.exit(128 + signal.SIGINT)

    def main(self, *arguments: Any, **options: Any) -> Any:
        unwind_on_signals()
        warnings.showwarning = _show_warning
        # Python has None for one that the shell has closed.
        sys.stdout = sys.stdout or Path(os.devnull).open("w")  # noqa: SIM115
        sys.stderr = sys.stderr or Path(os.devnull).open("w")  # noqa: SIM115
        for stream in (sys.stdout, sys.stderr):
            # A console in a legacy code page must not crash on a name in another script.
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        try:
            try:
                return super().main(*arguments, **options)
            finally:
                sys.stdout.flush()  # Here, where a full disk can still be reported.
        except BrokenPipeError:
            discard_standard_output()  # The reader has seen enough.
            sys.exit(1)
        except OSError as error:
            cause = f"{error.filename or 'the output'}: {error.strerror or error}."
            discard_standard_output()
        except MockError as error:
            cause = str(error)
        click.echo(f"Error: {cause}", err=True)
        sys.exit(2)


def _show_warning(message: object, *details: object, **more: object) -> None:
    click.echo(f"Warning: {message}", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="peoplefirst-mockserver")
def main() -> None:
    """An unofficial stand-in for People First's event stream and Xurrent's time entries.

    Options also read MOCKSERVER_* variables: --port reads MOCKSERVER_PORT.
    Exit codes: 0 fine, 1 a check failed, 2 bad usage or input.
    """
