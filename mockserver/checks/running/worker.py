"""Gives turns to an integration that never exits.

Between turns its requests wait at the door, so that it sees no script half played.
"""

from concurrent.futures import Future
from functools import partial

from mockserver.checks.hazards.script import Cue
from mockserver.checks.running.run import Running
from mockserver.checks.running.traffic import is_spoiled
from mockserver.checks.running.turns import Interludes, Outcome, Surroundings, outage_seconds
from mockserver.sandbox.real_time import monotonic

_PAUSE_SECONDS = 0.2
_TICK_SECONDS = 0.02
_GRACE_SECONDS = 5
# A worker may never pause. Once it has begun this many polls, the first two are surely over.
_MOST_POLLS = 3
_MOST_SPOILED_ANSWERS = 8


class Worker:
    def __init__(self, trial: Surroundings) -> None:
        self._trial = trial
        self._running: Running | None = None
        self._waiting: list[tuple[str, Future[None]]] = []
        self._was_killed = False
        trial.traffic.gate = self._hold

    def take_turn(self, cue: Cue) -> Outcome:
        trial = self._trial
        interludes = Interludes(cue, trial)
        if cue.kill_at:
            interludes.before[cue.kill_at] = partial(self._kill, is_polite=cue.is_polite)
        self._was_killed = False
        running = self._running = self._running or trial.harness.start(trial.variables())
        self._open(interludes)
        try:
            stall = self._wait_for_pause(running, cue)
        finally:
            trial.traffic.gate = self._hold
        interludes.finish()
        if stall:
            return Outcome(running.take()._replace(failure=stall, timed_out=True))
        if not running.wait(_GRACE_SECONDS if self._was_killed else 0) and not self._was_killed:
            return Outcome(running.take())
        running.stop()
        trial.traffic.wait_for_answers()
        self._running = None
        run = running.take()
        return Outcome(run._replace(failure=run.failure or "exited"), self._was_killed)

    def close(self) -> None:
        if self._running:
            self._running.stop()
        self._open(None)

    def _hold(self, method: str) -> Future[None]:
        self._waiting.append((method, Future()))
        return self._waiting[-1][1]

    def _open(self, interludes: Interludes | None) -> None:
        traffic = self._trial.traffic
        with traffic.changed:
            traffic.gate = interludes
            traffic.last_activity = monotonic()
            for method, held in self._waiting:
                if interludes and (interlude := interludes(method)):
                    interlude.add_done_callback(lambda _, held=held: held.set_result(None))  # type: ignore[misc]
                else:
                    held.set_result(None)
            self._waiting.clear()

    def _kill(self, *, is_polite: bool) -> None:
        self._was_killed = True
        if running := self._running:
            (running.ask_to_stop if is_polite else running.stop)()

    def _wait_for_pause(self, running: Running, cue: Cue) -> str | None:
        """Returns what went wrong, if the turn never came to an end."""
        traffic = self._trial.traffic
        limit = self._trial.harness.timeout
        began = monotonic()
        has_outage = cue.has_outage
        while not running.wait(_TICK_SECONDS):
            with traffic.changed:
                requests = [heard.request for heard in traffic.heard or traffic.strays]
                quiet = 0 if traffic.unanswered else monotonic() - traffic.last_activity
            elapsed = monotonic() - began
            spoiled = sum(map(is_spoiled, requests))
            is_long_enough = elapsed > outage_seconds(self._trial.harness)
            if has_outage and spoiled and (is_long_enough or spoiled >= _MOST_SPOILED_ANSWERS):
                self._trial.end_faults()
                has_outage = False
            # After a spoiled answer, the turn goes on until it tries again.
            if requests and not is_spoiled(requests[-1]):
                polls = sum(bool(r.poll and not r.poll.query.offset) for r in requests)
                if quiet > _PAUSE_SECONDS or polls >= _MOST_POLLS or elapsed > limit:
                    break
            elif quiet > limit:
                return f"made no request for {limit:g} s"
        return None
