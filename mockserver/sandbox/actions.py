"""Runs an action from any door, with the same checks."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from mockserver.core import limits
from mockserver.core.actions import Action
from mockserver.core.durations import parse_duration
from mockserver.core.encoding import to_builtins
from mockserver.core.errors import InputError
from mockserver.core.validation import validator
from mockserver.people_first.company import Company
from mockserver.people_first.events import Draft, Event, schema_address
from mockserver.sandbox.live import LiveSandbox
from mockserver.sandbox.publishing import publish
from mockserver.sandbox.state import SandboxState
from mockserver.sandbox.transaction import transaction


class Performed(NamedTuple):
    result: Any
    events: list[Event]


def perform(
    live: LiveSandbox, action: Action, positional: Sequence[Any], named: Mapping[str, Any]
) -> Performed:
    with transaction(live) as state:
        result = apply(state, action, positional, named)
        drafts = list(state.company.drafts)
        events = publish(state)
    if isinstance(result, Draft):
        result = next(e for draft, e in zip(drafts, events, strict=True) if draft is result)
    return Performed(result, events)


def apply(
    state: SandboxState, action: Action, positional: Sequence[Any], named: Mapping[str, Any]
) -> Any:
    """For a caller that is inside a transaction already."""
    limits.enforce("the number of events in a sandbox", state.log.size, limits.EVENTS)

    if action.acts_on is Company:
        state.require_room_for_deliveries()

    def resolve(name: str) -> int | str:
        alias = state.aliases.get(name)
        return alias.row_id if alias else name

    arguments = action.bind(positional, named, resolve)
    lag = None if arguments.get("lag") is None else parse_duration(arguments["lag"])
    parts = (state.company, state.account, state.faults)
    part = next(part for part in parts if isinstance(part, action.acts_on))
    result = action.function(part, **arguments)
    for draft in state.company.drafts:
        if not isinstance(result, Draft):  # `emit` delays only the events that it was asked for.
            draft.lag = lag
        # The schemas hold the lengths and ranges, so this is where a long name is refused.
        checker = validator(schema_address(draft.type))
        for problem in checker.problems(to_builtins(draft.payload)):
            raise InputError(f"{draft.type}: {str(problem).removeprefix('$.')}")
    if state.account.changes:
        state.require_room_for_deliveries()
    return result
