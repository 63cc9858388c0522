"""Tries episodes until one fails, and then shrinks it, saves it and tells its story."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from hashlib import blake2b
from pathlib import Path
from typing import NamedTuple, Protocol

from mockserver.checks.evidence import note, shortened
from mockserver.checks.exploring.episode import Episode, as_yaml
from mockserver.checks.exploring.shrinking import shrink
from mockserver.checks.judging.judgement import Judgement
from mockserver.checks.judging.runs import helpers_last_words
from mockserver.checks.result import Finding
from mockserver.core.errors import counted
from mockserver.sandbox.real_time import monotonic

_MOST_SHRINKS = 120
_SHRINKING_SECONDS = 40
_TRIES_TO_REPEAT = 2
_LINES_TOLD = 24
_IF_FLAKY = (
    "The same steps do not always fail, so any cause given below may be chance. Look for a race, "
    "randomness, or state that outlives an episode."
)


class Explorable(Protocol):
    def draw(self, number: int) -> Episode: ...

    def try_episode(self, episode: Episode, *, is_hurried: bool = False) -> Judgement:
        """When hurried, it may wait less than it promises to for something that never comes."""


class Failure(NamedTuple):
    episode: Episode
    judgement: Judgement


class _OutOfBudgetError(Exception):
    pass


class Exploration:
    def __init__(self, check: Explorable, budget: int, tell: Callable[[str, int], None]) -> None:
        """`tell` is given what is going on, and the number of episodes that are over."""
        self._check = check
        self._budget = budget
        self._tell = tell
        self._number = 0
        self._steps_at_first = 0
        self._remark = "not shrunk, because the check was stopped"
        self._is_flaky = False
        self.failure: Failure | None = None

    def run(self) -> None:
        while self._number < self._budget and not self.failure:
            self._tell(f"explore: episode {self._number + 1} of {self._budget}", self._number)
            self._number += 1
            episode = self._check.draw(self._number)
            judgement = self._check.try_episode(episode)
            if judgement.findings:
                self.failure = Failure(episode, judgement)
                self._steps_at_first = len(episode.steps)
        if first := self.failure:
            self._tell(f"explore: shrinking episode {self._number}", self._budget)
            self._examine(first)

    def judgement(self) -> Judgement:
        if not self.failure:
            return Judgement(success=f"{counted(self._number, 'episode')} passed")
        which = f"episode {self._number} of {self._budget}, {self._remark}"
        judgement = self.failure.judgement
        if self._is_flaky:
            judgement = judgement._replace(timeline=[note(_IF_FLAKY), *judgement.timeline])
        return as_story(judgement, f" ({which})")

    def save(self, folder: Path) -> Path:
        assert self.failure is not None
        episode, judgement = self.failure
        name = blake2b(repr(episode).encode(), digest_size=3).hexdigest()
        folder.mkdir(parents=True, exist_ok=True)
        path = folder / f"explore-{name}.yaml"
        path.write_text(as_yaml(episode, judgement.findings[0].summary), "utf-8")
        return path

    def _examine(self, first: Failure) -> None:
        if not any(self._fails_again(first.episode)):
            self._remark = f"flaky: it passed when it was run {_TRIES_TO_REPEAT} more times"
            self._is_flaky = True
            return
        is_smallest = self._shrink(first)
        assert self.failure is not None
        self._is_flaky = not all(self._fails_again(self.failure.episode))
        self._remark = self._extent()
        if not is_smallest:
            self._remark += ", when the budget for shrinking ran out"
        if self._is_flaky:
            self._remark += ", and flaky: it passed when it was run again"

    def _fails_again(self, episode: Episode) -> Iterator[bool]:
        return (bool(self._check.try_episode(episode).findings) for _ in range(_TRIES_TO_REPEAT))

    def _shrink(self, first: Failure) -> bool:
        was_of_a_helper = bool(helpers_last_words(first.judgement))
        deadline = monotonic() + _SHRINKING_SECONDS
        tries = iter(range(_MOST_SHRINKS))

        def fails(candidate: Episode) -> bool:
            if next(tries, None) is None or monotonic() > deadline:
                raise _OutOfBudgetError
            judgement = self._check.try_episode(candidate, is_hurried=True)
            # With too little left, a store may not even exist, which is another failure.
            is_of_a_helper = bool(helpers_last_words(judgement))
            is_same = bool(judgement.findings) and is_of_a_helper == was_of_a_helper
            if is_same:
                self.failure = Failure(candidate, judgement)
                self._remark = f"{self._extent()}, when the check was stopped"
            return is_same

        with suppress(_OutOfBudgetError):
            shrink(first.episode, fails)
            return True
        return False

    def _extent(self) -> str:
        assert self.failure is not None
        return (
            f"shrunk from {counted(self._steps_at_first, 'step')} to "
            f"{len(self.failure.episode.steps)}"
        )


def as_story(judgement: Judgement, aside: str = "") -> Judgement:
    """One finding, which tells what happened before it tells what is wrong."""
    if not judgement.findings:
        return judgement
    summary = "; ".join(finding.summary for finding in judgement.findings)
    details = [line for finding in judgement.findings for line in finding.details]
    wrong = [value for finding in judgement.findings for value in finding.wrong_values]
    told = shortened(judgement.timeline, _LINES_TOLD)
    return Judgement([Finding(summary + aside, [*map(str, told), *details], wrong)], timeline=told)


def as_replayed(judgement: Judgement, left_out: Sequence[str], *, has_events: bool) -> Judgement:
    """A replay that passes says which steps were not played, and fails if none had an effect."""
    if judgement.findings:
        return judgement
    if not has_events:
        return Judgement([Finding("its steps raised no event, so nothing was observed", left_out)])
    aside = f", with {counted(len(left_out), 'step')} left out ({left_out[0]})" if left_out else ""
    return judgement._replace(success=judgement.success + aside)
