"""Runs a scenario's steps when the clock reaches them."""

from typing import Any

from mockserver.core.errors import InputError, MockError
from mockserver.sandbox.actions import apply
from mockserver.sandbox.api.actions import find_action
from mockserver.sandbox.rows import Alias
from mockserver.sandbox.state import SandboxState
from mockserver.scenario.document import step_arguments

STEP_TASK = "scenario_step"


def run_step(state: SandboxState, step: dict[str, Any]) -> None:
    try:
        result = apply(state, find_action(step["do"]), (), step_arguments(step))
        if "as" in step:
            if not hasattr(result, "id"):
                raise InputError(f'{step["do"]} gives nothing for "as" to name.')
            state.aliases.put(Alias(step["as"], result.id))
    except MockError as error:
        # Unlike a refused plan of the simulation's, this is the user's to hear about.
        raise InputError(f"{step['place']}: {error}") from None
