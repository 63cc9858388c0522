"""An integration, with the commands that prepare its store and look into it."""

import inspect
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from mockserver.checks.running.integration import ERROR_LINES, Integration, Run, run_once
from mockserver.checks.running.processes import find_program, started
from mockserver.core.command_lines import join_command, split_command
from mockserver.core.errors import InputError
from mockserver.core.variables import filled_in, with_own_variables
from mockserver.people_first.snapshot.held import Held, read_held
from mockserver.sandbox.masking import mask_line

# A command as words or as one line, or a callable that may take the variables.
Helper: TypeAlias = str | Sequence[str] | Callable[..., Any]


class HelperError(Exception):
    def __init__(self, option: str, run: Run) -> None:
        super().__init__(f"{option} {run.failure}")
        self.errors = run.errors


def unusable_rows(option: str, error: InputError) -> HelperError:
    forms = "Rows are JSON, JSON Lines, or CSV with a header."
    return HelperError(option, Run([], "gave rows that cannot be used", [str(error), forms]))


class Harness(NamedTuple):
    integration: Integration
    timeout: float
    env: Mapping[str, str] = {}
    before: Helper | None = None

    def run(self, variables: Mapping[str, str]) -> Run:
        return run_once(self.integration, with_own_variables(variables, self.env), self.timeout)

    def prepare(self, variables: Mapping[str, str]) -> None:
        if self.before is not None:
            self.lines("--before", self.before, variables)

    def lines(self, option: str, helper: Helper, variables: Mapping[str, str]) -> list[str]:
        known = with_own_variables(variables, self.env)
        run = run_once(_runnable(option, helper, known), known, self.timeout)
        if run.failure:
            raise HelperError(option, run)
        return run.lines

    def rows(self, option: str, helper: Helper, variables: Mapping[str, str]) -> Held:
        """They are read on the helper's own thread, to which a cursor may be tied."""
        known = with_own_variables(variables, self.env)
        runnable = _runnable(option, helper, known)
        found: list[Held | InputError] = []

        def read(rows: Any) -> None:
            try:
                found.append(read_held(rows))
            except InputError as error:
                found.append(error)

        if not callable(runnable):
            read(self._output(option, runnable, known))
        elif (run := run_once(lambda env: read(runnable(env)), known, self.timeout)).failure:
            raise HelperError(option, run)
        if isinstance(found[0], InputError):
            raise unusable_rows(option, found[0])
        return found[0]

    def _output(self, option: str, command: Sequence[str], variables: Mapping[str, str]) -> bytes:
        """Whole, because a line of JSON may be of any length and a cell of CSV may hold several."""
        with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
            pipes = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": errors}
            with started(command, variables, in_own_group=True, **pipes) as child:
                try:
                    failure = child.wait(self.timeout) and f"exited with {child.returncode}"
                except subprocess.TimeoutExpired:
                    failure = f"was still running after {self.timeout:g} s"
            output.seek(0)
            errors.seek(0)
            if failure:
                said = errors.read().decode(errors="replace").splitlines()[-ERROR_LINES:]
                masked = [mask_line(line, os.environ) for line in said]
                raise HelperError(option, Run([], str(failure), masked))
            return output.read()

    def as_options(self) -> dict[str, Any]:
        """For the line that replays a check."""
        return {"env": as_pairs(self.env), "before": as_text(self.before)}


def require_helpers(helpers: Mapping[str, Helper | None]) -> None:
    """By option name. One whose program is named by a variable can be found only later."""
    for option, helper in helpers.items():
        if helper is not None and not callable(helper):
            words = _words(option, helper)
            if not words or not {"$", "{"} & set(words[0]):
                find_program(words)


def as_text(helper: Helper | None) -> str | None:
    if helper is None or isinstance(helper, str):
        return helper
    return "..." if callable(helper) else join_command(map(str, helper))


def as_pairs(helpers: Mapping[str, Helper]) -> list[str]:
    return [f"{name}={as_text(helper)}" for name, helper in helpers.items()]


def _words(option: str, command: str | Iterable[str]) -> list[str]:
    return split_command(command, option) if isinstance(command, str) else list(map(str, command))


def _runnable(option: str, helper: Helper, variables: Mapping[str, str]) -> Any:
    if not callable(helper):
        return [filled_in(word, variables) for word in _words(option, helper)]
    try:
        inspect.signature(helper).bind(variables)
    except (TypeError, ValueError):
        return lambda _: helper()
    return helper
