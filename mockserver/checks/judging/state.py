"""Whether an integration's store holds what the company does."""

from collections import Counter
from collections.abc import Mapping

from mockserver.checks.evidence import WrongValue
from mockserver.checks.judging.judgement import Judgement
from mockserver.checks.result import Finding
from mockserver.checks.running.harness import unusable_rows
from mockserver.checks.running.trial import Trial
from mockserver.core.errors import InputError, counted
from mockserver.people_first.snapshot.held import Held
from mockserver.sandbox.holdings import judge_holding
from mockserver.sandbox.transaction import transaction

STATE_NOT_SEEN = (
    "Not judged: whether what it stores is right. Give --holds TABLE=COMMAND to have its store "
    "compared with the company."
)


def judge_state(trial: Trial, advice: str, left_over: Mapping[str, Held] = {}) -> Judgement:
    """`left_over` is what the store held before this trial began, which is not judged."""
    findings = []
    compared = 0
    progress = []
    store = {table: trial.harness.rows(table, trial.variables()) for table in trial.harness.holds}
    for table, held in store.items():
        try:
            with transaction(trial.live) as state:
                holding = judge_holding(state, table, _without(held, left_over.get(table)))
        except InputError as error:
            raise unusable_rows(f"--holds {table}", error) from None
        compared += holding.rows_compared
        progress += [len(held.rows), -holding.differences]
        if holding.differences:
            # A value that no event ever gave was mangled, which is not what the hazard is about.
            is_apt = bool(advice and holding.is_out_of_date)
            summary = f"{table} has {counted(holding.differences, 'difference')}"
            wrong = [WrongValue(table, *cell) for cell in holding.cells]
            findings.append(Finding(summary, holding.story + [advice] * is_apt, wrong))
    success = f"{counted(compared, 'row')} held rightly" if compared else ""
    return Judgement(findings, success, bool(findings), tuple(progress), held=store)


def _without(held: Held, old: Held | None) -> Held:
    if not old or not old.rows:
        return held
    unclaimed = Counter(map(repr, old.rows))
    rows = []
    for row in held.rows:
        unclaimed[repr(row)] -= 1
        if unclaimed[repr(row)] < 0:
            rows.append(row)
    return Held(held.columns, rows)
