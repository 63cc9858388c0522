"""Plays a hazard's script on a fresh sandbox, giving the integration its turns."""

import time
from collections.abc import Iterable
from itertools import groupby
from pathlib import Path

from mockserver.checks.hazards.script import TURN, Beat, Cue, Step
from mockserver.checks.running.harness import Harness
from mockserver.checks.running.meddling import Meddled, meddle
from mockserver.checks.running.run import Run
from mockserver.checks.running.traffic import Traffic
from mockserver.checks.running.turns import OneOffs, Turn
from mockserver.checks.running.worker import Worker
from mockserver.core.errors import InputError, RefusedError
from mockserver.core.instants import DAY, HOUR, SECOND, format_instant
from mockserver.people_first.emit import emit
from mockserver.sandbox.api.sandbox import Sandbox, live_of
from mockserver.sandbox.faults.plan import add_fault
from mockserver.sandbox.real_time import wall_clock
from mockserver.sandbox.scheduler import jump_to, settle
from mockserver.sandbox.transaction import transaction
from mockserver.scenario.steps import run_step

# For an integration that is in no hurry: a nightly batch, or one that has backed off.
LONGER_WAITS = (2 * HOUR, 8 * HOUR, DAY, 3 * DAY)


class CutShortError(Exception):
    """The integration has hung or died, so the rest of the script is pointless."""


class Trial:
    """One hazard, played on one sandbox."""

    def __init__(self, sandbox: Sandbox, harness: Harness, folder: str, real_time: bool) -> None:
        self.sandbox = sandbox
        self.live = live_of(sandbox)
        self.state = self.live.state
        self.harness = harness
        self.is_in_real_time = real_time
        self.traffic = Traffic()
        self.turns: list[Turn] = []
        self.meddled: list[Meddled] = []
        # Why steps were not played.
        self.left_out: list[str] = []
        self._folder = folder
        self.own_variables = {"MOCKSERVER_STATE_DIR": folder}
        self._runner = Worker(self) if harness.is_worker else OneOffs(self)
        self._faults_of_turn: list[int] = []

    def variables(self, skew: int = 0) -> dict[str, str]:
        now = format_instant(self.state.clock.now + skew)
        return self.sandbox.env | {"MOCKSERVER_NOW": now} | self.own_variables

    def has_kept_files(self) -> bool:
        folder = Path(self._folder)
        return folder.is_dir() and any(folder.iterdir())

    def call(self, option: str) -> Run:
        """Run the command that was given as `option`, if one was."""
        helper = getattr(self.harness, option.removeprefix("--").replace("-", "_"))
        return self.harness.call(option, helper, self.variables())

    def play(self, beats: Iterable[Beat]) -> None:
        for is_plain, group in groupby(beats, key=_is_part_of_a_burst):
            if is_plain and not self.is_in_real_time:
                self._play_burst(group)
                continue
            for beat in group:
                if isinstance(beat, dict):
                    self._perform(beat)
                elif isinstance(beat, int):
                    self.wait(beat)
                else:
                    self.turn(beat)

    def wait(self, ticks: int) -> None:
        target = self.state.clock.now + ticks
        if self.is_in_real_time:
            time.sleep(max(target - wall_clock(), 0) / SECOND)
            target = max(target, wall_clock())
        with transaction(self.live) as state:
            jump_to(state, target, self.live.context)

    def wait_for_receipts(self) -> None:
        if waiting := self.state.log.in_flight():
            self.wait(waiting[-1].received - self.state.clock.now)

    def turn(self, cue: Cue = TURN) -> Turn:
        """Trouble that is meant for a run waits for one that makes a request."""
        for meddling in cue.meddling:
            self.wait(SECOND)
            with transaction(self.live) as state:
                self.meddled += filter(None, [meddle(state, meddling)])
        turn = self.one_turn(cue)
        for wait in () if cue == TURN or self.is_in_real_time else LONGER_WAITS:
            if turn.heard:
                break
            self.wait(wait)
            turn = self.one_turn(cue)
        return turn

    def end_faults(self) -> None:
        """Those of this turn's cue."""
        with transaction(self.live) as state:
            while self._faults_of_turn:
                if (fault_id := self._faults_of_turn.pop()) in state.faults.table.rows:
                    state.faults.table.delete(fault_id)

    def close(self) -> None:
        self._runner.close()

    def _play_burst(self, beats: Iterable[Beat]) -> None:
        """Thousands of events that name only a type need no checking, nor a transaction each."""
        with transaction(self.live) as state:
            for beat in beats:
                if isinstance(beat, int):
                    jump_to(state, state.clock.now + beat, self.live.context)
                elif isinstance(beat, dict):
                    try:
                        with state.company.all_or_nothing():
                            emit(state.company, beat["event_type"], lag=beat.get("lag"))
                    except RefusedError as error:
                        self.left_out.append(f"emit: {error}")
                    settle(state)

    def _perform(self, step: Step) -> None:
        """An impossible step is left out, because a drawn one may be, or one that came late."""
        try:
            with transaction(self.live) as state:
                run_step(state, {"place": step["do"], **step})
        except InputError as error:
            self.left_out.append(str(error))

    def one_turn(self, cue: Cue) -> Turn:
        self.wait(0)
        now = self.state.clock.now
        if cue.faults:
            with transaction(self.live) as state:
                self._faults_of_turn = [add_fault(state.faults, dict(f)).id for f in cue.faults]
        try:
            if cue.is_sink_down:
                self.call("--sink-down")
            run, was_disturbed = self._runner.take_turn(cue)
        finally:
            if cue.is_sink_down:
                self.call("--sink-up")
        self.end_faults()
        self.turns.append(Turn(now, cue, run, self.traffic.take(), was_disturbed))
        for number in cue.before_request.keys() - range(len(self.turns[-1].heard) + 1):
            self.left_out.append(f"a run made no request {number} for steps to come before.")
        if run.timed_out or (self.harness.is_worker and run.failure and not was_disturbed):
            raise CutShortError
        self.wait(0)
        return self.turns[-1]


def _is_part_of_a_burst(beat: Beat) -> bool:
    if isinstance(beat, dict):
        return beat["do"] == "emit" and beat.keys() <= {"do", "event_type", "lag"}
    return isinstance(beat, int)
