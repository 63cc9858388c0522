"""Whether a writer has booked the minutes that the time pairs give."""

from collections.abc import Sequence

from mockserver.checks.hazards.other_hands import BY_HAND
from mockserver.checks.hazards.script import Hazard
from mockserver.checks.judging.consumer import reading_progress
from mockserver.checks.judging.judgement import Judgement
from mockserver.checks.judging.misbooked import Inquiry, headline, wrong_value
from mockserver.checks.judging.runs import broken_turns, judge_runs
from mockserver.checks.judging.sheets import Account, Mistake
from mockserver.checks.judging.timesheet import Rule
from mockserver.checks.result import Finding
from mockserver.checks.running.trial import Trial
from mockserver.checks.running.turns import Turn
from mockserver.core.errors import counted
from mockserver.sandbox.journal import Request

_MISTAKES_SHOWN = 3


class WriterJudge:
    def __init__(self, trial: Trial, hazard: Hazard, rules: Sequence[Rule]) -> None:
        self._trial = trial
        self._hazard = hazard
        self._rules = rules
        self.account = Account(trial, lets_hand_changes_stand=hazard.lets_hand_changes_stand)
        self._entries_when_loud: int | None = None

    def fitting_rules(self) -> list[Rule]:
        sheets = self.account.sheets()
        return [rule for rule in self._rules if not self.account.mistakes(sheets, rule)]

    def __call__(self) -> Judgement:
        trial = self._trial
        sheets = self.account.sheets()
        rule, mistakes = min(
            ((rule, self.account.mistakes(sheets, rule)) for rule in self._rules),
            key=lambda fit: (len(fit[1]), _minutes_wrong(fit[1])),
        )
        broken, is_recovering = judge_runs(trial, self._hazard)
        if trial.turns[-1].run.timed_out:
            return Judgement(broken)
        if self._was_loud_about_an_obstacle():
            if trial.turns[-1].run.failure or any(map(self._is_at_an_obstacle, mistakes)):
                return self._judge_stopped_writer()
            broken = []  # A later change has made the refused write needless.
        findings = [*self._trespass(), *broken]
        if mistakes:
            story = list(map(headline, mistakes[:_MISTAKES_SHOWN]))
            story += Inquiry(trial, self._hazard, self.account, rule).explain(mistakes)
            summary = f"{counted(len(mistakes), 'day has', 'days have')} the wrong minutes"
            findings.insert(0, Finding(summary, story, list(map(wrong_value, mistakes))))
        entries = [entry for sheet in sheets for entry in sheet.entries]
        minutes = counted(sum(entry.time_spent for entry in entries), "minute")
        return Judgement(
            findings,
            f"{minutes} booked rightly, in {counted(len(entries), 'entry', 'entries')}",
            is_recovering or bool(mistakes and not broken),
            (*reading_progress(trial), -len(mistakes), -_minutes_wrong(mistakes)),
        )

    def _is_at_an_obstacle(self, mistake: Mistake) -> bool:
        return self.account.is_on_a_locked_day(mistake) or bool(self.account.meddling_in(mistake))

    def _was_loud_about_an_obstacle(self) -> bool:
        """And did not fail before that for any other reason."""
        is_worker = self._trial.harness.is_worker
        for turn in self._trial.turns:
            was_loud = turn.run.failure or (is_worker and turn.run.errors)
            if was_loud and self._met_an_obstacle(turn):
                return all(broken.at >= turn.at for broken in broken_turns(self._trial))
        return False

    def _met_an_obstacle(self, turn: Turn) -> bool:
        """A lock, or a conflict between a pair and what someone has done by hand."""
        if self._trial.meddled and not self._hazard.lets_hand_changes_stand:
            meddled_at = min(each.at for each in self._trial.turns if each.cue.meddling)
            return turn.at > meddled_at and bool(turn.run.failure or _refusals(turn))
        paths = tuple(f"/{each.entry.id}" for each in self._trial.meddled)
        return any("is locked" in (r.hint or "") or r.path.endswith(paths) for r in _refusals(turn))

    def _judge_stopped_writer(self) -> Judgement:
        """It may stay stuck until someone helps it, but must not book more each time it tries."""
        obstacle = "an entry that someone had changed" if self._trial.meddled else "a locked day"
        before = self._entries_when_loud
        count = self._entries_when_loud = sum(len(s.entries) for s in self.account.sheets())
        findings = []
        if before is not None and count > before:
            story = [f"Its last run added {counted(count - before, 'entry', 'entries')}."]
            findings.append(Finding(f"it fails at {obstacle}, and books more each time", story))
        success = f"it failed aloud at {obstacle}, so its minutes were not judged"
        return Judgement(findings, success, is_behind=before is None or count > before)

    def _trespass(self) -> list[Finding]:
        by_hand = [e for e in self.account.new_entries() if e.source == BY_HAND]
        changed = [entry for entry in by_hand if entry.updated_at != entry.created_at]
        if not changed:
            return []
        story = [
            f"Entry {e.id}, which someone booked by hand for {e.date}, was "
            f"{'deleted' if e.deleted else 'changed'}."
            for e in changed[:_MISTAKES_SHOWN]
        ]
        story.append("Give your entries a source, and look only at those.")
        return [Finding("it changed entries that are not its own", story)]


def _refusals(turn: Turn) -> list[Request]:
    return [request for request in turn.requests if request.status == 422]


def _minutes_wrong(mistakes: list[Mistake]) -> int:
    return sum(abs(mistake.wrong.surplus) for mistake in mistakes)
