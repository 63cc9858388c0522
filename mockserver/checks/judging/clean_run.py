"""Compares a writer that never reads the stream with its own run without trouble."""

from collections import Counter

from mockserver.checks.hazards.other_hands import BY_HAND
from mockserver.checks.hazards.script import Hazard
from mockserver.checks.judging.judgement import Judgement
from mockserver.checks.judging.runs import befell, judge_runs
from mockserver.checks.result import Finding
from mockserver.checks.running.trial import Trial
from mockserver.core.errors import counted, quote
from mockserver.time_entries.records import RECORD_KINDS

ONLY_AGAINST_ITSELF = (
    "Not judged: whether the minutes are right. It never read the stream, so each hazard was "
    "compared with its own clean run."
)

_ENTRIES_SHOWN = 3
_COMPARED = ("time_allocation", *RECORD_KINDS, "customer", "service", "effort_class")


def judge_against_clean_run(trial: Trial, hazard: Hazard, expected: Counter[str]) -> Judgement:
    actual = live_entries(trial)
    findings, _ = judge_runs(trial, hazard)
    for word, difference in (("missing", expected - actual), ("extra", actual - expected)):
        if difference:
            story = [f"{word.title()}: {entry}" for entry in list(difference)[:_ENTRIES_SHOWN]]
            story += befell(trial) or ["It was run once more than in the clean run."]
            advice = (
                "Give each entry a sourceID, look it up before you create it, and retry what "
                "failed."
            )
            summary = f"{counted(difference.total(), 'entry', 'entries')} {word}"
            findings.append(Finding(f"{summary}, against a clean run", [*story, advice]))
    return Judgement(
        findings, f"ended with the same {counted(expected.total(), 'entry', 'entries')}"
    )


def live_entries(trial: Trial) -> Counter[str]:
    """What each live entry says. Ids, times and source ids may rightly differ between runs."""
    account = trial.state.account
    described = []
    entries = (entry for entry in trial.sandbox.time_entries.entries() if entry.counts)
    for entry in (entry for entry in entries if entry.source != BY_HAND):
        words = [account.people[entry.person_id].name, str(entry.date), f"{entry.time_spent} min"]
        words += [f"{k} {v}" for k in _COMPARED if (v := getattr(entry, f"{k}_id"))]
        words += [quote(entry.description)] if entry.description else []
        described.append(", ".join(words))
    return Counter(described)
