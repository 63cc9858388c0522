"""Whether an integration's store holds what the company does."""

from collections.abc import Mapping

from mockserver.checks.report import Finding
from mockserver.checks.running.harness import Helper, unusable_rows
from mockserver.checks.running.trial import Trial
from mockserver.core.errors import InputError, counted
from mockserver.sandbox.holdings import judge_holding
from mockserver.sandbox.transaction import transaction


def judge_state(
    trial: Trial, holds: Mapping[str, Helper], advice: str
) -> tuple[list[Finding], int]:
    """Also gives the number of rows that were compared."""
    findings = []
    compared = 0
    for table, helper in holds.items():
        held = trial.harness.rows(f"--holds {table}", helper, trial.variables())
        try:
            with transaction(trial.live) as state:
                holding = judge_holding(state, table, held)
        except InputError as error:
            raise unusable_rows(f"--holds {table}", error) from None
        compared += holding.rows_compared
        if holding.differences:
            # A value that no event ever gave was mangled, which is not what the hazard is about.
            is_apt = bool(advice and holding.is_out_of_date)
            summary = f"{table} has {counted(holding.differences, 'difference')}"
            findings.append(Finding(summary, holding.story + [advice] * is_apt))
    return findings, compared
