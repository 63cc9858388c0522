"""Whether a receiver took what it should, refused what it should, and acted once."""

import json
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from mockserver.checks.hazards.receiver import Shot
from mockserver.checks.report import (
    Finding,
)
from mockserver.checks.running.integration import Integration, run_once
from mockserver.core.errors import counted
from mockserver.people_first.conformance import field
from mockserver.sandbox.real_time import monotonic
from mockserver.sandbox.webhooks.transport import PostResult

_EFFECT_SECONDS = 2.0


def judge_statuses(answers: list[tuple[Shot, PostResult]], advice: str) -> list[Finding]:
    wrong = [
        f"{shot.label} got {outcome.status or outcome.error}, "
        f"and should get {'2xx' if shot.is_genuine else '4xx'}."
        for shot, outcome in answers
        if (outcome.status or 0) // 100 != (2 if shot.is_genuine else 4)
    ]
    if not wrong:
        return []
    if not any(outcome.status and outcome.status < 300 for _, outcome in answers):
        advice = "Nothing was accepted. Is the receiver running, and using the same secret?"
    return [Finding(f"{len(wrong)} of {len(answers)} answers were wrong", [*wrong[:5], advice])]


def judge_effects(
    lister: Integration, shots: list[Shot], types: Sequence[str], advice: str
) -> list[Finding]:
    sent = [(json.loads(shot.body), shot) for shot in shots if shot.effects is not None]
    judged = {_identity(body): s for body, s in sent if not types or body["EventType"] in types}
    deadline = monotonic() + _EFFECT_SECONDS
    while True:  # A receiver may answer first, and work from a queue.
        run = run_once(lister, {}, 30)
        if run.failure:
            return [Finding(f"--processed {run.failure}", [f"| {line}" for line in run.errors])]
        counts = Counter(map(_identity, _bodies_in("\n".join(run.lines))))
        is_complete = all(counts[key] or not shot.effects for key, shot in judged.items())
        if is_complete or monotonic() > deadline:
            break
        time.sleep(0.1)
    wrong = [
        f"{shot.label} was acted on {counted(counts[key], 'time')}, not {shot.effects}."
        for key, shot in judged.items()
        if counts[key] != shot.effects
    ]
    return (
        [Finding(f"{len(wrong)} of {len(judged)} effects were wrong", [*wrong, advice])]
        if wrong
        else []
    )


def _bodies_in(text: str) -> Iterator[Any]:
    """Each JSON object, whether on a line, indented, in an array or among log messages."""
    decoder = json.JSONDecoder()
    position = 0
    while (position := text.find("{", position)) >= 0:
        try:
            body, end = decoder.raw_decode(text, position)
        except (ValueError, RecursionError):
            body = None
        if field(body, "EventType") is None:
            position += 1
        else:
            yield body
            position = end


def _identity(body: Any) -> tuple[str, str]:
    """Type and time tell our bodies apart, however the receiver has re-encoded the rest."""
    return str(field(body, "EventType")).lower(), str(field(body, "TimeOfCreation"))
