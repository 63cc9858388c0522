"""Runs a scenario's steps when the clock reaches them."""

from typing import Any

from mockserver.core.errors import InputError, MockError
from mockserver.sandbox.api.actions import find_action
from mockserver.sandbox.performing import apply
from mockserver.sandbox.rows import Alias
from mockserver.sandbox.tenant import Tenant
from mockserver.scenario.document import step_arguments

STEP_TASK = "scenario_step"


def run_step(tenant: Tenant, step: dict[str, Any]) -> None:
    try:
        result = apply(tenant, find_action(step["do"]), (), step_arguments(step))
        if "as" in step:
            if not hasattr(result, "id"):
                raise InputError(f'{step["do"]} gives nothing for "as" to name.')
            tenant.aliases.put(Alias(step["as"], result.id))
    except MockError as error:
        # Unlike a refused plan of the simulation's, this is the user's to hear about.
        raise InputError(f"{step['place']}: {error}") from None
