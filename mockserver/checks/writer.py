"""Learns the rule that a writer of time entries keeps to, and holds it to that in each hazard."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, get_args
from zoneinfo import ZoneInfo

from mockserver.checks.exploring.episode import Episode
from mockserver.checks.exploring.times import FIRST_YEAR
from mockserver.checks.exploring.writer import draw_writer_episode
from mockserver.checks.hazards.operations import WRITER_OPERATIONS
from mockserver.checks.hazards.script import TURN, Beat, Cue, Hazard
from mockserver.checks.hazards.writer import WRITER_HAZARDS, telling_the_rule
from mockserver.checks.judging.clean_run import (
    ONLY_AGAINST_ITSELF,
    judge_against_clean_run,
    live_entries,
)
from mockserver.checks.judging.judgement import Judgement, close
from mockserver.checks.judging.runs import judge_runs, last_request_lines
from mockserver.checks.judging.timesheet import Books, Breaks, sane_rules
from mockserver.checks.judging.writer import WriterJudge
from mockserver.checks.polling import PollingCheck, stage_for
from mockserver.checks.report import Report
from mockserver.checks.result import Finding, OnResult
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
from mockserver.core.errors import InputError, unknown
from mockserver.core.instants import MINUTE, SECOND, to_datetime
from mockserver.sandbox.settings import Settings
from mockserver.scenario import files
from mockserver.scenario.document import FIXED_NOW, Scenario, extend

_HAZARDS = WRITER_HAZARDS | WRITER_OPERATIONS
_FIRST_LOOK = Hazard("contract", "a clean run", "", telling_the_rule)
_MOST_RUNS_UNTIL_QUIET = 12


def check_writer(
    writer: Integration,
    *,
    hazards: Iterable[str] = (),
    skip: Iterable[str] = (),
    scenario: str | Path | None = None,
    seed: int = 1,
    timeout: Duration = "30s",
    strict: bool = False,
    breaks: Breaks | None = None,
    books: Books | None = None,
    round: Duration | None = None,
    max_lag: Duration | None = None,
    worker: bool = False,
    env: Mapping[str, str] | None = None,
    before: Helper | None = None,
    jobs: int = 1,
    episodes: int | None = None,
    replay: str | Path | None = None,
    output_dir: str | Path = DEFAULT_OUTPUT_DIR,
    fail_fast: bool = False,
    on_result: OnResult | None = None,
    on_progress: OnProgress | None = None,
) -> Report:
    """One run of `writer` is one sync. `scenario` adds whatever else it needs to find.

    `breaks`, `books` and `round` are its timesheet rule. Without them any one sane rule passes.
    """
    require_runnable(writer)
    for name, value, kind in (("breaks", breaks, Breaks), ("books", books, Books)):
        if value not in (None, *get_args(kind)):
            raise InputError(unknown(f"value for {name}", value, get_args(kind)))
    harness = Harness(
        writer, duration_of("timeout", timeout) / SECOND, env or {}, before, worker
    ).checked()
    budget = DEFAULT_EPISODES if episodes is None else episodes
    plan = Plan(
        hazards,
        skip,
        seed,
        strict,
        budget,
        replay,
        output_dir,
        fail_fast,
        on_result,
        on_progress,
        jobs,
    )
    return Suite(WriterCheck(plan, harness, max_lag, scenario, breaks, books, _step(round))).run()


class WriterCheck(PollingCheck):
    name = "writer"
    levels = levels_of(_HAZARDS)
    hazards = _HAZARDS

    def __init__(
        self,
        plan: Plan,
        harness: Harness,
        max_lag: Duration | None,
        scenario: str | Path | None,
        breaks: Breaks | None,
        books: Books | None,
        step: int | None,
    ) -> None:
        loaded = files.load(scenario or "empty")
        # Hazards pass through months, and the work of simulated people would bury their own.
        idle = {"activity": False, "days": 0, "every_event_type": False, "hard_cases": False}
        base = extend(loaded, {"now": loaded.now or FIXED_NOW, "speed": 0, **idle})
        stage = stage_for(max_lag)._replace(
            zone=ZoneInfo(Settings().changed(base.settings).timezone)
        )
        super().__init__(plan, harness, stage, max_lag is not None, base)
        self._options = {
            "scenario": scenario,
            "breaks": breaks,
            "books": books,
            "round": step and f"{step}m",
        }
        self._rules = sane_rules(breaks, books, step)
        self._is_rule_seen = False
        self._reads_the_stream = True

    def prepare(self) -> None:
        first_look = self.attempt(_FIRST_LOOK, self.base)
        if first_look.findings:
            self.foregone = first_look

    def draw(self, number: int) -> Episode:
        first_year = to_datetime(self.start).year + 2 if self.base.steps else FIRST_YEAR
        return draw_writer_episode(self.drawing(number), first_year)

    def own_options(self) -> dict[str, Any]:
        return self._options

    def notes(self) -> list[str]:
        notes = super().notes()
        if not self._reads_the_stream and not self.foregone:
            notes.append(ONLY_AGAINST_ITSELF)
        elif self._is_rule_seen:
            notes.append(f"The rule that it was held to, from its first entries: {self._rules[0]}.")
            if unsaid := [f"--{name}" for name in ("breaks", "books") if not self._options[name]]:
                notes[-1] += f" Not judged: whether that is your rule. Give {' and '.join(unsaid)}."
        return notes

    def judge(self, trial: Trial, hazard: Hazard, scenario: Scenario) -> Judgement:
        if not self._reads_the_stream:
            return self._against_itself(trial, hazard, scenario)
        judge = WriterJudge(trial, hazard, self._rules)
        try:
            trial.play(self._script(trial, hazard))
            trial.wait_for_receipts()
            trial.play([self.stage.settle, TURN])
            judgement = close(trial, self.stage, judge)
        except CutShortError:
            judgement = judge()
        return self._learn(trial, judge) if hazard is _FIRST_LOOK else judgement

    def _learn(self, trial: Trial, judge: WriterJudge) -> Judgement:
        """Its findings are those that make every hazard pointless."""
        broken, _ = judge_runs(trial, _FIRST_LOOK)
        if broken:
            return Judgement(broken)
        if not judge.account.new_entries():
            story = last_request_lines(trial.turns[-1])
            return Judgement(
                [Finding("a clean run wrote no entries, so nothing was observed", story)]
            )
        self._reads_the_stream = any(r.poll for turn in trial.turns for r in turn.requests)
        if fitting := judge.fitting_rules():
            self._rules = fitting
            self._is_rule_seen = True
        elif self._reads_the_stream:
            return judge()
        return Judgement()

    def _script(self, trial: Trial, hazard: Hazard) -> list[Beat]:
        beats = hazard.script(self.stage._replace(now=trial.state.clock.now))
        # The first turn comes before any time pair, so a writer may start from the present.
        return beats if hazard.is_history else [TURN, SECOND, *beats]

    def _against_itself(self, trial: Trial, hazard: Hazard, scenario: Scenario) -> Judgement:
        """The clock stands still through retries, so that it keeps step with the clean run's."""
        beats = [*self._script(trial, hazard), self.stage.settle, TURN]
        beats = [b for b in beats if not (isinstance(b, dict) and b["do"].startswith("lock_"))]
        with self.server.trial(scenario, self.harness) as clean, suppress(CutShortError):
            clean.call("--before")
            try:
                clean.play(TURN if isinstance(beat, Cue) else beat for beat in beats)
            finally:
                expected = live_entries(clean)
        trial.call("--before")
        with suppress(CutShortError):
            # It may do all of its work in its first run, so that run meets the trouble too.
            troubles = [beat for beat in beats if isinstance(beat, Cue) and beat != TURN]
            for cue in troubles:
                trial.one_turn(cue)
            for beat in [*beats, TURN]:
                if not isinstance(beat, Cue):
                    trial.play([beat])
                elif trial.one_turn(beat).met_trouble:
                    trial.one_turn(TURN)
        return judge_against_clean_run(trial, hazard, expected)


def _step(duration: Duration | None) -> int | None:
    if duration is None:
        return None
    minutes, rest = divmod(duration_of("round", duration), MINUTE)
    if rest or not 1 <= minutes <= 24 * 60:
        raise InputError("round must be whole minutes, from 1m to 24h.")
    return minutes
