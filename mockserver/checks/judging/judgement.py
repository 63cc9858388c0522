"""What a judge found, and the closing runs that let a slow integration finish first."""

import sys
from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from mockserver.checks.evidence import TimelineItem
from mockserver.checks.hazards.script import Stage
from mockserver.checks.result import Finding
from mockserver.checks.running.trial import LONGER_WAITS, Trial

_MOST_CLOSING_RUNS = 5000


class Judgement(NamedTuple):
    findings: Sequence[Finding] = ()
    success: str = ""
    # Whether more time could yet put it right.
    is_behind: bool = False
    # Counts that go up when it makes progress.
    progress: tuple[int, ...] = ()
    # Why nothing was judged, if nothing was.
    skipped: str = ""
    # What happened, in order.
    timeline: Sequence[TimelineItem] = ()
    # The rows of its store that were judged.
    held: object = None
    has_wrong_rows: bool = False
    was_not_run: bool = False


class Headway:
    """Only a new best counts, so that going to and fro is no progress."""

    def __init__(self) -> None:
        self._best: tuple[int, ...] | None = None

    def is_made(self, judgement: Judgement) -> bool:
        before = self._best
        counts = zip_longest(before or (), judgement.progress, fillvalue=-sys.maxsize)
        self._best = tuple(map(max, counts))
        return self._best != before


def close(trial: Trial, stage: Stage, judge: Callable[[], Judgement]) -> Judgement:
    """Run it until it has caught up or makes no progress, so that being slow is no failure."""
    waits = [max(wait, 12 * stage.settle) for wait in LONGER_WAITS]
    headway = Headway()
    idle_runs = 0
    for _ in range(_MOST_CLOSING_RUNS):
        trial.wait(stage.max_lag if trial.is_in_real_time else waits[idle_runs])
        trial.turn()
        judgement = judge()
        idle_runs = 0 if headway.is_made(judgement) else idle_runs + 1
        if not judgement.is_behind or idle_runs == len(waits):
            break
    return judgement


def not_run(reason: str) -> Judgement:
    return Judgement([Finding(f"not run, because {reason}")], was_not_run=True)
