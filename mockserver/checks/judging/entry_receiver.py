"""Whether a receiver of Xurrent's webhooks answered rightly, called back, and stored the truth."""

from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

from mockserver.checks.evidence import TimelineItem
from mockserver.checks.judging import held_entries
from mockserver.checks.judging.bodies import differences, records_in
from mockserver.checks.judging.judgement import Judgement
from mockserver.checks.judging.receiver import as_item, judge_statuses
from mockserver.checks.result import Finding
from mockserver.checks.running.entry_sender import EntrySender, Notice
from mockserver.checks.running.harness import HelperError, unusable_rows
from mockserver.checks.running.sender import Answer, Shot
from mockserver.core.errors import InputError, counted
from mockserver.people_first.conformance import field
from mockserver.sandbox.transaction import transaction

_LINES_SHOWN = 6
_CALL_BACK = (
    "When the event is webhook.verify, GET the whole URL in payload.callback, with no credentials. "
    "Until you do, Xurrent sends nothing else."
)
_NOT_THE_ACTOR = (
    "A message's person_id is whoever made the change. The entry's person is in payload.person."
)


class EntryJudge:
    """Made before anything is sent, so that what the receiver held already is left out."""

    def __init__(
        self, sender: EntrySender, wanted_events: Collection[str], *, at_least_once: bool
    ) -> None:
        self._wanted_events = wanted_events
        self._sender = sender
        self._trial = sender.trial
        self._harness = sender.trial.harness
        self._at_least_once = at_least_once
        self.sees_effects = bool(self._harness.processed or self._harness.holds)
        self._old_ids: set[int] = set()
        self._old_records: list[tuple[str, Any]] = []
        # A store that has had nothing yet may not exist.
        with suppress(HelperError):
            self._old_ids = set(self._held())
        with suppress(HelperError):
            self._old_records = self._records()

    def highest_id_seen(self) -> int:
        named = (field(record, "object_id") for _, record in self._old_records)
        return max([0, *self._old_ids, *(number for number in named if isinstance(number, int))])

    def __call__(self, advice: str, *, judges_handshake: bool) -> Judgement:
        answers = self._sender.sender.answers
        parts = []
        if all(answer.result.status or answer.is_excused for answer in answers):
            parts += [self.judge_handshake()] if judges_handshake else []
            parts += [self._judge_effects(answers, advice)] if self._harness.processed else []
            parts += [self._judge_store(answers, advice)] if self._harness.holds else []
        seen = [finding for part in parts for finding in part.findings]
        seen += self._forged_callbacks()
        statuses = judge_statuses(
            answers,
            self._why_refused,
            may_ignore_forgeries=self.sees_effects and not seen,
            sees_effects=self.sees_effects,
        )
        is_refused = any(a.shot.is_genuine and not (a.is_accepted or a.is_excused) for a in answers)
        successes = [f"{counted(len(answers), 'answer')} right", *(part.success for part in parts)]
        return Judgement(
            [*statuses, *seen],
            ", and ".join(successes),
            any(part.is_behind for part in parts) and not is_refused,
            tuple(count for part in parts for count in part.progress),
        )

    def _why_refused(self, refused: Sequence[Answer], answers: Sequence[Answer]) -> list[str]:
        if any(answer.is_accepted and answer.shot.is_genuine for answer in answers):
            return list(filter(None, [refused[0].shot.advice]))
        signing = self._sender.signing
        if signing.algorithm is None:
            return [
                "Nothing was accepted. Is that the right path? If it wants tokens, drop --jwt-alg."
            ]
        return [
            f'Nothing was accepted. Each body was {{"jwt": ...}}, signed with {signing.algorithm}, '
            f"and `mockserver public-key {signing.algorithm}` prints the key that verifies it.",
            f"Its issuer was at {self._trial.sandbox.url}, and its audience "
            f"{signing.audience or 'was absent'}. See --jwt-alg, --jwt-audience and --port.",
        ]

    def judge_handshake(self) -> Judgement:
        with transaction(self._trial.live) as state:
            waiting = [hook for hook in state.account.webhooks if not hook.is_verified]
            total = len(state.account.webhooks)
        if not waiting:
            return Judgement(success=f"{counted(total, 'callback')} made")
        heard = [each.request for each in self._trial.traffic.heard]
        wrong = [r for r in heard if "/verify" in r.path and r.status != 200]
        story = [*(f"It called: {request}" for request in wrong[:1]), _CALL_BACK]
        if not wrong:
            story.append(
                "If it calls only addresses that it trusts, it must trust "
                f"{self._trial.sandbox.url}. "
                "--port fixes that address."
            )
        finding = Finding(f"{len(waiting)} of {total} webhooks were never verified", story)
        return Judgement([finding], is_behind=True, progress=(-len(waiting),))

    def _forged_callbacks(self) -> list[Finding]:
        forged = [n for n in self._sender.notices if not n.is_genuine and not n.is_about_an_entry]
        with transaction(self._trial.live) as state:
            called = [n for n in forged if state.account.webhooks[n.webhook.id].is_verified]
        summary = "it called the callback of a forged handshake"
        return [Finding(summary, [notice.shots[-1].advice]) for notice in called]

    def _records(self) -> list[tuple[str, Any]]:
        return list(records_in("\n".join(self._trial.call("--processed").lines), "object_id"))

    def _judge_effects(self, answers: Sequence[Answer], advice: str) -> Judgement:
        notices = [notice for notice in self._sender.notices if notice.is_about_an_entry]
        old = Counter(text for text, _ in self._old_records)
        for notice in notices:
            notice.effects = 0
        for text, record in self._records():
            old[text] -= 1
            if old[text] < 0 and (fits := [each for each in notices if _is_of(record, each)]):
                min(fits, key=lambda each: (not each.is_genuine, each.effects)).effects += 1
        story = []
        lost = 0
        for notice in notices:
            right = int(notice.is_genuine)
            is_wanted = notice.body["event"] in self._wanted_events
            is_lost = is_wanted and not notice.effects and _is_owed(notice, notices, answers)
            is_excess = notice.effects > right and not (right and self._at_least_once)
            if is_lost or is_excess:
                shot = notice.shots[-1]
                times = counted(notice.effects, "time")
                line = f"{notice} was acted on {times}, not {right}.{_aside(notice, shot)}"
                story.append((line, shot.advice or advice))
            lost += is_lost
        lines = list(dict.fromkeys(line for line, _ in story))[:_LINES_SHOWN]
        lines += [remedy for _, remedy in story if remedy][:1]
        if lost and not any(notice.effects for notice in notices):
            lines.append("--processed must print each message, or its token's data, as JSON.")
        summary = f"{len(story)} of {len(notices)} effects were wrong"
        findings = [Finding(summary, lines)] if story else []
        acted = sum(notice.effects for notice in notices)
        return Judgement(findings, f"{counted(len(notices), 'effect')} right", bool(lost), (acted,))

    def _held(self) -> dict[int, list[dict[str, Any]]]:
        if not self._harness.holds:
            return {}
        held = self._harness.rows(held_entries.TABLE, self._trial.variables())
        try:
            return held_entries.rows_by_id(held)
        except InputError as error:
            raise unusable_rows(f"--holds {held_entries.TABLE}", error) from None

    def _judge_store(self, answers: Sequence[Answer], advice: str) -> Judgement:
        held = self._held()
        notices = self._sender.notices
        with transaction(self._trial.live) as state:
            wrong = list(held_entries.differences(state.account, held, self._old_ids, notices))
        if not wrong:
            return Judgement(
                success=f"{counted(len(held.keys() - self._old_ids), 'row')} held rightly"
            )
        story = [each.sentence for each in wrong[:_LINES_SHOWN]]
        about_first = [n for n in notices if n.body["object_id"] == wrong[0].id]
        posts = [(a, n) for a in answers for n in about_first if a.shot in n.shots]
        story.append(f"What was posted about entry {wrong[0].id}, in order:")
        story += [f"  {_told(notice, answer)}" for answer, notice in posts]
        remedies = [*(answer.shot.advice for answer, _ in reversed(posts)), advice]
        if _holds_the_actor(wrong[0], about_first):
            remedies = [_NOT_THE_ACTOR]
        story += [remedy for remedy in remedies if remedy][:1]
        summary = f"{held_entries.TABLE} has {counted(len(wrong), 'difference')}"
        finding = Finding(summary, story, [each.as_value() for each in wrong])
        return Judgement([finding], is_behind=True, progress=(len(held), -len(wrong)))


def _holds_the_actor(wrong: held_entries.WrongEntry, notices: Sequence[Notice]) -> bool:
    actors = {str(notice.body["person_id"]) for notice in notices}
    return wrong.column == "person_id" and wrong.held.strip('"') in actors


def timeline_of(notices: Sequence[Notice], answers: Sequence[Answer]) -> list[TimelineItem]:
    return [
        as_item(answer, _told(n, answer))
        for answer in answers
        for n in notices
        if answer.shot in n.shots
    ]


def _told(notice: Notice, answer: Answer) -> str:
    outcome = answer.result.status or answer.result.error
    return f"{notice} got {outcome}.{_aside(notice, answer.shot)}"


def _aside(notice: Notice, shot: Shot) -> str:
    return "" if shot.label == str(notice) else f" {shot.label}."


def _is_of(record: Any, notice: Notice) -> bool:
    kept = {name: field(record, name) for name in ("event", "object_id", "payload")}
    given = {name: value for name, value in kept.items() if value is not None}
    return not differences(given, notice.body)


def _is_owed(notice: Notice, notices: Sequence[Notice], answers: Sequence[Answer]) -> bool:
    """Not if it was refused, which is told already, or if a newer message had overtaken it."""

    def first_accepted(each: Notice) -> int | None:
        return next((a.volley for a in answers if a.is_accepted and a.shot in each.shots), None)

    own = first_accepted(notice)
    if not notice.is_genuine or own is None:
        return False
    newer = notices[notices.index(notice) + 1 :]
    return not any(
        other.is_genuine
        and other.body["object_id"] == notice.body["object_id"]
        and (first_accepted(other) or own) < own
        for other in newer
    )
