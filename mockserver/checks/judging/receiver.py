"""Whether a receiver took what it should, refused what it should, and acted once on each."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from itertools import groupby
from typing import Any

from mockserver.checks.evidence import TimelineItem, dated
from mockserver.checks.judging.bodies import Body, bodies_sent, count_effects, records_in
from mockserver.checks.judging.judgement import Judgement
from mockserver.checks.judging.state import judge_state
from mockserver.checks.judging.unheeded import why_refused, why_unheeded
from mockserver.checks.result import Finding
from mockserver.checks.running.harness import HelperError
from mockserver.checks.running.sender import Answer, Sender
from mockserver.checks.running.trial import Trial
from mockserver.core.errors import counted
from mockserver.core.instants import format_instant
from mockserver.people_first.snapshot.held import Held
from mockserver.people_first.subjects import supersedes

_LINES_SHOWN = 5
_VERIFY = "Verify every request before acting on it, and answer 401 if that fails."
_ONCE = (
    "Bodies have no id: record a hash of each, atomically and for good, and answer 2xx to a repeat."
)


class ReceiverJudge:
    """Made before anything is sent, so that what the receiver held already is left out."""

    def __init__(self, trial: Trial, types: Collection[str], *, at_least_once: bool) -> None:
        self._trial = trial
        self._types = types
        self._at_least_once = at_least_once
        self._old_rows: dict[str, Held] = {}
        self._old_records: Counter[str] = Counter()
        # A store that has had nothing yet may not exist.
        for table in trial.harness.holds:
            with suppress(HelperError):
                self._old_rows[table] = trial.harness.rows(table, trial.variables())
        with suppress(HelperError):
            self._old_records.update(text for text, _ in self._records())
        self.sees_effects = bool(trial.harness.processed or trial.harness.holds)
        self.found_it_empty = self.sees_effects and not (
            self._old_records or any(held.rows for held in self._old_rows.values())
        )

    def __call__(self, sender: Sender, *, judges_store: bool, advice: str = "") -> Judgement:
        answers = sender.answers
        effects = state = Judgement()
        is_all_answered = all(answer.result.status or answer.is_excused for answer in answers)
        if is_all_answered and self._trial.harness.processed is not None:
            effects = self._judge_effects(answers)
        if is_all_answered and judges_store:
            state = judge_state(self._trial, advice, self._old_rows)
        is_seen = self._trial.harness.processed is not None or judges_store
        seen = [*effects.findings, *state.findings]
        statuses = judge_statuses(
            answers,
            _why_refused,
            may_ignore_forgeries=is_seen and not seen,
            sees_effects=self.sees_effects,
        )
        successes = (f"{counted(len(answers), 'answer')} right", effects.success, state.success)
        is_refused = any(a.shot.is_genuine and not (a.is_accepted or a.is_excused) for a in answers)
        return Judgement(
            [*statuses, *seen],
            ", and ".join(filter(None, successes)),
            (effects.is_behind or state.is_behind) and not is_refused,
            (*effects.progress, *state.progress),
        )

    def _records(self) -> list[tuple[str, Any]]:
        return list(records_in("\n".join(self._trial.call("--processed").lines)))

    def _judge_effects(self, answers: Sequence[Answer]) -> Judgement:
        bodies = bodies_sent(answers)
        old = self._old_records.copy()
        records = []
        for text, record in self._records():
            old[text] -= 1
            records += [record] if old[text] < 0 else []
        unknown = count_effects(bodies, records)
        judged = [b for b in bodies if not b.genuine or not self._types or b.type in self._types]
        lost = [body for body in judged if not body.effects and _is_owed(body, bodies)]
        forged = [body for body in judged if body.effects and not body.genuine]
        repeated = [b for b in judged if b.effects > 1 and b.genuine and not self._at_least_once]
        distorted = [body for body in judged if body.distortion and body.genuine]
        story = []
        if forged:
            story += [*_acted_on(forged, 0), _VERIFY]
        if repeated:
            story += [*_acted_on(repeated, 1), repeated[0].answers[-1].shot.advice or _ONCE]
        if lost:
            story += [*_acted_on(lost, 1), *why_unheeded(lost, bodies, unknown)]
        if distorted:
            lines = (f"{body.label} was acted on, but its {body.distortion}." for body in distorted)
            story += list(dict.fromkeys(lines))[:_LINES_SHOWN]
            story.append(
                "Decode the whole body at once, as UTF-8, and keep its values as they are."
            )
        wrong = len({id(body) for body in (*forged, *repeated, *lost, *distorted)})
        findings = [Finding(f"{wrong:,} of {len(judged):,} effects were wrong", story)] * bool(
            wrong
        )
        return Judgement(
            findings, f"{counted(len(judged), 'effect')} right", bool(lost), (len(records),)
        )


def _is_owed(body: Body, bodies: Sequence[Body]) -> bool:
    """Not if it was refused, which is told already, or if a newer event had overtaken it."""
    first = body.genuine
    if not first or first.shot.is_optional:
        return False
    if not any(answer.is_accepted and answer.shot.is_genuine for answer in body.answers):
        return False
    return not any(
        other.created > body.created
        and (sent := other.genuine)
        and sent.volley <= first.volley
        and supersedes(other.type, other.data, body.type, body.data)
        for other in bodies
    )


def _acted_on(bodies: Sequence[Body], right: int) -> list[str]:
    lines = (f"{b.label} was acted on {counted(b.effects, 'time')}, not {right}." for b in bodies)
    return list(dict.fromkeys(lines))[:_LINES_SHOWN]


def _why_refused(refused: Sequence[Answer], answers: Sequence[Answer]) -> list[str]:
    if not any(answer.is_accepted for answer in answers):
        return ["Nothing was accepted. Is that the right path, and does it use the same secret?"]
    return why_refused(refused, answers)


def judge_statuses(
    answers: Sequence[Answer],
    explain: Callable[[Sequence[Answer], Sequence[Answer]], list[str]],
    *,
    may_ignore_forgeries: bool,
    sees_effects: bool,
) -> list[Finding]:
    """`explain` is given the genuine requests that were refused, and then all of them."""

    def is_right(answer: Answer) -> bool:
        if answer.shot.is_genuine:
            return answer.is_accepted or answer.is_excused
        return (answer.result.status or 0) // 100 == 4 or (
            answer.is_accepted and may_ignore_forgeries
        )

    wrong = [answer for answer in answers if not is_right(answer)]
    if not wrong:
        return []
    if not any(answer.result.status for answer in answers):
        hint = "Nothing was accepted. Is the receiver running, at that URL?"
        return [
            Finding(
                "no request was answered",
                [hint, f"{wrong[0].shot.label} got {wrong[0].result.error}."],
            )
        ]
    lines = (
        f"{a.shot.label} got {a.result.status or a.result.error}, and should get "
        f"{'2xx' if a.shot.is_genuine else '4xx'}."
        for a in wrong
    )
    story = list(dict.fromkeys(lines))[:_LINES_SHOWN]
    first = wrong[0]
    if first.shot.is_genuine or not any(answer.is_accepted for answer in answers):
        story += explain([answer for answer in wrong if answer.shot.is_genuine], answers)
    else:
        story.append(first.shot.advice or _VERIFY)
        if first.is_accepted and not sees_effects:
            story.append(
                "If it answers 200 and does nothing, give --processed or --holds to show that."
            )
    return [Finding(f"{len(wrong):,} of {len(answers):,} answers were wrong", story)]


def timeline_of_deliveries(answers: Sequence[Answer]) -> list[TimelineItem]:
    lines = []
    sent_before = set()
    posts = [(body, answer) for body in bodies_sent(answers) for answer in body.answers]
    posts.sort(key=lambda post: post[1].volley)
    for _, alike in groupby(posts, key=lambda post: _kind_of_post(post[1])):
        (body, answer), *others = alike
        how = "again " if (answer.shot.body, answer.shot.is_genuine) in sent_before else ""
        sent_before.add((answer.shot.body, answer.shot.is_genuine))
        how += "" if answer.shot.is_genuine else f"with a forgery ({answer.shot.label.lower()}) "
        created = format_instant(body.created)
        result = answer.result.status or answer.result.error
        text = f"{body.type} of {created} is posted {how}and gets {result}"
        if others:
            text += f"; the same goes for {counted(len(others), 'more event')}"
        lines.append(as_item(answer, text))
    return lines


def _kind_of_post(answer: Answer) -> object:
    """Forgeries of one kind that fare alike are told in one line, and each genuine post alone."""
    if answer.shot.is_genuine:
        return object()
    return answer.shot.label, answer.result.status, answer.result.error


def as_item(answer: Answer, text: str) -> TimelineItem:
    is_refused = (answer.result.status or 0) // 100 == 4
    is_usual = answer.is_accepted if answer.shot.is_genuine else is_refused
    return dated(answer.at, "delivery" if is_usual else "trouble", text)
