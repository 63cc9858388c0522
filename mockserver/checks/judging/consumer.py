"""Whether a poller processed each event exactly once, and holds what it should."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from mockserver.checks.hazards.script import Hazard
from mockserver.checks.judging.dropped import why_dropped, why_repeated
from mockserver.checks.judging.judgement import Judgement
from mockserver.checks.judging.printed import how_to_show_ids, ids_in, lines_printed
from mockserver.checks.judging.runs import befell, judge_runs, last_request_lines
from mockserver.checks.judging.state import judge_state
from mockserver.checks.result import Finding
from mockserver.checks.running.trial import Trial
from mockserver.checks.running.turns import Turn
from mockserver.core.errors import counted
from mockserver.sandbox import audit

# Of the second that Retry-After asks for; the rest allows for coarse timers.
_SHORTEST_POLITE_WAIT = 0.9
_HOW_TO_CONNECT = "Read PEOPLE_FIRST_URL, PEOPLE_FIRST_TENANT and PEOPLE_FIRST_TOKEN, or use --env."


class Evidence(NamedTuple):
    """What the consumer is judged on, and how that is found out."""

    types: Sequence[str]
    id_pattern: re.Pattern[str] | None
    at_least_once: bool


class _Printed(NamedTuple):
    position: int
    # None if --processed listed it.
    turn: Turn | None


def judge_consumer(trial: Trial, hazard: Hazard, evidence: Evidence) -> Judgement:
    log = trial.state.log
    broken, is_recovering = judge_runs(trial, hazard)
    last = trial.turns[-1]
    if last.run.timed_out or (trial.harness.is_worker and broken):
        return Judgement(broken)
    if not any(request.poll for turn in trial.turns for request in turn.requests):
        story = last_request_lines(last) or [_HOW_TO_CONNECT]
        return Judgement([Finding("the stream was never read", story), *broken], "", not broken)
    lags = (log.received[p] - log.created[p] for p in audit.unfetched(trial.state, evidence.types))
    if hazard.excuses_unfetched and not broken and any(lags):
        return Judgement(success="it never asked for events so late, which was not held against it")
    wanted = [p for p in range(len(log.bodies)) if log.types[p] in evidence.types]
    positions = {log.id_at(position): position for position in wanted}
    lines = lines_printed(trial, evidence.id_pattern) if wanted else []
    printed = [
        _Printed(positions[event_id], turn)
        for turn, line in lines
        for event_id in ids_in(line, evidence.id_pattern)
        if event_id in positions
    ]
    counts = Counter(item.position for item in printed)
    total = counted(len(wanted), "event")
    if counts or not trial.harness.holds or trial.harness.processed:
        lost = [position for position in wanted if not counts[position]]
        success = f"{total} processed {'at least ' * evidence.at_least_once}once each"
    else:
        # With a store to judge it by, it may fetch only the types that it has a use for.
        fetched = {log.types[position] for position in wanted if log.fetched[position]}
        lost = audit.unfetched(trial.state, fetched) if fetched else []
        success = f"{counted(sum(log.fetched), 'event')} fetched"
    lacking = []
    if lost and not counts and log.fetched[lost[0]] and not hazard.is_drawn:
        hints = how_to_show_ids(
            trial, (line for _, line in lines), positions, has_pattern=bool(evidence.id_pattern)
        )
        lacking.append(Finding(f"none of {total} was reported as processed", hints))
    elif lost:
        story = _story_of_loss(trial, hazard, lost[0], counts, evidence.types)
        lacking.append(Finding(f"{len(lost):,} of {total} {_was(lost)} lost", story))
    state = Judgement()
    if trial.harness.holds and not hazard.distorts:
        state = judge_state(trial, hazard.advice if hazard.is_about_state and not lacking else "")
        lacking += state.findings
    repeats = [] if evidence.at_least_once else _repeats(trial, hazard, printed, total)
    return Judgement(
        [*lacking, *repeats, *broken, *_hammering(trial)],
        ", and ".join(filter(None, (success, state.success))),
        is_recovering or bool(lacking and not broken),
        (*reading_progress(trial), len(counts), *state.progress),
        held=state.held,
        has_wrong_rows=bool(state.findings),
    )


def reading_progress(trial: Trial) -> tuple[int, int]:
    """A poller that takes an hour at a time makes progress through empty hours too."""
    log = trial.state.log
    first_missed = log.fetched.find(0)
    goal = log.received[first_missed] if first_missed >= 0 else 0
    queries = [request.poll.query for request in trial.turns[-1].requests if request.poll]
    reached = max([0, *(max(query.created_from, query.received_from) for query in queries)])
    return sum(log.fetched), min(reached, goal)


def _story_of_loss(
    trial: Trial, hazard: Hazard, position: int, counts: Counter[int], wanted: Sequence[str]
) -> list[str]:
    story = audit.Inquiry(trial.state).explain(position)
    if trial.state.log.fetched[position]:
        story[1:] = ["A page that you fetched held it, but its id was never printed."]
        story += why_dropped(trial, hazard, position, counts, wanted)
    elif hazard.level == "operational":
        received = trial.state.log.received[position]
        later = (turn for turn in trial.turns if turn.at >= received and turn.met_trouble)
        story += [*befell(trial, next(later, None)), hazard.advice]
    return story


def _repeats(trial: Trial, hazard: Hazard, printed: list[_Printed], total: str) -> list[Finding]:
    counts = Counter(item.position for item in printed)
    counts.subtract(_in_hand(trial, printed))
    repeated = [position for position, count in counts.items() if count > 1]
    if not repeated:
        return []
    turns = [item.turn for item in printed if item.turn and item.position == repeated[0]]
    story = why_repeated(trial, hazard, repeated[0], turns)
    return [Finding(f"{len(repeated):,} of {total} {_was(repeated)} repeated", story)]


def _in_hand(trial: Trial, printed: list[_Printed]) -> Counter[int]:
    """What a run was working on when it was killed or its store failed may be done again."""
    in_hand: Counter[int] = Counter()
    for turn in trial.turns:
        if turn.cue.is_sink_down or (turn.was_disturbed and not turn.cue.overlap_at):
            done = {item.position for item in printed if item.turn and item.turn.at < turn.at}
            in_hand.update(turn.fetched - done)
    return in_hand


def _was(items: Sequence[object]) -> str:
    return "was" if len(items) == 1 else "were"


def _hammering(trial: Trial) -> list[Finding]:
    """Only a wait in seconds is judged: a date means little to a clock that is not ours."""
    for turn in trial.turns:
        if any(fault.get("form") == "date" for fault in turn.cue.faults):
            continue
        for refused, retry in pairwise(turn.heard):
            waited = retry.real_time - refused.real_time
            is_retry = retry.request.target == refused.request.target
            if refused.request.status == 429 and is_retry and waited < _SHORTEST_POLITE_WAIT:
                story = [
                    f"Retry-After asked for 1 s; the retry came after {waited:.2f} s.",
                    "Wait as long as Retry-After says, or stop and let the next run carry on.",
                ]
                return [Finding("a 429 was retried too soon", story)]
    return []
