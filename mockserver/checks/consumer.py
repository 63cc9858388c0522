"""Runs a poller through each hazard."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from mockserver.checks.exploring.consumer import draw_consumer_episode
from mockserver.checks.exploring.episode import Episode
from mockserver.checks.hazards.consumer import CONSUMER_HAZARDS
from mockserver.checks.hazards.operations import CONSUMER_OPERATIONS
from mockserver.checks.hazards.script import TURN, Hazard, Stage
from mockserver.checks.hazards.state import STATE_HAZARDS
from mockserver.checks.judging.consumer import Evidence, judge_consumer
from mockserver.checks.judging.judgement import Judgement, close
from mockserver.checks.judging.runs import patiently
from mockserver.checks.judging.state import STATE_NOT_SEEN
from mockserver.checks.polling import PollingCheck, stage_for
from mockserver.checks.report import Report, as_list
from mockserver.checks.result import OnResult
from mockserver.checks.running.harness import Harness, Helper
from mockserver.checks.running.integration import Integration, require_runnable
from mockserver.checks.running.trial import CutShortError, Trial
from mockserver.checks.suite import (
    DEFAULT_EPISODES,
    DEFAULT_OUTPUT_DIR,
    OnProgress,
    Plan,
    Suite,
    levels_of,
)
from mockserver.core.durations import Duration, duration_of
from mockserver.core.errors import InputError
from mockserver.core.instants import SECOND
from mockserver.people_first.event_names import EventTypeName
from mockserver.people_first.events import require_type
from mockserver.scenario.document import FIXED_NOW, Scenario
from mockserver.server.registry import offline_sandbox

_HAZARDS = CONSUMER_HAZARDS | STATE_HAZARDS | CONSUMER_OPERATIONS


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
    id_pattern: str | re.Pattern[str] | None = None,
    at_least_once: bool = False,
    worker: bool = False,
    env: Mapping[str, str] | None = None,
    before: Helper | None = None,
    sink_down: Helper | None = None,
    sink_up: Helper | None = None,
    jobs: int = 1,
    episodes: int | None = None,
    replay: str | Path | None = None,
    output_dir: str | Path = DEFAULT_OUTPUT_DIR,
    fail_fast: bool = False,
    on_result: OnResult | None = None,
    on_progress: OnProgress | None = None,
) -> Report:
    """One run of `consumer` is one poll. It prints or yields the id of each event processed.

    `holds` gives, for each table of the snapshot, a command or callable with the rows of its store.
    """
    require_runnable(consumer)
    limit = duration_of("timeout", timeout) / SECOND
    harness = Harness(
        consumer, limit, env or {}, before, worker, holds or {}, processed, sink_down, sink_up
    )
    types = [require_type(name) for name in as_list(event_types)]
    stage = _with_types(stage_for(max_lag, real_time), types)._replace(
        has_store=bool(holds),
        is_worker=worker,
        is_output_its_sink=not (holds or processed or id_pattern),
    )
    if episodes is None:
        episodes = 2 if real_time else DEFAULT_EPISODES
    plan = Plan(
        hazards,
        skip,
        seed,
        strict,
        episodes,
        replay,
        output_dir,
        fail_fast,
        on_result,
        on_progress,
        jobs,
    )
    evidence = Evidence(stage.all_types, _compiled(id_pattern), at_least_once)
    return Suite(ConsumerCheck(plan, harness.checked(), stage, max_lag is not None, evidence)).run()


class ConsumerCheck(PollingCheck):
    name = "consumer"
    levels = levels_of(_HAZARDS)
    needing_holds = tuple(STATE_HAZARDS)
    distorting = tuple(name for name, hazard in _HAZARDS.items() if hazard.distorts)
    hazards = _HAZARDS

    def __init__(
        self, plan: Plan, harness: Harness, stage: Stage, is_lag_known: bool, evidence: Evidence
    ) -> None:
        super().__init__(plan, harness, stage, is_lag_known, Scenario(now=FIXED_NOW))
        self._evidence = evidence

    def draw(self, number: int) -> Episode:
        return draw_consumer_episode(self.drawing(number))

    def own_options(self) -> dict[str, Any]:
        pattern = self._evidence.id_pattern
        return {
            "event_types": ",".join(self.stage.wanted_types),
            "id_pattern": pattern and pattern.pattern,
            "at_least_once": self._evidence.at_least_once,
        }

    def notes(self) -> list[str]:
        return [*super().notes(), *([] if self.has_store else [STATE_NOT_SEEN])]

    def judge(self, trial: Trial, hazard: Hazard, scenario: Scenario) -> Judgement:
        judge = partial(patiently, partial(judge_consumer, trial, hazard, self._evidence))
        try:
            self._play(trial, hazard)
            if any(turn.cue.is_sink_down for turn in trial.turns) and not judge().findings:
                return Judgement(skipped="its work still got through while its store was down")
            trial.wait_for_receipts()
            trial.play([self.stage.settle, TURN])
            at_first = judge() if self.has_store else Judgement()
            at_last = close(trial, self.stage, judge)
        except CutShortError:
            return judge()
        # A store that was wrong for its day is not put right by the day going by.
        has_only_aged = (
            at_first.held == at_last.held and at_first.progress[:1] == at_last.progress[:1]
        )
        return (
            at_first
            if at_first.has_wrong_rows and has_only_aged and not at_last.findings
            else at_last
        )

    def _play(self, trial: Trial, hazard: Hazard) -> None:
        stage = self.stage
        if not hazard.is_history:
            # The first turn comes before any event, so a consumer may start from the present.
            trial.play([TURN, SECOND])
        if not hazard.is_history and not hazard.is_drawn:
            trial.play([*stage.opening(), stage.settle, TURN, SECOND])
            trial.wait(-trial.state.clock.now % SECOND)
            asked = [r.poll.query.limit for turn in trial.turns for r in turn.requests if r.poll]
            stage = stage._replace(page_size=max([stage.page_size, *asked]))
        trial.play(hazard.script(stage))


def _compiled(pattern: str | re.Pattern[str] | None) -> re.Pattern[str] | None:
    try:
        return None if pattern is None else re.compile(pattern)
    except re.error as error:
        raise InputError(f"--id-pattern is not a regular expression: {error}.") from None


def _with_types(stage: Stage, types: Sequence[str]) -> Stage:
    if not types:
        return stage
    company = offline_sandbox(Scenario(now=FIXED_NOW)).people_first
    single = []
    for event_type in types:
        company.emit(event_type)
        before = len(company.events(*types))
        company.emit(event_type)
        if len(company.events(*types)) == before + 1:
            single.append(event_type)
    return stage._replace(single_types=single or types, wanted_types=types)
