"""Runs a poller through each hazard."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from mockserver.checks.hazards.consumer import CONSUMER_HAZARDS
from mockserver.checks.hazards.script import (
    DEFAULT_MAX_LAG,
    TURN,
    Hazard,
    Stage,
)
from mockserver.checks.judging.consumer import judge_consumer
from mockserver.checks.report import (
    Finding,
    OnResult,
    Report,
    Result,
    as_list,
    choose,
    command_line,
    verdict,
)
from mockserver.checks.running.integration import Integration, require_runnable
from mockserver.checks.running.trial import CheckServer, HungError, Trial
from mockserver.core.durations import Duration, parse_duration, parse_seconds
from mockserver.core.errors import InputError
from mockserver.core.instants import HOUR, SECOND, format_instant
from mockserver.people_first.event_names import EventTypeName
from mockserver.people_first.events import event_types as all_event_types
from mockserver.people_first.events import require_type
from mockserver.sandbox.real_time import monotonic, wall_clock
from mockserver.scenario.document import FIXED_NOW, Scenario
from mockserver.server.registry import offline_sandbox

_REAL_TIME_MAX_LAG = SECOND
_EXTRA_TURNS = 4


def check_consumer(
    consumer: Integration,
    *,
    hazards: Iterable[str] = (),
    skip: Iterable[str] = (),
    event_types: Iterable[EventTypeName] = (),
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
    limit = parse_seconds(timeout)
    results: list[Result] = []
    hung_at_once: Finding | None = None
    with CheckServer() as server:
        for name in chosen:
            hazard = CONSUMER_HAZARDS[name]
            started = monotonic()
            if hung_at_once:
                findings = [hung_at_once]
                success = ""
            else:
                now = format_instant(wall_clock()) if real_time else FIXED_NOW
                with server.trial(
                    Scenario(seed=seed, now=now, settings=dict(hazard.settings)),
                    consumer,
                    limit,
                    real_time,
                ) as trial:
                    with suppress(HungError):
                        _perform(trial, hazard, stage, real_time)
                    findings, success = judge_consumer(trial, hazard, types or all_event_types())
                    if trial.turns[0].run.timed_out:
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
            elapsed = monotonic() - started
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


def _perform(trial: Trial, hazard: Hazard, stage: Stage, real_time: bool) -> None:
    # The first turn comes before any event, so a consumer may start from the present.
    trial.play([TURN, SECOND, *stage.opening(), stage.settle, TURN, SECOND])
    trial.wait(-trial.state.clock.now % SECOND)
    trial.play([*hazard.script(stage), stage.settle, TURN])
    for _ in range(_EXTRA_TURNS):
        trial.wait(stage.max_lag if real_time else 12 * stage.settle)
        if not trial.turn().met_trouble:
            break
