"""One trial of a receiver of People First's webhooks."""

from contextlib import suppress
from functools import partial

import msgspec

from mockserver.checks.evidence import note
from mockserver.checks.exploring.episode import Delivery, Episode, as_beats
from mockserver.checks.hazards.receiver_script import ReceiverHazard, Setting
from mockserver.checks.hazards.script import Stage, emit
from mockserver.checks.hazards.state import newcomer
from mockserver.checks.judging.judgement import Judgement
from mockserver.checks.judging.receiver import ReceiverJudge, timeline_of_deliveries
from mockserver.checks.rig import Rig, Target
from mockserver.checks.running.sender import Sender, in_order
from mockserver.checks.running.trial import CutShortError, Trial
from mockserver.core.dice import Dice
from mockserver.core.instants import SECOND, format_instant
from mockserver.people_first.events import Event
from mockserver.sandbox.real_time import wall_clock
from mockserver.sandbox.state import SandboxState
from mockserver.sandbox.transaction import transaction
from mockserver.scenario.document import Scenario
from mockserver.server.registry import offline_sandbox


class Bench(Rig):
    def __init__(self, trial: Trial, stage: Stage, target: Target) -> None:
        super().__init__(trial, target)
        self.sender = Sender(trial, target.post, target.secret)
        self.answers = self.sender.answers
        self.stage = stage
        self.usual_type = stage.wanted_types[0] if stage.wanted_types else "TimePairApproved"
        self.pause = 0.0
        self.caveat = ""
        self.events_of_script = 0
        self._outsiders = 0
        self._judges_store = False
        trial.own_variables["PEOPLE_FIRST_WEBHOOK_SECRET"] = target.secret

    def get_ready(self) -> None:
        self._judge = ReceiverJudge(
            self.trial, self.stage.wanted_types, at_least_once=self.target.at_least_once
        )
        if not self._judge.found_it_empty:
            # It would rightly take the people and bodies of an earlier trial for repeats.
            with transaction(self.trial.live) as state:
                _make_strangers(state, wall_clock())
                self.stage = self.stage._replace(spare_reference=f"R{state.company.seed}")
        self.pause = self.target.wait / 2 if self._judge.sees_effects else 0

    def judge(self, hazard: ReceiverHazard) -> Judgement:
        self._judges_store = self.stage.has_store and not hazard.distorts
        answers_of_script = None
        with suppress(CutShortError):
            hazard.play(self)
            self.events_of_script = self.trial.state.log.size
            answers_of_script = len(self.sender.answers)
            # A genuine event comes last: refusing everything must not pass, and once it has had its
            # effect, so have those before it. It is of the present, which a store may go by.
            self.trial.wait_for_receipts()
            self.trial.wait(max(wall_clock() - self.trial.state.clock.now, SECOND))
            self.sender.play([emit(self.usual_type)])
        judgement = self._await_effects(hazard.advice)
        if self.caveat:
            judgement = judgement._replace(success=f"{judgement.success}; {self.caveat}")
        timeline = timeline_of_deliveries(self.sender.answers[:answers_of_script])
        if answers_of_script is not None:
            last = f"Last, as always, a {self.usual_type} of the real present is posted."
            timeline.append(note(last))
        return self.told(judgement, timeline)

    def catch_up(self) -> None:
        if self._await_effects("").findings:
            raise CutShortError

    def outsiders_events(self) -> list[Event]:
        self._outsiders += 1
        now = self.trial.state.clock.now
        self.trial.wait(SECOND // 100)
        with offline_sandbox(Scenario(now=format_instant(now))) as elsewhere:
            outside = Trial(elsewhere, self.trial.harness, "", False)
            with transaction(outside.live) as state:
                _make_strangers(state, self.trial.state.company.seed, self._outsiders)
            outside.play([*newcomer("outsider"), emit(self.usual_type)])
            return list(outside.state.log)

    def _await_effects(self, advice: str) -> Judgement:
        judge = partial(self._judge, self.sender, judges_store=self._judges_store, advice=advice)
        return self.awaited(judge)


def _make_strangers(state: SandboxState, *labels: int) -> None:
    """Gives the people who are hired from now on ids and references that no other trial has."""
    dice = Dice("strangers", *labels)
    state.company.seed = dice.below(1 << 48)
    state.store.counters["personal_references"] = 1000 * dice.below(10**9)


def play_episode(episode: Episode, setting: Setting) -> None:
    sender = setting.sender
    due: list[Event] = []
    for step in [*episode.steps, {"deliver": {}}]:
        if "deliver" not in step:
            due += sender.raised(as_beats([step]))
            continue
        delivery = msgspec.convert(step["deliver"] or {}, Delivery)
        dice = Dice(episode.seed, "delivery", len(due))
        events = in_order(due, delivery.order, dice)
        due = []
        if delivery.forged:
            forgeries = [*setting.outsiders_events(), *events[:1]]
            sender.send(sender.forged(event, delivery.forged) for event in forgeries)
        if delivery.at_once:
            sender.send_together(events)
        else:
            sender.send(map(sender.signed, events))
        if sent := [answer.shot for answer in sender.answers if answer.shot.is_genuine]:
            sender.send(dice.pick(sent) for _ in range(delivery.repeats))
