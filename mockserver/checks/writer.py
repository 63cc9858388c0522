"""Whether an integration ends with the same time entries, whatever befalls its writes."""

import time
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

from mockserver.checks.rehearsal import HungError, Rehearsal, rehearse, venue
from mockserver.checks.results import Finding, OnResult, Report, choose, command_line, verdict
from mockserver.checks.subject import Subject, require_runnable
from mockserver.core.durations import Duration, parse_duration
from mockserver.core.errors import counted, quote
from mockserver.core.instants import SECOND
from mockserver.scenario import files
from mockserver.scenario.document import FIXED_NOW, extend
from mockserver.scenario.hazards import TURN, WRITER_HAZARDS, Beat, Hazard, Stage
from mockserver.time_entries.records import RECORD_KINDS

Entries: TypeAlias = Counter[str]

_MOST_RUNS_UNTIL_QUIET = 12
_ENTRIES_SHOWN = 3
_COMPARED = ("time_allocation", *RECORD_KINDS, "customer", "service", "effort_class")


def check_writer(
    writer: Subject,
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
    limit = parse_duration(timeout) / SECOND
    stage = Stage()
    results = []
    with venue() as place:
        started = time.monotonic()
        with rehearse(place, setting, writer, limit) as clean:
            found = _entries(clean)
            with suppress(HungError):
                clean.play(_script(WRITER_HAZARDS["rerun"], stage))
            expected = _entries(clean)
            unusable = clean.broken_turn()
            if not unusable and expected == found:
                story = clean.turns[-1].last_request_lines()
                unusable = [Finding("a clean run wrote no entries, so nothing was observed", story)]
        for name in chosen:
            hazard = WRITER_HAZARDS[name]
            findings = unusable
            if not unusable:
                with rehearse(place, setting, writer, limit) as play:
                    findings = _try(play, hazard, stage, expected, is_rerun=name == "rerun")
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
            elapsed = time.monotonic() - started
            started = time.monotonic()
            results.append(verdict(name, hazard.level, findings, success, replay, elapsed))
            if on_result:
                on_result(results[-1])
    return Report("writer", tuple(results), strict)


def _script(hazard: Hazard, stage: Stage) -> list[Beat]:
    # The first turn comes before any time pair, so a writer may start from the present.
    return [TURN, SECOND, *hazard.script(stage)]


def _try(
    play: Rehearsal, hazard: Hazard, stage: Stage, expected: Entries, *, is_rerun: bool
) -> list[Finding]:
    def until_quiet() -> None:
        """The clock stands still meanwhile, so that it keeps step with the clean run's."""
        for _ in range(_MOST_RUNS_UNTIL_QUIET):
            if not play.turn().met_trouble:
                return

    with suppress(HungError):
        play.play(_script(hazard, stage), until_quiet)
        if is_rerun:
            play.play([TURN])
    actual = _entries(play)
    findings = play.broken_turn()
    struck = [r for turn in play.turns for _, r in turn.requests if r.faults]
    for word, difference in (("missing", expected - actual), ("extra", actual - expected)):
        if difference:
            story = [f"{word.title()}: {entry}" for entry in list(difference)[:_ENTRIES_SHOWN]]
            story += [f"The fault: {request}" for request in struck[:1]]
            summary = f"{counted(difference.total(), 'entry', 'entries')} {word}"
            findings.append(Finding(f"{summary}, against a clean run", [*story, hazard.advice]))
    return findings or play.unmet_faults()


def _entries(play: Rehearsal) -> Entries:
    """What each live entry says. Ids, times and source ids may rightly differ between runs."""
    account = play.tenant.account
    described = []
    for entry in play.sandbox.time_entries.entries():
        if not entry.deleted and entry.shelf == "active":
            words = [
                account.people[entry.person_id].name,
                str(entry.date),
                f"{entry.time_spent} min",
            ]
            words += [f"{k} {v}" for k in _COMPARED if (v := getattr(entry, f"{k}_id"))]
            words += [quote(entry.description)] if entry.description else []
            described.append(", ".join(words))
    return Counter(described)
