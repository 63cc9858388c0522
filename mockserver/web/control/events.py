"""Control routes that list the events, and tell why some were never fetched."""

from collections.abc import Sequence
from typing import Any

from mockserver.people_first import searching
from mockserver.people_first.events import Event, known_type, require_type
from mockserver.sandbox import audit
from mockserver.sandbox.api.sandbox import Sandbox, live_of
from mockserver.sandbox.state import SandboxState
from mockserver.sandbox.transaction import transaction
from mockserver.web.control import models
from mockserver.web.control.operation import SANDBOX, Operations

_EXAMPLES_OF_A_CAUSE = 10

route = Operations()


@route("GET", f"{SANDBOX}/events")
def list_events(sandbox: Sandbox, query: models.EventWindow) -> models.Rows:
    """The truth: events in order of receipt, then those that are not yet visible."""
    with transaction(live_of(sandbox)) as state:
        log = state.log
        hidden = log.in_flight()

        def show(position: int) -> dict[str, Any]:
            is_visible = position < len(log.bodies)
            event = log.event_at(position) if is_visible else hidden[position - len(log.bodies)]
            shown = event.as_stream_event()
            shown["visible"] = is_visible
            shown["fetched"] = is_visible and bool(log.fetched[position])
            if query.with_about:
                person = searching.person_in(state.company, event)
                shown["about"] = person and models.name_person(person)
            return shown

        return query.onto(_positions(state, query, hidden), show)


@route("GET", f"{SANDBOX}/missed")
def explain_missed(sandbox: Sandbox, query: models.TypeFilter) -> models.Missed:
    """The visible events that were never fetched, and why. `type` may be a comma list."""
    types = {require_type(name) for name in query.type.split(",")} if query.type else set()
    with transaction(live_of(sandbox)) as state:
        missed = audit.unfetched(state, types)
        inquiry = audit.Inquiry(state)
        causes = [
            models.MissedFor(
                cause,
                len(positions),
                [inquiry.explain(each) for each in positions[:_EXAMPLES_OF_A_CAUSE]],
            )
            for cause, positions in inquiry.by_cause(missed).items()
        ]
        return models.Missed(len(missed), inquiry.report(missed), causes)


def _positions(
    state: SandboxState, query: models.EventWindow, hidden: Sequence[Event]
) -> Sequence[int]:
    """Hidden events are numbered on from the visible ones."""
    log = state.log
    visible = len(log.bodies)
    positions: Sequence[int] = range(log.size)
    if query.type:
        kind = query.type if query.type in log.by_type else require_type(query.type)
        waiting = [visible + n for n, e in enumerate(hidden) if known_type(e.type) == kind]
        positions = [*log.by_type.get(kind, ()), *waiting]
    if query.state in ("visible", "hidden"):
        positions = [p for p in positions if (p < visible) == (query.state == "visible")]
    elif query.state != "any":
        is_fetched = query.state == "fetched"
        positions = [p for p in positions if p < visible and log.fetched[p] == is_fetched]
    tests = []
    if query.person:
        tests.append(searching.about_person(log, state.company.person(query.person)))
    if query.search:
        tests.append(searching.matching(log, query.search))
    for fits in tests:
        bodies = log.bodies + [event.body for event in hidden]
        positions = [p for p in positions if fits(bodies[p])]
    return positions
