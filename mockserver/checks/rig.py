"""What a trial of a receiver needs, whichever vendor's webhooks it takes."""

import os
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from ssl import SSLContext
from typing import NamedTuple, Self

from mockserver.checks.evidence import TimelineItem
from mockserver.checks.judging.judgement import Headway, Judgement
from mockserver.checks.judging.runs import error_lines, patiently
from mockserver.checks.running.receivers import StartedReceiver
from mockserver.checks.running.run import names_an_exception
from mockserver.checks.running.sender import Answer, Post
from mockserver.checks.running.trial import Trial
from mockserver.sandbox.real_time import monotonic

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


class Rig(ABC):
    """`with` gets the receiver ready, and ends one that it has started."""

    answers: list[Answer]

    def __init__(self, trial: Trial, target: Target) -> None:
        self.trial = trial
        self.target = target
        self.slowest_effect = 0.0
        self._started = None
        if target.start is not None and target.url is not None:
            self._started = StartedReceiver(trial, target.start, target.url, target.trust)
        elif "MOCKSERVER_STATE_DIR" in os.environ:
            # A receiver that is running already cannot be given a folder, and may have this one.
            del trial.own_variables["MOCKSERVER_STATE_DIR"]

    def __enter__(self) -> Self:
        try:
            self.trial.call("--before")
            if self._started:
                self._started.start()
            self.get_ready()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *details: object) -> None:
        if self._started:
            self._started.close()

    @abstractmethod
    def get_ready(self) -> None:
        """The receiver is up, and nothing has been sent."""

    def restart(self) -> None:
        assert self._started is not None
        self._started.close()
        self._started.start()

    def awaited(self, judge: Callable[[], Judgement]) -> Judgement:
        """A receiver may answer first, and work from a queue."""
        began = last_headway = monotonic()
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
            if looked_at - last_headway > self.target.wait:
                return judgement
            time.sleep(pause)
            pause = min(2 * pause, _LONGEST_LOOK_SECONDS)

    def told(self, judgement: Judgement, timeline: Sequence[TimelineItem]) -> Judgement:
        """With what only the whole trial can add to it."""
        if not judgement.findings:
            troubled = [answer for answer in self.answers if answer.is_excused]
            if troubled and all(answer.is_accepted for answer in troubled):
                aside = "; but it refused nothing, so see that --sink-down does break its store"
                return judgement._replace(success=judgement.success + aside)
            return judgement
        *others, last = judgement.findings
        errors = self._started.take().errors if self._started else ()
        has_crashed = any((answer.result.status or 500) >= 500 for answer in self.answers)
        # Otherwise it is only a log of requests.
        if (said := error_lines(errors)) and (has_crashed or names_an_exception(errors)):
            last = last._replace(
                details=[*last.details, "The receiver's standard error ended:", *said]
            )
        return judgement._replace(findings=[*others, last], timeline=timeline)
