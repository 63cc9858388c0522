"""The time pairs and time entries of the people whom a script has hired."""

from collections.abc import Iterable
from typing import NamedTuple

from mockserver.checks.hazards.writer import BY_HAND
from mockserver.checks.judging.timesheet import Rule, WrongDay, wrong_days
from mockserver.checks.running.trial import Trial
from mockserver.people_first.records import TimePair
from mockserver.sandbox.state import SandboxState
from mockserver.time_entries.records import Member, TimeEntry


class Sheet(NamedTuple):
    member: Member
    pairs: list[TimePair]
    entries: list[TimeEntry]

    @property
    def name(self) -> str:
        reference = f" ({self.member.source_id})" if self.member.source_id else ""
        return self.member.name + reference


class Mistake(NamedTuple):
    sheet: Sheet
    wrong: WrongDay


class Account:
    """Made before the script is played, so that what the scenario brought is left out."""

    def __init__(self, trial: Trial) -> None:
        self.state: SandboxState = trial.state
        self._old_people = set(self.state.company.people.rows)
        self._old_entries = set(self.state.account.entries.rows)

    def new_entries(self) -> list[TimeEntry]:
        return [e for e in self.state.account.entries if e.id not in self._old_entries]

    def sheets(self) -> list[Sheet]:
        pairs_of = self.state.company.time_pairs_of
        sheets = {
            member.id: Sheet(member, list(pairs_of[member.workforce_id]), [])
            for member in self.state.account.people
            if member.workforce_id not in self._old_people
        }
        for entry in self.new_entries():
            if entry.person_id in sheets and is_live(entry) and entry.source != BY_HAND:
                sheets[entry.person_id].entries.append(entry)
        return [sheet for sheet in sheets.values() if sheet.pairs or sheet.entries]

    def mistakes(self, sheets: Iterable[Sheet], rule: Rule) -> list[Mistake]:
        is_locked = self.state.account.is_locked
        return [
            Mistake(sheet, wrong)
            for sheet in sheets
            for wrong in wrong_days(rule, sheet.pairs, sheet.entries, is_locked)
        ]


def is_live(entry: TimeEntry) -> bool:
    return not entry.deleted and entry.shelf != "trashed"
