"""An integration, with the commands that prepare its store, break it and look into it."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from mockserver.checks.running.commands import Output
from mockserver.checks.running.integration import run_once, start
from mockserver.checks.running.processes import find_program
from mockserver.checks.running.run import Run, Running
from mockserver.core.command_lines import join_command, split_command
from mockserver.core.errors import InputError
from mockserver.core.variables import filled_in, with_own_variables
from mockserver.people_first.snapshot.held import Held, read_held
from mockserver.people_first.snapshot.tables import require_table
from mockserver.sandbox.masking import MASK, mask_command, mask_line

# A command as words or as one line, or a callable that may take the variables.
Helper: TypeAlias = str | Sequence[str] | Callable[..., Any]

# A short --timeout is meant for the integration, and not for the commands around it.
_LEAST_HELPER_SECONDS = 30


class HelperError(Exception):
    def __init__(self, option: str, run: Run) -> None:
        super().__init__(f"{option} {run.failure}")
        self.option = option
        self.errors = run.errors


def unusable_rows(option: str, error: InputError, *hints: str) -> HelperError:
    return HelperError(option, Run(b"", "gave rows that cannot be used", [str(error), *hints]))


class Harness(NamedTuple):
    # None for a receiver that is running already.
    integration: Any
    timeout: float
    env: Mapping[str, str] = {}
    before: Helper | None = None
    is_worker: bool = False
    holds: Mapping[str, Helper] = {}
    processed: Helper | None = None
    sink_down: Helper | None = None
    sink_up: Helper | None = None

    def checked(self, spell: Callable[[str], str] = require_table) -> "Harness":
        """With the tables' names as the snapshot spells them."""
        if self.timeout <= 0:
            raise InputError("timeout must be more than 0.")
        if (self.sink_down is None) != (self.sink_up is None):
            raise InputError("--sink-down and --sink-up go together: one breaks, and one mends.")
        holds = {spell(table): helper for table, helper in self.holds.items()}
        for table, helper in holds.items():
            require_helper(f"--holds {table}", helper)
        for name in ("before", "processed", "sink_down", "sink_up"):
            require_helper(f"--{name.replace('_', '-')}", getattr(self, name))
        return self._replace(holds=holds)

    def start(self, variables: Mapping[str, str], output: Output = "read") -> Running:
        return start(self.integration, with_own_variables(variables, self.env), output)

    def start_helper(self, option: str, helper: Helper, variables: Mapping[str, str]) -> Running:
        known = with_own_variables(variables, self.env)
        return start(_runnable(option, helper, known), known)

    def call(self, option: str, helper: Helper | None, variables: Mapping[str, str]) -> Run:
        """An option that was not given does nothing."""
        if helper is None:
            return Run()
        known = with_own_variables(variables, self.env)
        limit = max(self.timeout, _LEAST_HELPER_SECONDS)
        run = run_once(_runnable(option, helper, known), known, limit)
        if run.failure:
            raise HelperError(option, run)
        return run

    def rows(self, table: str, variables: Mapping[str, str]) -> Held:
        """A callable's are read on its own thread, to which a cursor may be tied."""
        option = f"--holds {table}"
        helper = self.holds[table]
        found: list[Held | InputError] = []

        def read(rows: Any) -> None:
            try:
                found.append(read_held(rows))
            except InputError as error:
                found.append(error)

        if callable(helper):
            self.call(
                option, lambda known: read(_runnable(option, helper, known)(known)), variables
            )
        else:
            read(self.call(option, helper, variables).output)
        if isinstance(found[0], InputError):
            raise unusable_rows(
                option, found[0], "Rows are JSON, JSON Lines, or CSV with a header."
            )
        return found[0]

    def as_options(self) -> dict[str, Any]:
        """For the line that replays a check."""
        return {
            "worker": self.is_worker,
            "holds": _as_pairs(self.holds),
            "processed": as_text(self.processed),
            "env": [_as_assignment(name, str(value)) for name, value in self.env.items()],
            "before": as_text(self.before),
            "sink_down": as_text(self.sink_down),
            "sink_up": as_text(self.sink_up),
        }


def require_helper(option: str, helper: Helper | None) -> None:
    """One whose program is named by a variable can be found only later."""
    if helper is not None and not callable(helper):
        words = _words(option, helper)
        if not words:
            raise InputError(f"{option} needs a command.")
        if not {"$", "{"} & set(words[0]):
            find_program(words)


def as_text(helper: Helper | None) -> str | None:
    """For a report, and so with its secrets masked."""
    if helper is None or callable(helper):
        return None if helper is None else "..."
    if isinstance(helper, str):
        return " ".join(mask_command(helper.split(" ")))
    return join_command(mask_command(list(map(str, helper))))


def _as_assignment(name: str, value: str) -> str:
    shown = mask_line(f"{name}={value}", {})
    # A secret with a space in it would be masked only as far as that.
    return f"{name}={MASK}" if shown.startswith(f"{name}={MASK}") else shown


def _as_pairs(helpers: Mapping[str, Helper]) -> list[str]:
    return [f"{name}={as_text(helper)}" for name, helper in helpers.items()]


def _words(option: str, command: str | Iterable[str]) -> list[str]:
    return split_command(command, option) if isinstance(command, str) else list(map(str, command))


def _runnable(option: str, helper: Helper, variables: Mapping[str, str]) -> Any:
    if not callable(helper):
        return [filled_in(word, variables) for word in _words(option, helper)]
    try:
        inspect.signature(helper).bind()
    except TypeError:
        return helper
    except ValueError:
        pass  # A built-in has no signature.
    return lambda _: helper()
