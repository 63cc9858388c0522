"""The scripts in which a writer meets trouble part of the way through its work."""

from collections.abc import Sequence
from typing import Any

from mockserver.checks.hazards.pair_steps import (
    PEOPLE,
    act,
    approved,
    days_ago,
    edited,
    hire,
)
from mockserver.checks.hazards.script import (
    TO_THE_END,
    TURN,
    Beat,
    Cue,
    Stage,
    on_stream,
    troubled,
)
from mockserver.core.instants import (
    DAY,
    SECOND,
)

# Enough to use up the tries that a write is given before it is set aside.
_RUNS_IN_AN_OUTAGE = 4


def on_entries(kind: str, method: str, **options: Any) -> dict[str, Any]:
    place = {"api": "time_entries", "method": method, "path": "/time_entries*"}
    return {"kind": kind, **place, **options}


def rounds(stage: Stage, cues: Sequence[Cue]) -> list[Beat]:
    """For each cue, three people get a new pair. Of their old ones, one changes and one goes.

    Each round has people of its own, because later work for a person could hide a mistake.
    """
    beats: list[Beat] = []
    for number in range(len(cues)):
        for alias, name in PEOPLE.items():
            person = f"{alias} {number}"
            beats += [
                hire(person, first_name=None if number else name),
                *approved(person, **days_ago(4)),
            ]
            beats += approved(person, "old", **days_ago(3))
    beats += [stage.settle, TURN]
    for number, cue in enumerate(cues):
        for alias in PEOPLE:
            # A day apart, so that a look-back does not heal what the run loses.
            beats += [*approved(f"{alias} {number}", **days_ago(2)), DAY]
        beats += edited(f"ada {number}", "old", break_minutes=75)
        beats += act("delete_time_pair", f"ben {number}", "old")
        beats += [stage.settle, *[cue] * (_RUNS_IN_AN_OUTAGE if cue.has_outage else 1)]
        beats += [SECOND, TURN]
    return beats


def _at(methods: Sequence[str], kind: str, **options: Any) -> Cue:
    """One fault to a run, as a rule, because a second would make it go over its work again."""
    return troubled(*(on_entries(kind, method, **options) for method in methods))


def lost_response(stage: Stage) -> list[Beat]:
    cues = [
        _at(["POST"], "store_then_fail", nth=1),
        _at(["POST"], "store_then_fail", nth=3, status=500, body="json"),
        _at(["POST"], "cut_off", nth=2),
        _at(["PATCH", "PUT"], "store_then_fail", nth=1),
        _at(["DELETE"], "store_then_fail", nth=1),
    ]
    return rounds(stage, cues)


def refused_write(stage: Stage) -> list[Beat]:
    cues = [
        _at(["POST"], "status", nth=1),
        _at(["POST"], "throttle", nth=2),
        _at(["POST"], "drop_connection", nth=3),
        _at(["POST"], "status", status=401, nth=1),
        _at(["PATCH", "PUT"], "status", nth=1),
        _at(["DELETE"], "status", nth=1),
        _at(["POST", "PATCH", "PUT", "DELETE"], "status", status=500, nth=2, times=TO_THE_END),
    ]
    return rounds(stage, cues)


def failed_read(stage: Stage) -> list[Beat]:
    people = {"api": "time_entries", "method": "GET", "path": "/people*"}
    lost_answer = on_entries("store_then_fail", "POST", nth=1)
    cues = [
        troubled({"kind": "status", **people, "nth": 1}),
        troubled(on_entries("status", "GET", nth=4)),
        troubled(on_entries("status", "GET", status=502, body="html", nth=1, times=TO_THE_END)),
        # The look-up that should find a write whose answer was lost.
        troubled(lost_answer, on_entries("status", "GET", nth=2)),
        troubled(on_entries("cut_off", "GET", nth=1)),
        troubled(on_stream("status", nth=1)),
    ]
    return rounds(stage, cues)
