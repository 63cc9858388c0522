"""Runs a writer of time entries once cleanly, and then through each hazard."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from mockserver.checks.hazards.script import TURN, Beat, Hazard, Stage
from mockserver.checks.hazards.writer import WRITER_HAZARDS
from mockserver.checks.judging.runs import broken_turn, clues, helper_failure, last_request_lines
from mockserver.checks.judging.writer import judge_writer, live_entries
from mockserver.checks.report import (
    Finding,
    OnResult,
    Report,
    Result,
    choose,
    command_line,
    left_out,
    verdict,
)
from mockserver.checks.running.harness import Harness, Helper, HelperError, require_helpers
from mockserver.checks.running.integration import Integration, require_runnable
from mockserver.checks.running.jobs import results_in_order
from mockserver.checks.running.trial import CheckServer, HungError, Trial
from mockserver.core.durations import Duration, parse_seconds
from mockserver.core.errors import counted
from mockserver.core.instants import SECOND
from mockserver.sandbox.real_time import monotonic
from mockserver.scenario import files
from mockserver.scenario.document import FIXED_NOW, Scenario, extend

_MOST_RUNS_UNTIL_QUIET = 12
_ONLY_AGAINST_ITSELF = (
    "Not judged: whether the minutes are right. Each hazard was compared with the writer's own "
    "clean run."
)


def check_writer(
    writer: Integration,
    *,
    hazards: Iterable[str] = (),
    skip: Iterable[str] = (),
    scenario: str | Path | None = None,
    seed: int = 1,
    timeout: Duration = "30s",
    strict: bool = False,
    env: Mapping[str, str] | None = None,
    before: Helper | None = None,
    jobs: int = 1,
    on_result: OnResult | None = None,
) -> Report:
    """One run of `writer` is one sync. `scenario` adds whatever else it needs to find."""
    require_runnable(writer)
    chosen = choose(WRITER_HAZARDS, hazards, skip)
    base = files.load(scenario or "empty")
    setting = extend(base, {"seed": seed, "now": base.now or FIXED_NOW, "speed": 0})
    require_helpers({"--before": before})
    harness = Harness(writer, parse_seconds(timeout), env or {}, before)

    def try_hazard(name: str) -> Result:
        hazard = WRITER_HAZARDS[name]
        started = monotonic()
        findings = unusable
        if not unusable:
            with server.trial(setting, harness) as trial:
                findings = _try(trial, hazard, expected, is_rerun=name == "rerun")
        if callable(writer):
            replay = f"check_writer(..., hazards=[{name!r}], seed={seed})"
        else:
            replay = command_line(
                ["check", "writer", "--", *writer],
                hazard=name,
                seed=seed,
                scenario=scenario,
                timeout=timeout != "30s" and f"{harness.timeout:g}s",
                **harness.as_options(),
            )
        success = f"ended with the same {counted(expected.total(), 'entry', 'entries')}"
        return verdict(name, hazard.level, findings, success, replay, monotonic() - started)

    results = []
    with CheckServer() as server:
        expected, unusable = _clean_run(server, setting, harness)
        for result in results_in_order(try_hazard, chosen, jobs):
            results.append(result)
            if on_result:
                on_result(result)
    return Report("writer", tuple(results), strict, (*left_out(skip), _ONLY_AGAINST_ITSELF))


def _clean_run(
    server: CheckServer, setting: Scenario, harness: Harness
) -> tuple[Counter[str], list[Finding]]:
    """The entries that it ends with, and whatever makes them no use to compare with."""
    with server.trial(setting, harness) as trial:
        found = live_entries(trial)
        try:
            trial.prepare()
        except HelperError as error:
            return found, [helper_failure(error)]
        with suppress(HungError):
            trial.play(_script(WRITER_HAZARDS["rerun"]))
        expected = live_entries(trial)
        unusable = broken_turn(trial)
        if not unusable and expected == found:
            story = last_request_lines(trial.turns[-1])
            unusable = [Finding("a clean run wrote no entries, so nothing was observed", story)]
        return expected, clues(trial, unusable)


def _script(hazard: Hazard) -> list[Beat]:
    # The first turn comes before any time pair, so a writer may start from the present.
    return [TURN, SECOND, *hazard.script(Stage())]


def _try(trial: Trial, hazard: Hazard, expected: Counter[str], *, is_rerun: bool) -> list[Finding]:
    def until_quiet() -> None:
        """The clock stands still meanwhile, so that it keeps step with the clean run's."""
        for _ in range(_MOST_RUNS_UNTIL_QUIET):
            if not trial.turn().met_trouble:
                return

    try:
        trial.prepare()
    except HelperError as error:
        return [helper_failure(error)]
    with suppress(HungError):
        trial.play(_script(hazard), until_quiet)
        if is_rerun:
            trial.play([TURN])
    return clues(trial, judge_writer(trial, hazard, expected))
