"""The time pairs and time entries of the people whom a script has hired."""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

from mockserver.checks.hazards.other_hands import BY_HAND
from mockserver.checks.judging.timesheet import Rule, WrongDay, wrong_days
from mockserver.checks.running.meddling import Meddled
from mockserver.checks.running.trial import Trial
from mockserver.core.dates import date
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

    def __init__(self, trial: Trial, *, lets_hand_changes_stand: bool = False) -> None:
        self._meddled = trial.meddled
        self._lets_hand_changes_stand = lets_hand_changes_stand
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
            if entry.person_id in sheets and entry.counts and entry.source != BY_HAND:
                sheets[entry.person_id].entries.append(entry)
        return [sheet for sheet in sheets.values() if sheet.pairs or sheet.entries]

    def is_locked(self, sheet: Sheet, day: date) -> bool:
        member = sheet.member
        return self.state.account.locks.is_locked(day, member.id, member.organization_id)

    def is_on_a_locked_day(self, mistake: Mistake) -> bool:
        return any(self.is_locked(mistake.sheet, day) for day in mistake.wrong.days)

    def meddling_in(self, mistake: Mistake) -> list[Meddled]:
        return [
            each
            for each in self._meddled
            if each.entry.person_id == mistake.sheet.member.id
            and each.entry.date in mistake.wrong.days
        ]

    def mistakes(self, sheets: Iterable[Sheet], rule: Rule) -> list[Mistake]:
        found = [
            Mistake(sheet, wrong)
            for sheet in sheets
            for wrong in wrong_days(
                rule, sheet.pairs, sheet.entries, partial(self.is_locked, sheet)
            )
        ]
        return [mistake for mistake in found if not self._is_as_they_left_it(mistake)]

    def _is_as_they_left_it(self, mistake: Mistake) -> bool:
        """A writer need not notice a change by hand while the pair stays as it was."""
        changes = self.meddling_in(mistake) if self._lets_hand_changes_stand else []
        return bool(changes) and mistake.wrong.surplus == sum(each.minutes for each in changes)
