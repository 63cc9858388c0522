"""Whether a poller processes each event exactly once."""

import time
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import pairwise

import msgspec

from mockserver.checks.rehearsal import HungError, Rehearsal, rehearse, venue
from mockserver.checks.results import (
    Finding,
    OnResult,
    Report,
    Result,
    as_list,
    choose,
    command_line,
    verdict,
)
from mockserver.checks.subject import Subject, require_runnable
from mockserver.core.durations import Duration, parse_duration
from mockserver.core.errors import InputError, counted
from mockserver.core.instants import HOUR, SECOND, format_instant
from mockserver.people_first.conformance import field
from mockserver.people_first.events import event_types as all_event_types
from mockserver.people_first.events import require_type
from mockserver.sandbox import audit
from mockserver.sandbox.tenant import wall_clock
from mockserver.scenario.document import FIXED_NOW, Scenario
from mockserver.scenario.hazards import (
    CONSUMER_HAZARDS,
    DEFAULT_MAX_LAG,
    TURN,
    Hazard,
    Stage,
)
from mockserver.scenario.registry import offline_sandbox

_REAL_TIME_MAX_LAG = SECOND
_EXTRA_TURNS = 4
# Of the second that Retry-After asks for; the rest allows for coarse timers.
_SHORTEST_POLITE_WAIT = 0.9


def check_consumer(
    consumer: Subject,
    *,
    hazards: Iterable[str] = (),
    skip: Iterable[str] = (),
    event_types: Iterable[str] = (),
    max_lag: Duration | None = None,
    real_time: bool = False,
    seed: int = 1,
    timeout: Duration = "30s",
    strict: bool = False,
    on_result: OnResult | None = None,
) -> Report:
    """One run of `consumer` is one poll. It prints or yields the id of each event processed."""
    require_runnable(consumer)
    chosen = choose(CONSUMER_HAZARDS, hazards, skip)
    types = [require_type(name) for name in as_list(event_types)]
    usual_lag = _REAL_TIME_MAX_LAG if real_time else DEFAULT_MAX_LAG
    stage = _stage(types, usual_lag if max_lag is None else parse_duration(max_lag))
    limit = parse_duration(timeout) / SECOND
    results: list[Result] = []
    hung_at_once: Finding | None = None
    with venue() as place:
        for name in chosen:
            hazard = CONSUMER_HAZARDS[name]
            started = time.monotonic()
            if hung_at_once:
                findings = [hung_at_once]
                success = ""
            else:
                now = format_instant(wall_clock()) if real_time else FIXED_NOW
                with rehearse(
                    place, Scenario(seed=seed, now=now), consumer, limit, real_time
                ) as play:
                    with suppress(HungError):
                        _perform(play, hazard, stage, real_time)
                    findings, success = _judge(play, hazard, types or all_event_types())
                    if play.turns[0].run.timed_out:
                        hung_at_once = Finding("not run, because even a first poll does not end")
            if callable(consumer):
                replay = f"check_consumer(..., hazards=[{name!r}], seed={seed})"
            else:
                replay = command_line(
                    ["check", "consumer", "--", *consumer],
                    hazard=name,
                    seed=seed,
                    event_types=",".join(types),
                    max_lag=max_lag and f"{stage.max_lag / SECOND:g}s",
                    real_time=real_time,
                    timeout=timeout != "30s" and f"{limit:g}s",
                    strict=hazard.level == "speculative",
                )
            elapsed = time.monotonic() - started
            results.append(verdict(name, hazard.level, findings, success, replay, elapsed))
            if on_result:
                on_result(results[-1])
    return Report("consumer", tuple(results), strict)


def _stage(types: Sequence[str], max_lag: int) -> Stage:
    if not SECOND // 10 <= max_lag <= 24 * HOUR:
        raise InputError("max_lag must be from 100ms to 24h.")
    if not types:
        return Stage(max_lag)
    company = offline_sandbox(Scenario(now=FIXED_NOW)).people_first
    single = []
    for event_type in types:
        company.emit(event_type)
        before = len(company.events(*types))
        company.emit(event_type)
        if len(company.events(*types)) == before + 1:
            single.append(event_type)
    return Stage(max_lag, single or types, types)


def _perform(play: Rehearsal, hazard: Hazard, stage: Stage, real_time: bool) -> None:
    # The first turn comes before any event, so a consumer may start from the present.
    play.play([TURN, SECOND, *stage.opening(), stage.settle, TURN, SECOND])
    play.wait(-play.tenant.clock.now % SECOND)
    play.play([*hazard.script(stage), stage.settle, TURN])
    for _ in range(_EXTRA_TURNS):
        play.wait(stage.max_lag if real_time else 12 * stage.settle)
        if not play.turn().met_trouble:
            break


def _judge(play: Rehearsal, hazard: Hazard, types: Sequence[str]) -> tuple[list[Finding], str]:
    tenant = play.tenant
    log = play.tenant.log
    broken = play.broken_turn()
    if any(turn.run.timed_out for turn in play.turns):
        return [*broken[:-1], play.turns[-1].as_finding()], ""
    if not any(r.poll for turn in play.turns for _, r in turn.requests):
        refused = play.turns[-1].last_request_lines()
        hint = "Read PEOPLE_FIRST_URL, PEOPLE_FIRST_TENANT and PEOPLE_FIRST_TOKEN."
        return [Finding("the stream was never read", refused or [hint]), *broken], ""
    positions = {log.event_at(p).id: p for p in range(len(log.bodies)) if log.types[p] in types}
    printed = [(turn.at, _event_id(line)) for turn in play.turns for line in turn.run.lines]
    counts = Counter(event_id for _, event_id in printed if event_id in positions)
    lost = [position for event_id, position in positions.items() if not counts[event_id]]
    repeated = [event_id for event_id, count in counts.items() if count > 1]
    total = counted(len(positions), "event")

    findings = []
    if not counts and any(log.fetched[position] for position in lost):
        hint = "Print the id of each event that you process, one to a line."
        findings.append(Finding(f"none of {total} was reported as processed", [hint]))
    elif lost:
        story = audit.explain(tenant, lost[0])
        if log.fetched[lost[0]]:
            story[1:] = ["A page that you fetched held it, but its id was never printed."]
        if log.fetched[lost[0]] or len(story) < 3:
            story.append(hazard.advice)
        findings.append(Finding(f"{len(lost):,} of {total} {_was(lost)} lost", story))
    if repeated:
        times = [format_instant(at)[11:19] for at, event_id in printed if event_id == repeated[0]]
        story = [
            audit.introduce(tenant, log.event_at(positions[repeated[0]])),
            f"You processed it in the runs at {', '.join(times[:4])}.",
            hazard.advice if not lost else "Drop repeats by id.",
        ]
        findings.append(Finding(f"{len(repeated):,} of {total} {_was(repeated)} repeated", story))
    findings += broken + _hammering(play, hazard)
    return findings or play.unmet_faults(), f"{total} processed once each"


def _was(items: Sequence[object]) -> str:
    return "was" if len(items) == 1 else "were"


def _event_id(line: str) -> str:
    text = line.strip()
    if text.startswith("{"):
        with suppress(msgspec.MsgspecError, RecursionError):
            text = str(field(msgspec.json.decode(text), "id"))
    return text.strip('"').lower()


def _hammering(play: Rehearsal, hazard: Hazard) -> list[Finding]:
    """Only the wait in seconds is judged: a date means little to a clock that is not ours."""
    heard = [(n, *request) for n, turn in enumerate(play.turns) for request in turn.requests]
    for (turn, asked_at, request), (next_turn, retried_at, _) in pairwise(heard):
        if request.status == 429:
            waited = retried_at - asked_at
            if turn == next_turn and waited < _SHORTEST_POLITE_WAIT:
                story = [f"Retry-After asked for 1 s; the retry came after {waited:.2f} s."]
                return [Finding("a 429 was retried too soon", [*story, hazard.advice])]
            break
    return []
