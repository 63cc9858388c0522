"""Whether a writer ended with the entries that a clean run gives."""

from collections import Counter

from mockserver.checks.hazards.script import Hazard
from mockserver.checks.judging.runs import broken_turn, unmet_faults
from mockserver.checks.report import Finding
from mockserver.checks.running.trial import Trial
from mockserver.core.errors import counted, quote
from mockserver.time_entries.records import RECORD_KINDS

_ENTRIES_SHOWN = 3
_COMPARED = ("time_allocation", *RECORD_KINDS, "customer", "service", "effort_class")


def judge_writer(trial: Trial, hazard: Hazard, expected: Counter[str]) -> list[Finding]:
    actual = live_entries(trial)
    findings = broken_turn(trial)
    struck = [r for turn in trial.turns for _, r in turn.requests if r.faults]
    for word, difference in (("missing", expected - actual), ("extra", actual - expected)):
        if difference:
            story = [f"{word.title()}: {entry}" for entry in list(difference)[:_ENTRIES_SHOWN]]
            story += [f"The fault: {request}" for request in struck[:1]]
            summary = f"{counted(difference.total(), 'entry', 'entries')} {word}"
            findings.append(Finding(f"{summary}, against a clean run", [*story, hazard.advice]))
    return findings or unmet_faults(trial)


def live_entries(trial: Trial) -> Counter[str]:
    """What each live entry says. Ids, times and source ids may rightly differ between runs."""
    account = trial.state.account
    described = []
    for entry in trial.sandbox.time_entries.entries():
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
