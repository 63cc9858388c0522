"""Tells from the evidence why an event that was fetched was never processed."""

from collections.abc import Collection

from mockserver.checks.running.trial import Trial, Turn
from mockserver.core.instants import format_instant
from mockserver.sandbox import audit


def why_dropped(trial: Trial, position: int, processed: Collection[int]) -> list[str]:
    """Empty if nothing sets it apart from the events at the positions that were processed."""
    log = trial.state.log
    event = log.event_at(position)
    others = [log.event_at(other) for other in processed]
    turn = _first_to_fetch(trial, position)
    if turn and (turn.run.failure or turn.met_trouble):
        return [
            f"The run that fetched it, at {format_instant(turn.at)[11:19]}, did not end well.",
            "Save progress together with the work that it stands for, and never before it.",
        ]
    if twin := next((o for o in others if (o.type, o.data) == (event.type, event.data)), None):
        return [
            f"It has the same content as one that you did process: {twin.id}.",
            "Two events can be alike in all but their id, so drop repeats by id.",
        ]
    twins = [other for other in others if other.created == event.created]
    # A pair of events at one instant is more often one action's, of which one type is wanted.
    at_that_instant = sum(log.event_at(p).created == event.created for p in range(len(log.bodies)))
    if len(twins) == 1 and at_that_instant > 2:
        return [
            f"It has the same time as one that you did process: {twins[0].id}.",
            "Events can share an instant, so drop repeats by id and not by time.",
        ]
    if not any(other.type == event.type for other in others):
        return [
            f"No {event.type} was ever processed.",
            "If your code does not want this type, name those that it does with --event-types.",
        ]
    if newer := next(
        (o for o in others if event.created < o.created <= o.received < event.received), None
    ):
        return [
            f"It arrived after a newer one: {audit.introduce(trial.state, newer)}",
            "An event that is older than the newest can still be new to you.",
        ]
    return []


def _first_to_fetch(trial: Trial, position: int) -> Turn | None:
    entries = trial.state.journal.entries()
    numbers = {entry.request.number for entry in entries if position in entry.served}
    return next((t for t in trial.turns if any(r.number in numbers for _, r in t.requests)), None)
