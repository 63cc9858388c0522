"""Runs an action from any door, with the same checks."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import msgspec

from mockserver.core import limits
from mockserver.core.actions import Action
from mockserver.core.durations import parse_duration
from mockserver.core.errors import InputError
from mockserver.core.validation import validator
from mockserver.people_first.events import Draft, Event, schema_address
from mockserver.sandbox.tenant import Tenant


class Outcome(NamedTuple):
    result: Any
    events: list[Event]


def perform(
    tenant: Tenant, action: Action, positional: Sequence[Any], named: Mapping[str, Any]
) -> Outcome:
    with tenant.step() as step:
        result = apply(tenant, action, positional, named)
        drafts = list(tenant.company.drafts)
    if isinstance(result, Draft):
        result = next(e for draft, e in zip(drafts, step.events, strict=True) if draft is result)
    return Outcome(result, step.events)


def apply(
    tenant: Tenant, action: Action, positional: Sequence[Any], named: Mapping[str, Any]
) -> Any:
    """For a caller that is inside a step already."""
    limits.enforce("the number of events in a sandbox", tenant.log.size, limits.EVENTS)

    def resolve(name: str) -> int | str:
        alias = tenant.aliases.get(name)
        return alias.row_id if alias else name

    arguments = action.bind(positional, named, resolve)
    lag = None if arguments.get("lag") is None else parse_duration(arguments["lag"])
    states = (tenant.company, tenant.account, tenant.faults)
    state = next(state for state in states if isinstance(state, action.acts_on))
    result = action.function(state, **arguments)
    for draft in tenant.company.drafts:
        if not isinstance(result, Draft):  # `emit` delays only the events that it was asked for.
            draft.lag = lag
        # The schemas hold the lengths and ranges, so this is where a long name is refused.
        checker = validator(schema_address(draft.type))
        for problem in checker.problems(msgspec.to_builtins(draft.payload)):
            raise InputError(f"{draft.type}: {str(problem).removeprefix('$.')}")
    return result
