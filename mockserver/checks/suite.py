"""Takes one check through its hazards, and gathers the report."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, TypeAlias

from mockserver.checks.evidence import MOST_WRONG_VALUES, shortened
from mockserver.checks.exploring.episode import Episode, read_episode
from mockserver.checks.exploring.exploration import Exploration, as_story
from mockserver.checks.judging.judgement import Judgement, not_run
from mockserver.checks.judging.runs import helpers_last_words
from mockserver.checks.report import Report, as_list, choose, command_line
from mockserver.checks.result import ONLY_WHEN_STRICT, OnResult, Result
from mockserver.checks.running.check_server import CheckServer
from mockserver.checks.running.jobs import results_in_order
from mockserver.core.errors import InputError, quote
from mockserver.sandbox.real_time import monotonic

# It is given what is going on, and the share of the check that is over.
OnProgress: TypeAlias = Callable[[str, float], object]

EXPLORE = "explore"
DEFAULT_EPISODES = 20
DEFAULT_OUTPUT_DIR = ".mockserver"

_MOST_EPISODES = 100_000
_LONGEST_TIMELINE = 120
_UNFINISHED_NAMED = 6
_STORE_NOT_JUDGED = (
    "Not judged: the store that --holds prints, because the events of these hazards do not tell "
    "of the company as it is. Run the other hazards too."
)


class Plan(NamedTuple):
    """What a check is to run, and who hears of it."""

    hazards: Iterable[str]
    skip: Iterable[str]
    seed: int
    strict: bool
    episodes: int
    replay: str | Path | None
    output_dir: str | Path
    fail_fast: bool
    on_result: OnResult | None
    on_progress: OnProgress | None
    jobs: int = 1


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with what had been found by then."""

    def __init__(self, report: Report) -> None:
        super().__init__()
        self.report = report


class Check(ABC):
    """What is particular to checking a consumer, a writer or a receiver."""

    name: ClassVar[str]
    # Of every hazard, in the order in which they run.
    levels: ClassVar[Mapping[str, str]]
    # Those that judge only a store.
    needing_holds: ClassVar[Sequence[str]] = ()
    # Those after which a store cannot be judged.
    distorting: ClassVar[Sequence[str]] = ()

    def __init__(self, plan: Plan) -> None:
        self.plan = plan._replace(hazards=as_list(plan.hazards), skip=as_list(plan.skip))
        self.server = CheckServer()
        self.has_store = False
        # Once it is set, it stands for each further hazard, which could only fail the same way.
        self.foregone: Judgement | None = None

    def prepare(self) -> None:  # noqa: B027
        """Called once, when the server is up."""

    @abstractmethod
    def try_hazard(self, name: str) -> Judgement: ...

    def draw(self, number: int) -> Episode:
        """This and `try_episode` are only for a check that has EXPLORE among its levels."""
        raise NotImplementedError

    def try_episode(self, episode: Episode, *, is_hurried: bool = False) -> Judgement:
        raise NotImplementedError

    @abstractmethod
    def command(self) -> tuple[Sequence[object], dict[str, Any]] | None:
        """The words and options that start this check again, if a command line can."""

    @abstractmethod
    def notes(self) -> list[str]:
        """What the check could not see, and the option that would show it."""


def levels_of(*groups: Mapping[str, Any]) -> dict[str, str]:
    """Exploration comes after the named hazards, and before the operational ones."""
    levels = {name: hazard.level for group in groups for name, hazard in group.items()}
    levels[EXPLORE] = "contract"
    return dict(sorted(levels.items(), key=lambda item: item[1] == "operational"))


class Suite:
    def __init__(self, check: Check) -> None:
        self._check = check
        self._plan = plan = check.plan
        if not 1 <= plan.episodes <= _MOST_EPISODES:
            raise InputError(
                f"episodes must be from 1 to {_MOST_EPISODES:,}. For none, skip explore."
            )
        self._replayed = read_episode(Path(plan.replay), check.name) if plan.replay else None
        self._names = [EXPLORE] if self._replayed else self._choose()
        self._results: list[Result] = []
        self._exploration = Exploration(check, plan.episodes, self._tell)
        self._episodes_over = 0
        self._last_helper_failure: Sequence[str] = ()

    def run(self) -> Report:
        plan = self._plan
        try:
            with self._check.server:
                self._check.prepare()
                with closing(results_in_order(self._try, self._names, plan.jobs)) as results:
                    for result in results:
                        self._keep(result)
                        if plan.fail_fast and result.fails_check(plan.strict):
                            return self._report("--fail-fast stopped the check")
        except KeyboardInterrupt:
            if self._exploration.failure and all(r.name != EXPLORE for r in self._results):
                self._keep(self._explored(monotonic()))
            raise Interrupted(self._report("the check was stopped")) from None
        return self._report()

    def _choose(self) -> list[str]:
        check = self._check
        only = list(self._plan.hazards)
        chosen = choose(check.levels, only, self._plan.skip)
        if check.has_store:
            return chosen
        for name in only:
            if name in check.needing_holds:
                raise InputError(
                    f"the hazard {quote(name)} judges what is stored, so it needs --holds."
                )
        return choose(check.levels, only, [*self._plan.skip, *check.needing_holds])

    def _keep(self, result: Result) -> None:
        self._results.append(result)
        if self._plan.on_result:
            self._plan.on_result(result)

    def _tell(self, doing: str, episodes_over: int | None = None) -> None:
        self._episodes_over = self._episodes_over if episodes_over is None else episodes_over
        episodes = self._plan.episodes * (EXPLORE in self._names)
        share = (len(self._results) + self._episodes_over) / (len(self._names) + episodes)
        if self._plan.on_progress:
            self._plan.on_progress(doing, share)

    def _try(self, name: str) -> Result:
        started = monotonic()
        self._tell(name)
        if self._check.foregone:
            return self._result(name, self._check.foregone, started, hazard=name)
        if self._replayed:
            judgement = as_story(self._check.try_episode(self._replayed))
            return self._result(name, judgement, started, replay=self._plan.replay)
        if name == EXPLORE:
            self._exploration.run()
            return self._explored(started)
        judgement = self._check.try_hazard(name)
        result = self._result(name, judgement, started, hazard=name)
        # Only once the check has failed anyway, so that stopping early never changes its verdict.
        is_lost = result.fails_check(self._plan.strict)
        self._notice_broken_helper(helpers_last_words(judgement) if is_lost else ())
        return result

    def _notice_broken_helper(self, failure: Sequence[str]) -> None:
        """Once may be the hazard's doing. Twice in a row, and alike, it is the command's."""
        if failure and failure == self._last_helper_failure:
            self._check.foregone = not_run(f"{failure[0]}, twice in a row")
        self._last_helper_failure = failure

    def _explored(self, started: float) -> Result:
        judgement = self._exploration.judgement()
        if not judgement.findings:
            return self._result(EXPLORE, judgement, started)
        try:
            path = self._exploration.save(Path(self._plan.output_dir))
        except OSError as error:
            (finding,) = judgement.findings
            unsaved = f"It could not be saved in {self._plan.output_dir}: {error.strerror}."
            finding = finding._replace(details=[*finding.details, unsaved])
            judgement = judgement._replace(findings=[finding])
            return self._result(
                EXPLORE, judgement, started, hazard=EXPLORE, episodes=self._plan.episodes
            )
        return self._result(EXPLORE, judgement, started, replay=path)

    def _result(self, name: str, judgement: Judgement, started: float, **choice: Any) -> Result:
        """`choice` has the options that pick this hazard or episode out again."""
        level = self._check.levels[name]
        seconds = round(monotonic() - started, 3)
        if judgement.skipped:
            return Result(name, level, "skipped", judgement.skipped, seconds=seconds)
        if not judgement.findings:
            return Result(name, level, "passed", judgement.success, seconds=seconds)
        summary = "; ".join(finding.summary for finding in judgement.findings)
        details = _without_repeats([line for f in judgement.findings for line in f.details])
        if "hazard" in choice:
            choice["seed"] = self._plan.seed
            choice["strict"] = level in ONLY_WHEN_STRICT or (name == EXPLORE and self._plan.strict)
        wrong = [value for finding in judgement.findings for value in finding.wrong_values]
        return Result(
            name,
            level,
            "failed",
            summary,
            details=tuple(details),
            replay=None if judgement.was_not_run else self._replay_line(choice),
            seconds=seconds,
            timeline=tuple(shortened(judgement.timeline, _LONGEST_TIMELINE)),
            wrong_values=tuple(wrong[:MOST_WRONG_VALUES]),
        )

    def _replay_line(self, choice: dict[str, Any]) -> str:
        if command := self._check.command():
            words, options = command
            is_strict = choice.pop("strict", False)
            return command_line(
                ["check", self._check.name, *words], **choice, **options, strict=is_strict
            )
        if "hazard" in choice:
            choice = {"hazards": [choice.pop("hazard")], **choice}
        given = (
            f"{name}={str(v) if isinstance(v, Path) else v!r}"
            for name, v in choice.items()
            if v is not False
        )
        return f"check_{self._check.name}(..., {', '.join(given)})"

    def _report(self, why_stopped: str = "") -> Report:
        reasons: dict[str, list[str]] = {}
        if self._plan.skip and not self._replayed:
            reasons["of --skip"] = list(self._plan.skip)
        if self._plan.hazards and self._replayed:
            reasons["--replay runs only its file"] = list(self._plan.hazards)
        for result in (result for result in self._results if result.status == "skipped"):
            reasons.setdefault(result.summary, []).append(result.name)
        finished = {result.name for result in self._results}
        if unfinished := [name for name in self._names if name not in finished]:
            are_few = len(unfinished) <= _UNFINISHED_NAMED
            reasons[why_stopped] = (
                unfinished if are_few else [f"the other {len(unfinished)} hazards"]
            )
        notes = [
            f"Not judged: {', '.join(names)}, because {why}." for why, names in reasons.items()
        ]
        if self._check.has_store and all(name in self._check.distorting for name in self._names):
            notes.append(_STORE_NOT_JUDGED)
        notes += self._check.notes()
        is_whole = not unfinished
        return Report(
            self._check.name,
            tuple(self._results),
            self._plan.strict,
            tuple(notes),
            is_whole=is_whole,
        )


def _without_repeats(lines: Sequence[str]) -> list[str]:
    """An indented line belongs to the one above it, and so may come again."""
    return [
        line for n, line in enumerate(lines) if line.startswith((" ", "|")) or line not in lines[:n]
    ]
