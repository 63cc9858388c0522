"""Each bug of the corpus fails the hazard that is meant for it, with its true cause.

`make bench` runs the whole of every check on all of them.
"""

import pytest

from benchmarks import verdicts
from benchmarks.corpus import CORPUS
from mockserver.checks import each_hazard

BUGS = [name for name, specimen in CORPUS.items() if specimen.caught_by]
# For each correct style, the hazards that it is likeliest to fail wrongly.
STYLES = {
    "Nightly": ["expired-token", "late-events"],
    "TakesTwentyFive": ["many-pages"],
    "SixHoursAtATime": ["long-pause"],
    "CircuitBreaker": ["outage"],
    "Retries": ["expired-token"],
    "Logs": ["inclusive-boundary"],
    "Idempotent": ["inclusive-boundary"],
    "KeepsALedger": ["inclusive-boundary"],
    "OwnNames": ["inclusive-boundary"],
    "TimePairsOnly": ["every-type"],
    "PollsForEver": ["late-events", "killed"],
    "Tables": ["overtaken", "careers"],
    "EntryForEachPair": ["locked-days", "shared-account", "changed-in-both"],
    "DailyTotals": ["edited-pairs", "changed-by-hand"],
    "SplitsAtMidnight": ["shifts", "clock-changes"],
    "OnlyAppends": ["late-events"],
    "QuarterHours": ["shifts"],
    "StopsAtALock": ["locked-days", "locked-timesheets"],
    "BacksOff": ["failed-read"],
    "WritesForEver": ["rerun"],
    "GivesNothingAway": ["forged"],
    "WorksFromAQueue": ["same-instant"],
    "SkipsWhatIsOvertaken": ["reordered"],
    "KeepsOnlyWhatItNeeds": ["awkward-values"],
    "BusyWhenBusy": ["same-instant"],
    "AbsencesOnly": ["every-type"],
    "EntryCopy": ["every-event", "forged", "expired", "retry", "reordered", "same-second"],
    "ReadsTheEntry": ["same-second-reordered", "test-message"],
    "CallsBackLater": ["handshake", "forged", "clock-change"],
    "DiscoversTheKey": ["forged", "forged-handshake", "expired"],
}


def sampled(names):
    """Every tenth is in `make test`, and the rest are in `make test-slow`."""
    return [
        pytest.param(name, marks=[pytest.mark.slow] * bool(n % 10)) for n, name in enumerate(names)
    ]


@pytest.mark.parametrize("name", sampled(BUGS))
def test_bug_fails_with_its_true_cause(name):
    specimen = CORPUS[name]
    hazard, told = specimen.caught_by
    options = {"wait": "400ms"} if specimen.check.startswith("receiver") else {}
    report = verdicts.check(name, hazards=[hazard], strict=hazard != "explore", **options)
    assert (report.passed, told in str(report)) == (False, True), report


@pytest.mark.parametrize("name", sampled(STYLES))
def test_correct_style_passes(name):
    verdicts.check(name, hazards=STYLES[name], strict=True).assert_passed()


@pytest.mark.parametrize("kind", ["consumer", "writer", "receiver"])
@pytest.mark.slow
def test_correct_integration_passes_exploration(kind):
    name = {"consumer": "Tables", "writer": "SplitsAtMidnight", "receiver": "SkipsWhatIsOvertaken"}[
        kind
    ]
    verdicts.check(name, hazards=["explore"], episodes=6, seed=7).assert_passed()


def test_each_writer_hazard_catches_a_bug():
    caught = {CORPUS[name].caught_by[0] for name in BUGS if CORPUS[name].check == "writer"}
    assert set(each_hazard("writer").args[1]) - caught == {"explore"}


@pytest.mark.slow
def test_writers_failure_has_its_fault_and_its_wrong_minutes():
    (failure,) = verdicts.check("RetriesAPost", hazards=["lost-response"]).failures
    troubles = [item.text for item in failure.timeline if item.kind == "trouble"]
    assert any("gets 504" in text and "person_id" in text for text in troubles)
    assert failure.wrong_values[0].column == "minutes"
