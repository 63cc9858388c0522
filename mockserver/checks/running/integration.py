"""Runs the integration under test, as a command or a callable, within a time limit."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from mockserver.checks.running.callables import RunningCallable
from mockserver.checks.running.commands import Output, RunningCommand
from mockserver.checks.running.processes import find_program
from mockserver.checks.running.run import Run, Running

# A callable is given the variables, and returns or yields what a command would print.
Integration: TypeAlias = Sequence[str] | Callable[[dict[str, str]], Iterable[Any] | None]


def require_runnable(integration: Integration) -> None:
    if not callable(integration):
        find_program(integration)


def start(
    integration: Integration, variables: Mapping[str, str], output: Output = "read"
) -> Running:
    if callable(integration):
        return RunningCallable(integration, variables)
    return RunningCommand(integration, variables, output)


def run_once(integration: Integration, variables: Mapping[str, str], seconds: float) -> Run:
    running = start(integration, variables)
    try:
        has_ended = running.wait(seconds)
    finally:
        running.stop()
    return running.take() if has_ended else overran(running.take(), seconds)


def overran(run: Run, seconds: float) -> Run:
    return run._replace(failure=f"was still running after {seconds:g} s", timed_out=True)
