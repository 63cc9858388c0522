"""One trial of a receiver: it is started, sent a hazard's webhooks, waited for and judged."""

import os
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from ssl import SSLContext
from typing import NamedTuple, Self

import msgspec

from mockserver.checks.exploring.episode import Delivery, Episode, as_beats
from mockserver.checks.hazards.receiver_script import ReceiverHazard, Setting
from mockserver.checks.hazards.script import Stage, emit
from mockserver.checks.hazards.state import newcomer
from mockserver.checks.judging.judgement import Headway, Judgement
from mockserver.checks.judging.receiver import ReceiverJudge, timeline_of_deliveries
from mockserver.checks.judging.runs import error_lines, patiently
from mockserver.checks.running.receivers import StartedReceiver
from mockserver.checks.running.run import names_an_exception
from mockserver.checks.running.sender import Post, Sender, in_order
from mockserver.checks.running.trial import CutShortError, Trial
from mockserver.core.dice import Dice
from mockserver.core.instants import SECOND, format_instant
from mockserver.people_first.events import Event
from mockserver.sandbox.real_time import monotonic, wall_clock
from mockserver.sandbox.state import SandboxState
from mockserver.sandbox.transaction import transaction
from mockserver.scenario.document import Scenario
from mockserver.server.registry import offline_sandbox

_FIRST_LOOK_SECONDS = 0.02
_LONGEST_LOOK_SECONDS = 0.5


class Target(NamedTuple):
    # None for an app.
    url: str | None
    post: Post
    secret: str
    trust: SSLContext | None
    start: str | Sequence[str] | None
    # The longest that an effect may take, in seconds.
    wait: float
    at_least_once: bool


class Bench:
    """`with` gets the receiver ready, and ends one that it has started."""

    def __init__(self, trial: Trial, stage: Stage, target: Target) -> None:
        self.sender = Sender(trial, target.post, target.secret)
        self.stage = stage
        self.usual_type = stage.wanted_types[0] if stage.wanted_types else "TimePairApproved"
        self.pause = 0.0
        self.slowest_effect = 0.0
        self.events_of_script = 0
        self._trial = trial
        self._target = target
        self._outsiders = 0
        self._judges_store = False
        self._started = None
        trial.own_variables["PEOPLE_FIRST_WEBHOOK_SECRET"] = target.secret
        if target.start is not None and target.url is not None:
            self._started = StartedReceiver(trial, target.start, target.url, target.trust)
        elif "MOCKSERVER_STATE_DIR" in os.environ:
            # A receiver that is running already cannot be given a folder, and may have this one.
            del trial.own_variables["MOCKSERVER_STATE_DIR"]

    def __enter__(self) -> Self:
        try:
            self._trial.call("--before")
            if self._started:
                self._started.start()
            self._judge = ReceiverJudge(
                self._trial, self.stage.wanted_types, at_least_once=self._target.at_least_once
            )
        except BaseException:
            self.__exit__()
            raise
        if not self._judge.found_it_empty:
            # It would rightly take the people and bodies of an earlier trial for repeats.
            with transaction(self._trial.live) as state:
                _make_strangers(state, wall_clock())
                self.stage = self.stage._replace(spare_reference=f"R{state.company.seed}")
        self.pause = self._target.wait / 2 if self._judge.sees_effects else 0
        return self

    def __exit__(self, *details: object) -> None:
        if self._started:
            self._started.close()

    def judge(self, hazard: ReceiverHazard) -> Judgement:
        self._judges_store = self.stage.has_store and not hazard.distorts
        answers_of_script = None
        with suppress(CutShortError):
            hazard.play(self)
            self.events_of_script = self._trial.state.log.size
            answers_of_script = len(self.sender.answers)
            # A genuine event comes last: refusing everything must not pass, and once it has had its
            # effect, so have those before it. It is of the present, which a store may go by.
            self._trial.wait_for_receipts()
            self._trial.wait(max(wall_clock() - self._trial.state.clock.now, SECOND))
            self.sender.play([emit(self.usual_type)])
        judgement = self._await_effects(hazard.advice)
        if not judgement.findings:
            troubled = [answer for answer in self.sender.answers if answer.is_excused]
            if troubled and all(answer.is_accepted for answer in troubled):
                aside = "; but it refused nothing, so see that --sink-down does break its store"
                return judgement._replace(success=judgement.success + aside)
            return judgement
        *others, last = judgement.findings
        errors = self._started.take().errors if self._started else ()
        has_crashed = any((a.result.status or 500) >= 500 for a in self.sender.answers)
        # Otherwise it is only a log of requests.
        if (said := error_lines(errors)) and (has_crashed or names_an_exception(errors)):
            last = last._replace(details=[*last.details, "Its standard error ended:", *said])
        timeline = timeline_of_deliveries(self.sender.answers[:answers_of_script])
        if answers_of_script is not None:
            timeline.append(f"Last, as always, a {self.usual_type} of the real present is posted.")
        return judgement._replace(findings=[*others, last], timeline=timeline)

    def catch_up(self) -> None:
        if self._await_effects("").findings:
            raise CutShortError

    def restart(self) -> None:
        assert self._started is not None
        self._started.close()
        self._started.start()

    def outsiders_events(self) -> list[Event]:
        self._outsiders += 1
        now = self._trial.state.clock.now
        self._trial.wait(SECOND // 100)
        with offline_sandbox(Scenario(now=format_instant(now))) as elsewhere:
            outside = Trial(elsewhere, self._trial.harness, "", False)
            with transaction(outside.live) as state:
                _make_strangers(state, self._trial.state.company.seed, self._outsiders)
            outside.play([*newcomer("outsider"), emit(self.usual_type)])
            return list(outside.state.log)

    def _await_effects(self, advice: str) -> Judgement:
        """A receiver may answer first, and work from a queue."""
        began = last_headway = monotonic()
        judge = partial(self._judge, self.sender, judges_store=self._judges_store, advice=advice)
        headway = Headway()
        pause = _FIRST_LOOK_SECONDS
        while True:
            looked_at = monotonic()
            judgement = patiently(judge)
            if headway.is_made(judgement):
                last_headway = looked_at
            if not judgement.is_behind:
                self.slowest_effect = max(self.slowest_effect, looked_at - began)
                return judgement
            if looked_at - last_headway > self._target.wait:
                return judgement
            time.sleep(pause)
            pause = min(2 * pause, _LONGEST_LOOK_SECONDS)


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
