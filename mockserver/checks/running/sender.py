"""Posts a trial's events to a receiver as webhooks, and keeps the answers."""

import base64
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import groupby
from typing import Literal, NamedTuple, TypeAlias

from mockserver.checks.hazards.script import Beat, Cue
from mockserver.checks.running.trial import CutShortError, Trial
from mockserver.core.dice import Dice
from mockserver.people_first.events import Event
from mockserver.people_first.signing import SIGNATURE_HEADER, sign
from mockserver.sandbox.webhooks.transport import PostResult

Order: TypeAlias = Literal["as received", "reversed", "shuffled"]

_OTHER_SECRET = base64.b64encode(b"somebody else's secret").decode()
# From a body and the right secret, each makes a signature that must be refused.
FORGERIES: dict[str, Callable[[bytes, str], str | None]] = {
    "No signature": lambda body, secret: None,
    "An empty signature": lambda body, secret: "",
    "Another key's signature": lambda body, secret: sign(body, _OTHER_SECRET),
    "A body changed after signing": lambda body, secret: sign(
        body.replace(b'"EventData":{', b'"EventData":{"a":1,'), secret
    ),
    "The first half of the signature": lambda body, secret: sign(body, secret)[:24],
    "A signature with a wrong ending": lambda body, secret: (
        sign(body, secret)[:32] + "AAAAAAAAAAA="
    ),
    "The signature in the other letter case": lambda body, secret: sign(body, secret).swapcase(),
}

_AT_ONCE = 8
# A receiver that is busy may ask for one of several requests to be made again.
_COME_BACK = (409, 429, 503)
_RETRY_SECONDS = (0.1, 0.5, 2)


class Shot(NamedTuple):
    """One POST."""

    label: str
    body: bytes
    signature: str | None
    is_genuine: bool = True
    # What is odd about this one, for when it fails and plain ones do not.
    advice: str = ""
    # Whether the receiver is free to ignore it.
    is_optional: bool = False
    header: str = SIGNATURE_HEADER
    event_id: str | None = None
    # In place of People First's.
    headers: Mapping[str, str] | None = None


class Answer(NamedTuple):
    shot: Shot
    result: PostResult
    # Shots that were sent at the same moment share a number.
    volley: int
    # On the sandbox's clock.
    at: int
    # It met trouble of our making, so any answer is right, if an error is followed by a retry.
    is_excused: bool = False

    @property
    def is_accepted(self) -> bool:
        return (self.result.status or 0) // 100 == 2


Post: TypeAlias = Callable[[Sequence[Shot]], list[PostResult]]


class Sender:
    def __init__(self, trial: Trial, post: Post, secret: str) -> None:
        self.trial = trial
        self.secret = secret
        self.answers: list[Answer] = []
        self._post = post
        self._events_taken = 0
        self._volleys = 0

    def raised(self, beats: Iterable[Beat]) -> list[Event]:
        """Plays the beats, and gives the events that have been received since the last call."""
        self.trial.play(beat for beat in beats if not isinstance(beat, Cue))
        log = self.trial.state.log
        first, self._events_taken = self._events_taken, len(log.bodies)
        return [log.event_at(position) for position in range(first, self._events_taken)]

    def signed(self, event: Event | bytes, label: str = "", advice: str = "") -> Shot:
        if isinstance(event, bytes):
            return Shot(label, event, sign(event, self.secret), advice=advice)
        return self.signed(event.webhook_body(), label or event.type, advice)._replace(
            event_id=event.id
        )

    def forged(self, event: Event, kind: str) -> Shot:
        body = event.webhook_body()
        # Replay files hold the kind, which by itself would read as "none of them".
        label = "A body with no signature" if kind == "No signature" else kind
        return Shot(label, body, FORGERIES[kind](body, self.secret), is_genuine=False)

    def play(self, beats: Iterable[Beat]) -> list[Shot]:
        """Each turn, and the end, sends what has been received by then."""
        sent = []
        for is_turn, group in groupby(beats, key=lambda beat: isinstance(beat, Cue)):
            if not is_turn:
                sent += self.send(map(self.signed, self.raised(group)))
        return sent

    def send(self, shots: Iterable[Shot]) -> list[Shot]:
        listed = list(shots)
        for shot in listed:
            self._fire([shot], False)
        return listed

    def send_into_trouble(self, shot: Shot) -> None:
        """Twice at once, as when a retry overlaps an attempt that is about to fail."""
        self._fire([shot, shot], True)

    def send_excused(self, shot: Shot) -> Answer:
        return self._fire([shot], True)[0]

    def send_at_once(self, shots: Sequence[Shot]) -> None:
        for start in range(0, len(shots), _AT_ONCE):
            answers = self._fire(shots[start : start + _AT_ONCE], False)
            for place, answer in enumerate(answers, len(self.answers) - len(answers)):
                self.answers[place] = self._retried(answer)

    def send_together(self, events: Sequence[Event]) -> None:
        """Several at once, but never two of one instant, whose order alone tells which is last."""
        waiting = list(events)
        while waiting:
            firsts = {event.created: event for event in reversed(waiting)}
            self.send_at_once([self.signed(e) for e in waiting if firsts[e.created] is e])
            waiting = [event for event in waiting if firsts[event.created] is not event]

    def _retried(self, answer: Answer) -> Answer:
        for seconds in _RETRY_SECONDS:
            if answer.result.status not in _COME_BACK:
                break
            time.sleep(seconds)
            answer = answer._replace(result=self._post([answer.shot])[0])
        return answer

    def _fire(self, shots: Sequence[Shot], is_excused: bool) -> list[Answer]:
        self._volleys += 1
        now = self.trial.state.clock.now
        results = zip(shots, self._post(shots), strict=True)
        answers = [Answer(shot, result, self._volleys, now, is_excused) for shot, result in results]
        self.answers += answers
        posted = self.trial.state.journal.posted
        for event_id in filter(None, (shot.event_id for shot in shots)):
            posted.setdefault(event_id, now)
        # Waiting that long for each of many events would tell nothing more.
        if not is_excused and any("no answer within" in (a.result.error or "") for a in answers):
            raise CutShortError
        return answers


def in_order(events: Sequence[Event], order: Order, dice: Dice) -> list[Event]:
    """Events of one instant stay in their order, since nothing else could tell it."""
    instants = list(dict.fromkeys(event.created for event in events))
    if order == "as received":
        return list(events)
    places = {
        at: -n if order == "reversed" else dice.below(1 << 32) for n, at in enumerate(instants)
    }
    return sorted(events, key=lambda event: places[event.created])
