"""Gives an integration one turn: a run to its end, with whatever its cue says befalls it."""

import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from functools import partial
from typing import NamedTuple, Protocol

from mockserver.checks.hazards.script import Beat, Cue
from mockserver.checks.running.commands import Output
from mockserver.checks.running.harness import Harness
from mockserver.checks.running.integration import overran
from mockserver.checks.running.run import Run, Running
from mockserver.checks.running.traffic import Heard, Traffic, is_spoiled
from mockserver.sandbox.journal import Request
from mockserver.sandbox.real_time import monotonic

_TICK_SECONDS = 0.02
# With its output jammed, a run that has been quiet for this long is stuck in a write.
_STUCK_SECONDS = 0.5
_SHARE_SPENT_HELD = 0.4


class Turn(NamedTuple):
    at: int
    cue: Cue
    run: Run
    heard: list[Heard]
    # Whether it was killed, or overlapped by a second run.
    was_disturbed: bool = False

    @property
    def requests(self) -> list[Request]:
        return [heard.request for heard in self.heard]

    @property
    def fetched(self) -> set[int]:
        """Positions in the log."""
        return {position for heard in self.heard for position in heard.served}

    @property
    def met_trouble(self) -> bool:
        """Whether something was done to it that excuses a failed run."""
        return self.was_disturbed or self.cue.is_sink_down or any(map(is_spoiled, self.requests))


class Surroundings(Protocol):
    """What a turn needs of its trial."""

    harness: Harness
    traffic: Traffic

    def variables(self, skew: int = 0) -> Mapping[str, str]: ...

    def play(self, beats: Sequence[Beat]) -> None: ...

    def end_faults(self) -> None: ...


class Outcome(NamedTuple):
    run: Run
    was_disturbed: bool = False


class Interludes:
    """A gate that holds back the requests that a cue names, until something has been done."""

    def __init__(self, cue: Cue, trial: Surroundings) -> None:
        self._counts_writes = cue.counts_writes
        self._count = 0
        self._threads: list[threading.Thread] = []
        self._errors: list[BaseException] = []
        self.before: dict[int, Callable[[], object]] = {
            number: lambda beats=beats: trial.play(beats)  # type: ignore[misc]
            for number, beats in cue.before_request.items()
        }

    def __call__(self, method: str) -> Future[None] | None:
        if self._counts_writes and method in ("GET", "HEAD"):
            return None
        self._count += 1
        if self._count not in self.before:
            return None
        released: Future[None] = Future()
        arguments = (self.before[self._count], released)
        self._threads.append(threading.Thread(target=self._do, args=arguments, daemon=True))
        self._threads[-1].start()
        return released

    def finish(self) -> None:
        for thread in self._threads:
            thread.join()
        if self._errors:
            raise self._errors[0]

    def _do(self, work: Callable[[], object], released: Future[None]) -> None:
        try:
            work()
        except BaseException as error:
            self._errors.append(error)
        finally:
            released.set_result(None)


class OneOffs:
    """An integration that is started for each turn, and ends by itself."""

    def __init__(self, trial: Surroundings) -> None:
        self._trial = trial
        self._runs: list[Running] = []
        self._has_started = threading.Event()
        self._was_disturbed = False

    def take_turn(self, cue: Cue) -> Outcome:
        trial = self._trial
        interludes = Interludes(cue, trial)
        if cue.kill_at:
            interludes.before[cue.kill_at] = partial(self._kill, is_polite=cue.is_polite)
        if cue.overlap_at:
            interludes.before[cue.overlap_at] = self._overlap
        self._was_disturbed = False
        self._has_started.clear()
        trial.traffic.gate = interludes
        output = self._output_for(cue)
        try:
            self._runs = [trial.harness.start(trial.variables(cue.skew), output)]
            self._has_started.set()
            has_ended = self._wait(cue, output)
        finally:
            self._has_started.set()
            trial.traffic.gate = None
            self.close()
        interludes.finish()
        trial.traffic.wait_for_answers()
        first, *others = (running.take() for running in self._runs)
        run = first._replace(
            output=b"\n".join(run.output for run in (*others, first)),
            log=b"\n".join(run.log for run in (*others, first)),
        )
        return Outcome(
            run if has_ended else overran(run, trial.harness.timeout), self._was_disturbed
        )

    def close(self) -> None:
        for running in self._runs:
            running.stop()

    def _output_for(self, cue: Cue) -> Output:
        if cue.is_sink_down and self._trial.harness.sink_down is None:
            return "broken"
        # Windows cannot tell how much a pipe holds.
        return "jammed" if cue.is_killed_printing and sys.platform != "win32" else "read"

    def _wait(self, cue: Cue, output: Output) -> bool:
        trial = self._trial
        running = self._runs[0]
        deadline = monotonic() + trial.harness.timeout
        if output == "jammed":
            while not running.wait(_TICK_SECONDS) and monotonic() < deadline:
                if trial.traffic.heard and self._quiet_for() > _STUCK_SECONDS:
                    self._kill()
        elif cue.has_outage and not running.wait(outage_seconds(trial.harness)):
            trial.end_faults()
        if not running.wait(max(deadline - monotonic(), 0)):
            return False
        return all(other.wait(trial.harness.timeout) for other in self._runs[1:])

    def _quiet_for(self) -> float:
        return monotonic() - self._trial.traffic.last_activity

    def _kill(self, *, is_polite: bool = False) -> None:
        self._has_started.wait()
        self._was_disturbed = True
        running = self._runs[0]
        (running.ask_to_stop if is_polite else running.stop)()

    def _overlap(self) -> None:
        self._has_started.wait()
        self._was_disturbed = True
        second = self._trial.harness.start(self._trial.variables())
        self._runs.append(second)
        # A second run that stays quiet is waiting for a lock, which must outlast this.
        patience = self._trial.harness.timeout * _SHARE_SPENT_HELD
        while not second.wait(_TICK_SECONDS) and self._quiet_for() < patience:
            pass


def outage_seconds(harness: Harness) -> float:
    """An outage ends in the end, so that a run which waits for that is not ended first."""
    return harness.timeout / 4
