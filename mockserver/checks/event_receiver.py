"""The check of a receiver of People First's webhooks."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from msgspec.structs import replace

from mockserver.checks.delivering import Bench, play_episode
from mockserver.checks.exploring.drawing import Drawing, Scope
from mockserver.checks.exploring.episode import Episode
from mockserver.checks.exploring.exploration import as_replayed
from mockserver.checks.exploring.receiver import draw_receiver_episode
from mockserver.checks.hazards.receiver import RECEIVER_HAZARDS, RECEIVER_STATE_HAZARDS
from mockserver.checks.hazards.receiver_operations import RECEIVER_OPERATIONS
from mockserver.checks.hazards.receiver_script import ReceiverHazard
from mockserver.checks.hazards.script import Stage
from mockserver.checks.judging.judgement import Judgement
from mockserver.checks.judging.state import STATE_NOT_SEEN
from mockserver.checks.receiving import STATUS_ONLY, ReceivingCheck
from mockserver.checks.rig import Target
from mockserver.checks.running.harness import Harness
from mockserver.checks.suite import Plan, levels_of
from mockserver.core.instants import SECOND, format_instant
from mockserver.people_first.events import require_type
from mockserver.people_first.signing import decode_secret
from mockserver.sandbox.real_time import wall_clock
from mockserver.scenario.document import Scenario

_HAZARDS = RECEIVER_HAZARDS | RECEIVER_STATE_HAZARDS | RECEIVER_OPERATIONS
# Lags only decide the order of deliveries, and short ones keep the bodies' times near the present.
_MAX_LAG = 2 * SECOND
_EFFECTS_NOT_SEEN = (
    "Not judged: effects that do not show in the tables that it holds. Give --processed to have "
    "each body's effect counted."
)


class ReceiverCheck(ReceivingCheck):
    levels = levels_of(_HAZARDS)
    needing_holds = tuple(RECEIVER_STATE_HAZARDS)
    distorting = tuple(name for name, hazard in _HAZARDS.items() if hazard.distorts)

    def __init__(
        self,
        plan: Plan,
        harness: Harness,
        target: Target,
        wanted_types: Iterable[str],
        options: dict[str, Any],
    ) -> None:
        decode_secret(target.secret, "base64")
        types: list[str] = list(map(require_type, wanted_types))
        super().__init__(plan, harness.checked(), target, types, options)
        self._stage = Stage(
            _MAX_LAG, wanted_types=types, is_in_real_time=True, has_store=self.has_store
        )

    def try_hazard(self, name: str) -> Judgement:
        if reason := self.why_inapt(name):
            return Judgement(skipped=reason)
        hazard = _HAZARDS[name]
        now = format_instant(wall_clock() - hazard.length)
        return self._attempt(hazard, Scenario(seed=self.plan.seed, now=now), self.target)

    def draw(self, number: int) -> Episode:
        stage = self._stage._replace(is_in_real_time=False)
        return draw_receiver_episode(
            Drawing(self.plan.seed, number, Scope(stage, skipped=list(self.plan.skip)))
        )

    def try_episode(self, episode: Episode, *, is_hurried: bool = False) -> Judgement:
        target = self.target
        if is_hurried:
            target = target._replace(wait=min(target.wait, 0.2 + 3 * self.slowest_effect))
        play = partial(play_episode, episode)
        hazard = ReceiverHazard("contract", "an episode", play, settings=episode.settings)
        return self._attempt(hazard, Scenario(seed=episode.seed, now=episode.now), target)

    def notes(self) -> list[str]:
        if self.harness.processed is None:
            return [_EFFECTS_NOT_SEEN if self.has_store else STATUS_ONLY]
        return [] if self.has_store else [STATE_NOT_SEEN]

    def _attempt(self, hazard: ReceiverHazard, scenario: Scenario, target: Target) -> Judgement:
        scenario = replace(scenario, settings=hazard.settings)
        with self.server.trial(scenario, self.harness) as trial:
            bench = Bench(trial, self._stage, target)
            judgement = self.judged(bench, partial(bench.judge, hazard))
        if self.plan.replay and bench.answers:
            return as_replayed(judgement, trial.left_out, has_events=bool(bench.events_of_script))
        return judgement
