"""One trial of a receiver of Xurrent's webhooks."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from mockserver.checks.hazards.entry_receiver import (
    ENTRY_HAZARDS,
    HANDSHAKE,
    PEOPLE,
    EntryHazard,
    book,
)
from mockserver.checks.hazards.pair_steps import hire
from mockserver.checks.judging.entry_receiver import EntryJudge, timeline_of
from mockserver.checks.judging.judgement import Judgement
from mockserver.checks.rig import Rig, Target
from mockserver.checks.running.entry_sender import EntrySender, Signing
from mockserver.checks.running.sender import Sender
from mockserver.checks.running.trial import CutShortError, Trial
from mockserver.sandbox.transaction import transaction
from mockserver.time_entries.webhooks.keys import webhook_public_key
from mockserver.time_entries.webhooks.records import ENTRY_EVENTS

# Each trial's entries have ids of their own, above that of a test message.
_IDS_A_TRIAL = 100_000


@dataclass
class Habits:
    """What the trials so far have shown of the receiver."""

    # It may answer a handshake first and call back later. If it never does, waiting is futile.
    calls_back: bool = True


class EntryBench(Rig):
    def __init__(
        self,
        trial: Trial,
        target: Target,
        signing: Signing,
        wanted_events: Sequence[str],
        number: int,
        habits: Habits,
    ) -> None:
        super().__init__(trial, target)
        self.sender = EntrySender(Sender(trial, target.post, target.secret), signing)
        self.answers = self.sender.sender.answers
        self.people: list[int] = []
        self._number = number
        self._habits = habits
        self._wanted_events = wanted_events or ENTRY_EVENTS
        if signing.algorithm:
            key = webhook_public_key(signing.algorithm)
            trial.own_variables["TIME_ENTRIES_WEBHOOK_PUBLIC_KEY"] = key

    def get_ready(self) -> None:
        trial = self.trial
        at_least_once = self.target.at_least_once
        self._judge = EntryJudge(self.sender, self._wanted_events, at_least_once=at_least_once)
        trial.play(hire(alias, first_name=alias.title()) for alias in PEOPLE)
        with transaction(trial.live) as state:
            self.people = [member.id for member in state.account.people if member.workforce_id]
            # The gap is for a forgery's id, which an earlier trial may have left behind.
            unused = max(self._number * _IDS_A_TRIAL, self._judge.highest_id_seen() + 1000)
            state.store.counters[state.account.entries.name] = unused

    def judge(self, hazard: EntryHazard) -> Judgement:
        sender = self.sender
        is_handshake = hazard is ENTRY_HAZARDS[HANDSHAKE]
        with suppress(CutShortError):
            sender.send(sender.subscribe(self.target.url or "app:/"))
            if self._habits.calls_back and not is_handshake:
                self._habits.calls_back = not self.awaited(self._judge.judge_handshake).findings
            hazard.play(self)
            # Once a last genuine message has had its effect, so have those before it.
            sender.send([book(self, 5)])
        judgement = self.awaited(partial(self._judge, hazard.advice, judges_handshake=is_handshake))
        self._habits.calls_back &= not (is_handshake and judgement.findings)
        return self.told(judgement, timeline_of(sender.notices, self.answers))

    def catch_up(self) -> None:
        if self.awaited(partial(self._judge, "", judges_handshake=False)).findings:
            raise CutShortError
