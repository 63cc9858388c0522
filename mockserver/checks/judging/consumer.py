"""Whether a poller processed each event exactly once."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

import msgspec

from mockserver.checks.hazards.script import (
    Hazard,
)
from mockserver.checks.judging.runs import broken_turn, failure_of, last_request_lines, unmet_faults
from mockserver.checks.report import (
    Finding,
)
from mockserver.checks.running.trial import Trial
from mockserver.core.errors import counted
from mockserver.core.instants import format_instant
from mockserver.people_first.conformance import field
from mockserver.sandbox import audit

# Of the second that Retry-After asks for; the rest allows for coarse timers.
_SHORTEST_POLITE_WAIT = 0.9


def judge_consumer(trial: Trial, hazard: Hazard, types: Sequence[str]) -> tuple[list[Finding], str]:
    state = trial.state
    log = trial.state.log
    broken = broken_turn(trial)
    if any(turn.run.timed_out for turn in trial.turns):
        return [*broken[:-1], failure_of(trial.turns[-1])], ""
    if not any(r.poll for turn in trial.turns for _, r in turn.requests):
        refused = last_request_lines(trial.turns[-1])
        hint = "Read PEOPLE_FIRST_URL, PEOPLE_FIRST_TENANT and PEOPLE_FIRST_TOKEN."
        return [Finding("the stream was never read", refused or [hint]), *broken], ""
    positions = {log.event_at(p).id: p for p in range(len(log.bodies)) if log.types[p] in types}
    printed = [(turn.at, _event_id(line)) for turn in trial.turns for line in turn.run.lines]
    counts = Counter(event_id for _, event_id in printed if event_id in positions)
    lost = [position for event_id, position in positions.items() if not counts[event_id]]
    repeated = [event_id for event_id, count in counts.items() if count > 1]
    total = counted(len(positions), "event")

    findings = []
    if not counts and any(log.fetched[position] for position in lost):
        hint = "Print the id of each event that you process, one to a line."
        findings.append(Finding(f"none of {total} was reported as processed", [hint]))
    elif lost:
        story = audit.explain(state, lost[0])
        if log.fetched[lost[0]]:
            story[1:] = ["A page that you fetched held it, but its id was never printed."]
        if log.fetched[lost[0]] or len(story) < 3:
            story.append(hazard.advice)
        findings.append(Finding(f"{len(lost):,} of {total} {_was(lost)} lost", story))
    if repeated:
        times = [format_instant(at)[11:19] for at, event_id in printed if event_id == repeated[0]]
        story = [
            audit.introduce(state, log.event_at(positions[repeated[0]])),
            f"You processed it in the runs at {', '.join(times[:4])}.",
            hazard.advice if not lost else "Drop repeats by id.",
        ]
        findings.append(Finding(f"{len(repeated):,} of {total} {_was(repeated)} repeated", story))
    findings += broken + _hammering(trial, hazard)
    return findings or unmet_faults(trial), f"{total} processed once each"


def _was(items: Sequence[object]) -> str:
    return "was" if len(items) == 1 else "were"


def _event_id(line: str) -> str:
    text = line.strip()
    if text.startswith("{"):
        with suppress(msgspec.MsgspecError, RecursionError):
            text = str(field(msgspec.json.decode(text), "id"))
    return text.strip('"').lower()


def _hammering(trial: Trial, hazard: Hazard) -> list[Finding]:
    """Only the wait in seconds is judged: a date means little to a clock that is not ours."""
    heard = [(n, *request) for n, turn in enumerate(trial.turns) for request in turn.requests]
    for (turn, asked_at, request), (next_turn, retried_at, _) in pairwise(heard):
        if request.status == 429:
            waited = retried_at - asked_at
            if turn == next_turn and waited < _SHORTEST_POLITE_WAIT:
                story = [f"Retry-After asked for 1 s; the retry came after {waited:.2f} s."]
                return [Finding("a 429 was retried too soon", [*story, hazard.advice])]
            break
    return []
