"""Runs a poller through each hazard."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from mockserver.checks.hazards.consumer import CONSUMER_HAZARDS
from mockserver.checks.hazards.script import DEFAULT_MAX_LAG, TURN, Hazard, Stage
from mockserver.checks.hazards.state import STATE_HAZARDS
from mockserver.checks.judging.consumer import Evidence, Judgement, judge_consumer
from mockserver.checks.judging.runs import clues, helper_failure
from mockserver.checks.report import (
    Finding,
    OnResult,
    Report,
    Result,
    as_list,
    choose,
    command_line,
    left_out,
    verdict,
)
from mockserver.checks.running.harness import (
    Harness,
    Helper,
    HelperError,
    as_pairs,
    as_text,
    require_helpers,
)
from mockserver.checks.running.integration import Integration, require_runnable
from mockserver.checks.running.jobs import results_in_order
from mockserver.checks.running.trial import CheckServer, HungError, Trial
from mockserver.core.durations import Duration, parse_duration, parse_seconds
from mockserver.core.errors import InputError, quote
from mockserver.core.instants import DAY, HOUR, SECOND, format_instant
from mockserver.people_first.event_names import EventTypeName
from mockserver.people_first.events import event_types as all_event_types
from mockserver.people_first.events import require_type
from mockserver.people_first.snapshot.tables import require_table
from mockserver.sandbox.real_time import monotonic, wall_clock
from mockserver.scenario.document import FIXED_NOW, Scenario
from mockserver.server.registry import offline_sandbox

_REAL_TIME_MAX_LAG = SECOND
# After each closing run that has made no progress, the next waits longer.
_LONGER_WAITS = (8 * HOUR, DAY, 3 * DAY)
_MOST_CLOSING_RUNS = 200
_STATE_NOT_SEEN = (
    "Not judged: whether what it stores is right. Give --holds TABLE=COMMAND to have its store "
    "compared with the company."
)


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
    holds: Mapping[str, Helper] | None = None,
    processed: Helper | None = None,
    id_pattern: str | None = None,
    at_least_once: bool = False,
    env: Mapping[str, str] | None = None,
    before: Helper | None = None,
    jobs: int = 1,
    on_result: OnResult | None = None,
) -> Report:
    """One run of `consumer` is one poll. It prints or yields the id of each event processed.

    `holds` gives, for each table of the snapshot, a command or callable with the rows of its store.
    """
    require_runnable(consumer)
    tables = {require_table(table): helper for table, helper in (holds or {}).items()}
    listers = {f"--holds {table}": helper for table, helper in tables.items()}
    require_helpers({"--processed": processed, "--before": before, **listers})
    known = CONSUMER_HAZARDS | STATE_HAZARDS
    chosen = _choose(as_list(hazards), as_list(skip), has_tables=bool(tables))
    types = [require_type(name) for name in as_list(event_types)]
    usual_lag = _REAL_TIME_MAX_LAG if real_time else DEFAULT_MAX_LAG
    stage = _stage(types, usual_lag if max_lag is None else parse_duration(max_lag))
    harness = Harness(consumer, parse_seconds(timeout), env or {}, before)
    wanted = types or all_event_types()
    evidence = Evidence(wanted, tables, processed, _compiled(id_pattern), at_least_once)
    options: dict[str, Any] = {
        "seed": seed,
        "event_types": ",".join(types),
        "max_lag": max_lag and f"{stage.max_lag / SECOND:g}s",
        "real_time": real_time,
        "timeout": timeout != "30s" and f"{harness.timeout:g}s",
        "holds": as_pairs(tables),
        "processed": as_text(processed),
        "id_pattern": id_pattern,
        "at_least_once": at_least_once,
        **harness.as_options(),
    }
    hopeless: list[Finding] = []

    def try_hazard(name: str) -> Result:
        hazard = known[name]
        started = monotonic()
        judgement = Judgement(hopeless[:1])
        if not hopeless:
            now = format_instant(wall_clock()) if real_time else FIXED_NOW
            scenario = Scenario(seed=seed, now=now, settings=dict(hazard.settings))
            with server.trial(scenario, harness, real_time) as trial:
                judgement = _try(trial, hazard, stage, evidence)
                if trial.turns and trial.turns[0].run.timed_out:
                    hopeless.append(Finding("not run, because even a first poll does not end"))
        if callable(consumer):
            replay = f"check_consumer(..., hazards=[{name!r}], seed={seed})"
        else:
            words = ["check", "consumer", "--", *consumer]
            replay = command_line(
                words, hazard=name, **options, strict=hazard.level == "speculative"
            )
        elapsed = monotonic() - started
        return verdict(name, hazard.level, judgement.findings, judgement.success, replay, elapsed)

    results = []
    with CheckServer() as server:
        for result in results_in_order(try_hazard, chosen, jobs):
            results.append(result)
            if on_result:
                on_result(result)
    notes = [*left_out(skip), *(() if tables else [_STATE_NOT_SEEN])]
    if jobs > 1 and before and any(result.status == "failed" for result in results):
        notes.append(
            "Hazards ran at once. If they share the store that --before empties, drop --jobs."
        )
    return Report("consumer", tuple(results), strict, tuple(notes))


def _choose(only: list[str], skip: list[str], *, has_tables: bool) -> list[str]:
    chosen = choose(CONSUMER_HAZARDS | STATE_HAZARDS, only, skip)
    if has_tables:
        return chosen
    for name in only:
        if name in STATE_HAZARDS:
            raise InputError(
                f"the hazard {quote(name)} judges what is stored, so it needs --holds."
            )
    return choose(CONSUMER_HAZARDS, only, [name for name in skip if name in CONSUMER_HAZARDS])


def _compiled(pattern: str | None) -> re.Pattern[str] | None:
    try:
        return None if pattern is None else re.compile(pattern)
    except re.error as error:
        raise InputError(f"--id-pattern is not a regular expression: {error}.") from None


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


def _try(trial: Trial, hazard: Hazard, stage: Stage, evidence: Evidence) -> Judgement:
    try:
        trial.prepare()
        try:
            _perform(trial, hazard, stage)
            judgement = _close(trial, hazard, stage, evidence)
        except HungError:
            judgement = judge_consumer(trial, hazard, evidence)
    except HelperError as error:
        return Judgement([helper_failure(error)])
    return judgement._replace(findings=clues(trial, judgement.findings))


def _perform(trial: Trial, hazard: Hazard, stage: Stage) -> None:
    # The first turn comes before any event, so a consumer may start from the present.
    trial.play([TURN, SECOND, *stage.opening(), stage.settle, TURN, SECOND])
    trial.wait(-trial.state.clock.now % SECOND)
    asked = [r.poll.query.limit for turn in trial.turns for _, r in turn.requests if r.poll]
    stage = stage._replace(
        page_size=max([stage.page_size, *asked]), is_in_real_time=trial.is_in_real_time
    )
    trial.play([*hazard.script(stage), stage.settle, TURN])


def _close(trial: Trial, hazard: Hazard, stage: Stage, evidence: Evidence) -> Judgement:
    """Run it until it has caught up or makes no progress, so that being slow is no failure."""
    waits = [12 * stage.settle, *_LONGER_WAITS]
    idle_runs = 0
    progress = None
    for _ in range(_MOST_CLOSING_RUNS):
        trial.wait(stage.max_lag if trial.is_in_real_time else waits[idle_runs])
        met_trouble = trial.turn().met_trouble
        judgement = judge_consumer(trial, hazard, evidence)
        if not met_trouble:
            idle_runs = idle_runs + 1 if judgement.progress == progress else 0
        if not (met_trouble or judgement.is_behind) or idle_runs == len(waits):
            break
        progress = judgement.progress
    return judgement
