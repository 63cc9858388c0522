"""Tells from the evidence why a receiver refused a genuine body, or did not act on one."""

from collections.abc import Sequence
from typing import Any

from mockserver.checks.judging.bodies import Body, bodies_sent, differences
from mockserver.checks.running.sender import Answer
from mockserver.core.durations import in_words
from mockserver.core.errors import quote
from mockserver.core.instants import MINUTE, SECOND
from mockserver.people_first.conformance import field
from mockserver.people_first.subjects import person_of, supersedes
from mockserver.sandbox.real_time import wall_clock

_TRACED = 50
_BY_WHOLE_BODY = "Tell a repeat by a hash of the whole body, TimeOfCreation included."


def why_refused(refused: Sequence[Answer], answers: Sequence[Answer]) -> list[str]:
    first = refused[0]
    if first.shot.advice:
        return [first.shot.advice]
    earlier = answers[: answers.index(first)]
    if any(a.shot.body == first.shot.body and a.shot.is_genuine for a in earlier):
        return ["That body had been sent before. Answer 2xx to a repeat, or it will come again."]
    if sum(answer.volley == first.volley for answer in answers) > 1:
        return ["It was one of several requests at the same moment."]
    accepted = [answer for answer in answers if answer.is_accepted and answer.shot.is_genuine]
    odd = [bool({"+", "/"} & set(a.shot.signature or "")) for a in (*refused, *accepted)]
    if len(refused) > 3 and all(odd[: len(refused)]) and not any(odd[len(refused) :]):
        return ['Each refused signature has a "+" or a "/". It is plain base64, not URL-safe.']
    if all(not a.shot.body.isascii() for a in refused) and all(
        a.shot.body.isascii() for a in accepted
    ):
        return [
            "Each refused body has letters beyond ASCII. Verify the raw bytes, and decode "
            "them as UTF-8."
        ]
    bodies = bodies_sent(answers)
    bad = [body for body in bodies if any(answer in refused for answer in body.answers)]
    good = [body for body in bodies if body not in bad and body.genuine]
    return _by_age(bad, good) or _by_parent(bad[0], bodies) or _by_type(bad[0], good, "accepted")


def why_unheeded(lost: Sequence[Body], bodies: Sequence[Body], unknown: Sequence[Any]) -> list[str]:
    body = lost[0]
    assert body.genuine is not None
    done = [other for other in bodies if other.effects and other.genuine]
    for record in unknown:
        is_it = str(field(record, "EventType")).lower() == body.type.lower()
        if is_it and not differences(field(record, "EventData"), body.data):
            return [
                "One like it is listed, with the TimeOfCreation "
                f"{quote(field(record, 'TimeOfCreation'))}."
            ]
    if not done:
        return [
            "--processed listed none of the bodies. It should print each as JSON, with its "
            "EventType "
            "and TimeOfCreation. If effects are slow, raise --wait."
        ]
    if body.genuine.shot.advice:
        return [body.genuine.shot.advice]
    return (
        _by_content(body, done)
        or _by_age(lost, done)
        or (_by_parent(body, bodies) if all(_by_parent(b, bodies) for b in lost[:_TRACED]) else [])
        or _by_order(body, done)
        or _by_time(body, done)
        or _by_moment(body, bodies)
        or _by_record(body, done)
        or _by_type(body, done, "acted on")
    )


def _came_before(body: Body, other: Body) -> bool:
    return body.answers[0].volley < other.answers[0].volley


def _by_content(body: Body, done: Sequence[Body]) -> list[str]:
    if any((other.type, other.data) == (body.type, body.data) for other in done):
        return [
            "Its EventData is the same as an earlier event's: a value has changed back.",
            _BY_WHOLE_BODY,
        ]
    return []


def _by_age(bad: Sequence[Body], good: Sequence[Body]) -> list[str]:
    newest = max(body.created for body in bad)
    age = wall_clock() - newest
    if age < 5 * MINUTE or any(body.created <= newest for body in good):
        return []
    return [
        f"Each is {in_words(age)} old or more. A retry keeps its TimeOfCreation, so age "
        "proves nothing."
    ]


def _by_parent(body: Body, bodies: Sequence[Body]) -> list[str]:
    for other in bodies:
        is_parent = other.type == "PersonCreated" and other.data["personId"] == body.data.get(
            "personId"
        )
        is_parent |= other.type == "PersonCreated" and person_of(other.data) == person_of(body.data)
        is_parent |= other.type.endswith("Created") and supersedes(
            body.type, body.data, other.type, other.data
        )
        if is_parent and other.created < body.created and _came_before(body, other):
            return [
                f"It came before the {other.type} of its record.",
                "Keep an event whose record you have not met yet, and order by TimeOfCreation.",
            ]
    return []


def _by_order(body: Body, done: Sequence[Body]) -> list[str]:
    for other in done:
        if other.created > body.created and other.answers[0].volley <= body.answers[0].volley:
            return [
                f"It came after a newer {other.type}, which is about another record.",
                "Skip an older event only when a newer one for the same record has overtaken it.",
            ]
    return []


def _by_time(body: Body, done: Sequence[Body]) -> list[str]:
    for other in done:
        if other.created == body.created:
            return [
                f"It has the same TimeOfCreation as another {other.type}, which was acted on.",
                _BY_WHOLE_BODY,
            ]
    return []


def _by_moment(body: Body, bodies: Sequence[Body]) -> list[str]:
    if sum(other.answers[0].volley == body.answers[0].volley for other in bodies) > 1:
        return [
            "It was one of several requests at the same moment. Does one overwrite another's work?"
        ]
    return []


def _by_record(body: Body, done: Sequence[Body]) -> list[str]:
    for other in (other for other in done if other.type == body.type):
        if other.created // SECOND == body.created // SECOND:
            return [f"Another {other.type} of the same second was acted on.", _BY_WHOLE_BODY]
        if person_of(other.data) == person_of(body.data):
            return [f"An earlier {other.type} for the same person was acted on.", _BY_WHOLE_BODY]
    return []


def _by_type(body: Body, good: Sequence[Body], verb: str) -> list[str]:
    if any(other.type == body.type for other in good):
        return []
    remedy = (
        "answer 2xx all the same"
        if verb == "accepted"
        else "name those that it does with --event-types"
    )
    return [f"No {body.type} was {verb}. If it does not want this type, {remedy}."]
