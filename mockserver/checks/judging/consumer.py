"""Whether a poller processed each event exactly once, and holds what it should."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import msgspec

from mockserver.checks.hazards.script import Hazard
from mockserver.checks.hazards.state import STATE_HAZARDS
from mockserver.checks.judging.dropped import why_dropped
from mockserver.checks.judging.runs import broken_turn, failure_of, last_request_lines, unmet_faults
from mockserver.checks.judging.state import judge_state
from mockserver.checks.report import Finding
from mockserver.checks.running.harness import Helper
from mockserver.checks.running.trial import Trial
from mockserver.core.errors import counted
from mockserver.core.instants import format_instant
from mockserver.people_first.conformance import field
from mockserver.sandbox import audit

# Of the second that Retry-After asks for; the rest allows for coarse timers.
_SHORTEST_POLITE_WAIT = 0.9
_PATTERN_HINT = "Give an --id-pattern whose first group is the id alone, such as id=([0-9a-f-]+)."
_GUID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)


class Evidence(NamedTuple):
    """What the consumer is judged on, and how that is found out."""

    types: Sequence[str]
    holds: Mapping[str, Helper]
    processed: Helper | None
    id_pattern: re.Pattern[str] | None
    at_least_once: bool


class Judgement(NamedTuple):
    findings: list[Finding]
    success: str = ""
    # Whether more runs could yet put it right, and what changes if one makes progress.
    is_behind: bool = False
    progress: object = None


def judge_consumer(trial: Trial, hazard: Hazard, evidence: Evidence) -> Judgement:
    log = trial.state.log
    broken = broken_turn(trial)
    if any(turn.run.timed_out for turn in trial.turns):
        return Judgement([*broken[:-1], failure_of(trial.turns[-1])])
    if not any(r.poll for turn in trial.turns for _, r in turn.requests):
        refused = last_request_lines(trial.turns[-1])
        hint = "Read PEOPLE_FIRST_URL, PEOPLE_FIRST_TENANT and PEOPLE_FIRST_TOKEN, or use --env."
        never_read = Finding("the stream was never read", refused or [hint])
        return Judgement([never_read, *broken], is_behind=not broken)
    wanted = [p for p in range(len(log.bodies)) if log.types[p] in evidence.types]
    positions = {log.event_at(position).id: position for position in wanted}
    lines = _lines(trial, evidence)
    printed = [
        (at, positions[event_id])
        for at, line in lines
        for event_id in _ids_in(line, evidence.id_pattern)
        if event_id in positions
    ]
    counts = Counter(position for _, position in printed)
    total = counted(len(wanted), "event")
    if counts or not evidence.holds:
        lacking = _losses(trial, hazard, positions, counts, [line for _, line in lines])
        success = f"{total} processed {'at least ' * evidence.at_least_once}once each"
    else:
        # With a store to judge it by, it may fetch only the types that it has a use for.
        fetched = {log.types[position] for position in wanted if log.fetched[position]}
        missed = audit.unfetched(trial.state, fetched)
        lacking = [_lost(missed, total, audit.explain(trial.state, missed[0]))] if missed else []
        success = f"{counted(sum(log.fetched), 'event')} fetched"
    if evidence.holds and not hazard.distorts:
        advice = hazard.advice if hazard in STATE_HAZARDS.values() and not lacking else ""
        differences, compared = judge_state(trial, evidence.holds, advice)
        lacking += differences
        success += f", and {counted(compared, 'row')} held rightly" if compared else ""
    repeats = [] if evidence.at_least_once else _repeats(trial, printed, counts, total)
    findings = [*lacking, *repeats, *broken, *_hammering(trial, hazard)]
    progress = (sum(log.fetched), len(counts), [finding.summary for finding in lacking])
    return Judgement(
        findings or unmet_faults(trial), success, bool(lacking and not broken), progress
    )


def _lines(trial: Trial, evidence: Evidence) -> list[tuple[int | None, str]]:
    """Each with the time of the run that printed it, if that is known."""
    if evidence.processed is None:
        return [(turn.at, line) for turn in trial.turns for line in turn.run.lines]
    listed = trial.harness.lines("--processed", evidence.processed, trial.variables())
    return [(None, line) for line in listed]


def _ids_in(line: str, pattern: re.Pattern[str] | None) -> Iterator[str]:
    if pattern:
        for match in pattern.finditer(line):
            yield (match[1 if pattern.groups else 0] or "").lower()
        return
    text = line.strip()
    items = [text]
    if text.startswith(("{", "[")):
        with suppress(msgspec.MsgspecError, RecursionError):
            value = msgspec.json.decode(text)
            items = value if isinstance(value, list) else [value]
    for item in items:
        yield str(field(item, "id") if isinstance(item, dict) else item).strip('"').lower()


def _losses(
    trial: Trial,
    hazard: Hazard,
    positions: Mapping[str, int],
    counts: Counter[int],
    lines: Sequence[str],
) -> list[Finding]:
    state = trial.state
    lost = [position for position in positions.values() if not counts[position]]
    total = counted(len(positions), "event")
    if not counts and any(state.log.fetched[position] for position in lost):
        hints = ["Print the id of each event that you process, one to a line, or give --holds."]
        for line in lines:
            if any(guid.lower() in positions for guid in _GUID.findall(line)):
                hints = [f"This line has an id inside it: {line[:200]}", _PATTERN_HINT]
                break
        return [Finding(f"none of {total} was reported as processed", hints)]
    if not lost:
        return []
    story = audit.explain(state, lost[0])
    if state.log.fetched[lost[0]]:
        story[1:] = ["A page that you fetched held it, but its id was never printed."]
        if hazard.is_about_content:
            story.append(hazard.advice)
        else:
            story += why_dropped(trial, lost[0], counts)
    return [_lost(lost, total, story)]


def _lost(lost: Sequence[int], total: str, story: list[str]) -> Finding:
    return Finding(f"{len(lost):,} of {total} {_was(lost)} lost", story)


def _repeats(
    trial: Trial, printed: list[tuple[int | None, int]], counts: Counter[int], total: str
) -> list[Finding]:
    repeated = [position for position, count in counts.items() if count > 1]
    if not repeated:
        return []
    story = [audit.introduce(trial.state, trial.state.log.event_at(repeated[0]))]
    times = [
        format_instant(at)[11:19] for at, position in printed if at and position == repeated[0]
    ]
    if times:
        story.append(f"You processed it in the runs at {', '.join(times[:4])}.")
    story.append(
        "Drop repeats by id. If your store takes a repeat harmlessly, give --at-least-once."
    )
    return [Finding(f"{len(repeated):,} of {total} {_was(repeated)} repeated", story)]


def _was(items: Sequence[object]) -> str:
    return "was" if len(items) == 1 else "were"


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
