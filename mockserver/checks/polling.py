"""What the checks of consumers and writers share: an integration that is given turns to poll."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from msgspec.structs import replace

from mockserver.checks.exploring.drawing import Drawing, Scope
from mockserver.checks.exploring.episode import Episode, as_beats
from mockserver.checks.exploring.exploration import as_replayed
from mockserver.checks.hazards.script import DEFAULT_MAX_LAG, Hazard, Stage
from mockserver.checks.judging.judgement import Judgement, not_run
from mockserver.checks.judging.runs import helper_failure, unless_unobserved, with_clues
from mockserver.checks.judging.timeline import timeline_of
from mockserver.checks.running.harness import Harness, HelperError
from mockserver.checks.running.trial import Trial
from mockserver.checks.suite import Check, Plan
from mockserver.core.durations import Duration, duration_of, format_duration
from mockserver.core.errors import InputError
from mockserver.core.instants import HOUR, SECOND, format_instant, parse_instant
from mockserver.sandbox.real_time import wall_clock
from mockserver.scenario.document import Scenario

_REAL_TIME_MAX_LAG = SECOND
_USUAL_TIMEOUT = 30


class PollingCheck(Check):
    hazards: ClassVar[Mapping[str, Hazard]]

    def __init__(
        self, plan: Plan, harness: Harness, stage: Stage, is_lag_known: bool, base: Scenario
    ) -> None:
        super().__init__(plan)
        self.harness = harness
        self.stage = stage
        self.has_store = bool(harness.holds)
        self.base = replace(base, seed=plan.seed)
        self._is_lag_known = is_lag_known
        self._has_failed = False
        self._trials = 0
        self._uses_state_dir = False

    @property
    def start(self) -> int:
        """Where the clock stands at the start of a named hazard."""
        return parse_instant(str(self.base.now)) if self.base.has_fixed_now else wall_clock()

    @abstractmethod
    def judge(self, trial: Trial, hazard: Hazard, scenario: Scenario) -> Judgement:
        """Plays the hazard, too."""

    @abstractmethod
    def own_options(self) -> dict[str, Any]: ...

    def try_hazard(self, name: str) -> Judgement:
        if reason := self._why_inapt(name):
            return Judgement(skipped=reason)
        return self.attempt(self.hazards[name], self.base)

    def try_episode(self, episode: Episode, *, is_hurried: bool = False) -> Judgement:
        beats = as_beats(episode.steps)
        hazard = Hazard(
            "contract", "an episode", "", lambda _: beats, episode.settings, is_drawn=True
        )
        scenario = replace(self.base, seed=episode.seed)
        # A scenario's steps may name dates, so it is built at its own time and then waited on.
        if scenario.steps and (lead := parse_instant(episode.now) - self.start) > SECOND:
            beats.insert(0, lead - SECOND)
            return self.attempt(hazard, scenario)
        return self.attempt(hazard, replace(scenario, now=episode.now))

    def drawing(self, number: int) -> Drawing:
        return Drawing(
            self.plan.seed,
            number,
            Scope(self.stage, self.plan.strict, self._is_lag_known, list(self.plan.skip)),
        )

    def attempt(self, hazard: Hazard, scenario: Scenario) -> Judgement:
        scenario = replace(scenario, settings=scenario.settings | dict(hazard.settings))
        if self.stage.is_in_real_time:
            scenario = replace(scenario, now=format_instant(wall_clock()))
        with self.server.trial(scenario, self.harness, self.stage.is_in_real_time) as trial:
            try:
                trial.call("--before")
                judgement = self.judge(trial, hazard, scenario)
            except HelperError as error:
                return helper_failure(error)
            if trial.turns and trial.turns[0].run.timed_out and not hazard.is_history:
                self.foregone = not_run("even its first turn does not end")
            self._has_failed |= bool(judgement.findings)
            self._trials += 1
            self._uses_state_dir |= trial.has_kept_files()
            if not hazard.is_drawn:
                judgement = unless_unobserved(trial, hazard, judgement)
            elif self.plan.replay:
                has_events = bool(trial.state.log.size)
                judgement = as_replayed(judgement, trial.left_out, has_events=has_events)
            if not judgement.findings:
                return judgement
            types = self.stage.all_types
            timeline = timeline_of(trial, types, is_about_pairs=self.name == "writer")
            return with_clues(trial, judgement)._replace(timeline=timeline)

    def command(self) -> tuple[Sequence[object], dict[str, Any]] | None:
        if callable(self.harness.integration):
            return None
        options = {
            **self.own_options(),
            "max_lag": self._is_lag_known and format_duration(self.stage.max_lag),
            "real_time": self.stage.is_in_real_time,
            "timeout": self.harness.timeout != _USUAL_TIMEOUT and f"{self.harness.timeout:g}s",
            **self.harness.as_options(),
        }
        return ["--", *self.harness.integration], options

    def notes(self) -> list[str]:
        if self.plan.jobs > 1 and self.harness.before and self._has_failed:
            return [
                "Hazards ran at once. If they share the store that --before empties, drop --jobs."
            ]
        has_other_store = not (
            self._uses_state_dir or self.harness.before or self.harness.is_worker
        )
        if self._has_failed and self._trials > 1 and has_other_store:
            return [
                "It kept nothing in MOCKSERVER_STATE_DIR. If its store is elsewhere, each hazard "
                "finds what the last one left, so empty it with --before."
            ]
        return []

    def _why_inapt(self, name: str) -> str | None:
        harness = self.harness
        is_callable = callable(harness.integration)
        if name == "killed" and is_callable:
            return "a callable cannot be killed"
        if name == "overlap" and harness.is_worker:
            return "a worker is started only once"
        if name == "clock-skew" and (harness.is_worker or self.stage.is_in_real_time):
            return "it does not take the time of each poll from MOCKSERVER_NOW"
        can_break_output = self.stage.is_output_its_sink and not (is_callable or harness.is_worker)
        if name == "sink-failure" and harness.sink_down is None and not can_break_output:
            return "only --sink-down and --sink-up can break its store"
        return None


def stage_for(max_lag: Duration | None, real_time: bool = False) -> Stage:
    usual = _REAL_TIME_MAX_LAG if real_time else DEFAULT_MAX_LAG
    longest = usual if max_lag is None else duration_of("max_lag", max_lag)
    if not SECOND // 10 <= longest <= 24 * HOUR:
        raise InputError("max_lag must be from 100ms to 24h.")
    return Stage(longest, is_in_real_time=real_time)
