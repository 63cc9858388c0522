"""Runs a writer of time entries once cleanly, and then through each hazard."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from mockserver.checks.hazards.script import TURN, Beat, Hazard, Stage
from mockserver.checks.hazards.writer import WRITER_HAZARDS
from mockserver.checks.judging.runs import broken_turn, last_request_lines
from mockserver.checks.judging.writer import judge_writer, live_entries
from mockserver.checks.report import Finding, OnResult, Report, choose, command_line, verdict
from mockserver.checks.running.integration import Integration, require_runnable
from mockserver.checks.running.trial import CheckServer, HungError, Trial
from mockserver.core.durations import Duration, parse_seconds
from mockserver.core.errors import counted
from mockserver.core.instants import SECOND
from mockserver.sandbox.real_time import monotonic
from mockserver.scenario import files
from mockserver.scenario.document import FIXED_NOW, extend

_MOST_RUNS_UNTIL_QUIET = 12


def check_writer(
    writer: Integration,
    *,
    hazards: Iterable[str] = (),
    skip: Iterable[str] = (),
    scenario: str | Path | None = None,
    seed: int = 1,
    timeout: Duration = "30s",
    strict: bool = False,
    on_result: OnResult | None = None,
) -> Report:
    """One run of `writer` is one sync. `scenario` adds whatever else it needs to find."""
    require_runnable(writer)
    chosen = choose(WRITER_HAZARDS, hazards, skip)
    base = files.load(scenario or "empty")
    setting = extend(base, {"seed": seed, "now": base.now or FIXED_NOW, "speed": 0})
    limit = parse_seconds(timeout)
    stage = Stage()
    results = []
    with CheckServer() as server:
        started = monotonic()
        with server.trial(setting, writer, limit) as clean:
            found = live_entries(clean)
            with suppress(HungError):
                clean.play(_script(WRITER_HAZARDS["rerun"], stage))
            expected = live_entries(clean)
            unusable = broken_turn(clean)
            if not unusable and expected == found:
                story = last_request_lines(clean.turns[-1])
                unusable = [Finding("a clean run wrote no entries, so nothing was observed", story)]
        for name in chosen:
            hazard = WRITER_HAZARDS[name]
            findings = unusable
            if not unusable:
                with server.trial(setting, writer, limit) as trial:
                    findings = _try(trial, hazard, stage, expected, is_rerun=name == "rerun")
            if callable(writer):
                replay = f"check_writer(..., hazards=[{name!r}], seed={seed})"
            else:
                replay = command_line(
                    ["check", "writer", "--", *writer],
                    hazard=name,
                    seed=seed,
                    scenario=scenario,
                    timeout=timeout != "30s" and f"{limit:g}s",
                )
            success = f"ended with the same {counted(expected.total(), 'entry', 'entries')}"
            elapsed = monotonic() - started
            started = monotonic()
            results.append(verdict(name, hazard.level, findings, success, replay, elapsed))
            if on_result:
                on_result(results[-1])
    return Report("writer", tuple(results), strict)


def _script(hazard: Hazard, stage: Stage) -> list[Beat]:
    # The first turn comes before any time pair, so a writer may start from the present.
    return [TURN, SECOND, *hazard.script(stage)]


def _try(
    trial: Trial, hazard: Hazard, stage: Stage, expected: Counter[str], *, is_rerun: bool
) -> list[Finding]:
    def until_quiet() -> None:
        """The clock stands still meanwhile, so that it keeps step with the clean run's."""
        for _ in range(_MOST_RUNS_UNTIL_QUIET):
            if not trial.turn().met_trouble:
                return

    with suppress(HungError):
        trial.play(_script(hazard, stage), until_quiet)
        if is_rerun:
            trial.play([TURN])
    return judge_writer(trial, hazard, expected)
