"""Finds the rule, or the misreading of a field, that would give a writer's entries."""

from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from mockserver.checks.judging.sheets import Account, Sheet
from mockserver.checks.judging.timesheet import Rule, roundings, sane_rules

_USUAL_STEPS = (60, 30, 15, 10, 6, 5)
_SECONDS = "These are seconds. Duration is in seconds, and time_spent is in minutes."
_HOURS = "These are hours, and time_spent is in minutes."
_UTC = "Each pair is on its day in UTC. Take the day in its StartTimeZone."
_LAST_DAY = "A night shift is on its last day. Book it on its first, or split it at midnight."
_WALL_CLOCK = "The length is by the wall clock, which changed meanwhile. Use Duration."
_BREAK_MISTAKES = {
    "The break is taken off twice.": 2,
    "The break is added, and not taken off.": -1,
}


def other_rule(account: Account, rule: Rule) -> list[str]:
    """Empty unless one account of it fits every entry."""
    sheets = account.sheets()
    sane = sane_rules(None, None, rule.rounding.step if rule.rounding else None)

    def fit(rules: Iterable[Rule], tried: Sequence[Sheet] = sheets) -> Rule | None:
        return next((other for other in rules if not account.mistakes(tried, other)), None)

    if not any(sheet.entries for sheet in sheets):
        return []
    if other := fit(sane):
        return [f"Its entries here fit another rule: {other}."]
    for words, rules in (
        (_UTC, [r._replace(nights="UTC day") for r in sane]),
        (_LAST_DAY, [r._replace(nights="last day") for r in sane]),
        (_WALL_CLOCK, [r._replace(ignores_clock_changes=True) for r in sane]),
    ):
        if fit(rules):
            return [words]
    for words, times in _BREAK_MISTAKES.items():
        if fit(sane, [_with_breaks_times(times, sheet) for sheet in sheets]):
            return [words]
    for step in (step for step in _USUAL_STEPS if not rule.rounding or step != rule.rounding.step):
        if other := fit(r._replace(rounding=how) for how in roundings(step) for r in sane):
            return [f"Its entries fit: {other}.", f"If that is your rule, give --round {step}m."]
    if rule.rounding and fit(sane_rules(None, None, None)):
        return ["Its entries are not rounded, and --round says that they are."]
    return _other_unit(sheets)


def _with_breaks_times(times: int, sheet: Sheet) -> Sheet:
    pairs = [replace(pair, break_minutes=times * (pair.break_minutes or 0)) for pair in sheet.pairs]
    return sheet._replace(pairs=pairs)


def _other_unit(sheets: Sequence[Sheet]) -> list[str]:
    booked = sum(entry.time_spent for sheet in sheets for entry in sheet.entries)
    lengths = (pair.end.time - pair.start.time for s in sheets for pair in s.pairs if pair.end)
    ratio = booked / max(sum(length.total_seconds() / 60 for length in lengths), 1)
    if 30 < ratio <= 60:
        return [_SECONDS]
    is_each_small = all(entry.time_spent <= 30 for sheet in sheets for entry in sheet.entries)
    return [_HOURS] if is_each_small and 1 / 120 < ratio < 1 / 45 else []
