"""Finds, in what --processed printed, the bodies that were sent, however they were re-encoded."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from dataclasses import field as default
from typing import Any

from mockserver.checks.running.sender import Answer
from mockserver.core.errors import InputError, quote
from mockserver.core.instants import SECOND, parse_instant
from mockserver.people_first.conformance import field
from mockserver.people_first.snapshot.meanings import plain_name

# Some languages keep no more of a time than this.
_MILLISECOND = SECOND // 1000


@dataclass
class Body:
    """One body, with each time that it was sent and each time that it was acted on."""

    type: str
    created: int
    data: dict[str, Any]
    answers: list[Answer] = default(default_factory=list)
    effects: int = 0
    # How a copy that was acted on differs from it.
    distortion: str | None = None

    @property
    def genuine(self) -> Answer | None:
        """The first time that it was sent with its true signature."""
        return next((answer for answer in self.answers if answer.shot.is_genuine), None)

    @property
    def label(self) -> str:
        """As it was last sent, or if nothing came of it, as it was first sent in earnest."""
        return (self.genuine if self.genuine and not self.effects else self.answers[-1]).shot.label


def bodies_sent(answers: Iterable[Answer]) -> list[Body]:
    bodies: dict[bytes, Body] = {}
    for answer in answers:
        if answer.shot.body not in bodies:
            sent = json.loads(answer.shot.body)
            created = parse_instant(sent["TimeOfCreation"])
            bodies[answer.shot.body] = Body(sent["EventType"], created, sent["EventData"])
        bodies[answer.shot.body].answers.append(answer)
    return list(bodies.values())


def records_in(text: str, mark: str = "EventType") -> Iterator[tuple[str, Any]]:
    """Each JSON object with the field `mark`, and its text.

    It may be on a line, indented, in an array or among log lines.
    """
    decoder = json.JSONDecoder()
    position = 0
    while (position := text.find("{", position)) >= 0:
        try:
            record, end = decoder.raw_decode(text, position)
        except (ValueError, RecursionError):
            record = None
        if field(record, mark) is not None:
            yield text[position:end], record
            position = end
        elif isinstance(record, dict) and (inner := _bodies_as_text(record, mark)):
            # As a database prints a column that holds the raw body.
            yield from records_in(inner, mark)
            position = end
        else:
            position += 1


def _bodies_as_text(record: dict[str, Any], mark: str) -> str:
    return "\n".join(v for v in record.values() if isinstance(v, str) and f'"{mark}"' in v)


def count_effects(bodies: list[Body], records: Iterable[Any]) -> list[Any]:
    """Returns the records that are of no body that was sent."""
    by_time: dict[tuple[str, int], list[Body]] = defaultdict(list)
    for body in bodies:
        by_time[body.type.lower(), body.created // _MILLISECOND].append(body)
    unknown = []
    for record in records:
        created = _instant(field(record, "TimeOfCreation"))
        kind = str(field(record, "EventType")).lower()
        slots = (
            ()
            if created is None
            else range(created // _MILLISECOND - 1, created // _MILLISECOND + 2)
        )
        near = [body for slot in slots for body in by_time.get((kind, slot), ())]
        if created is None or not near:
            unknown.append(record)
            continue
        data = _data_of(record)
        fits = [(differences(data, body.data), body) for body in near]
        wrong, body = min(
            fits,
            key=lambda fit: (
                len(fit[0]),
                fit[1].created != created,
                not fit[1].genuine,
                fit[1].effects,
            ),
        )
        body.effects += 1
        body.distortion = body.distortion or next(iter(wrong), None)
    return unknown


def _data_of(record: Any) -> Any:
    data = field(record, "EventData")
    with suppress(ValueError):
        return json.loads(data) if isinstance(data, str) else data
    return data


def differences(kept: Any, sent: Any, name: str = "EventData") -> list[str]:
    """A field that was left out is not judged, since a receiver may keep only what it needs."""
    if isinstance(sent, dict) and (isinstance(kept, dict) or name == "EventData"):
        if kept == sent or not isinstance(kept, dict):
            return []
        known = {plain_name(key): key for key in sent}
        names = ((key, known[plain_name(key)]) for key in kept if plain_name(key) in known)
        return [
            line for theirs, ours in names for line in differences(kept[theirs], sent[ours], ours)
        ]
    if isinstance(sent, list) and isinstance(kept, list) and len(kept) == len(sent):
        return [line for pair in zip(kept, sent, strict=True) for line in differences(*pair, name)]
    return [] if _means_the_same(kept, sent) else [f"{name} is {quote(kept)}, not {quote(sent)}"]


def _means_the_same(kept: Any, sent: Any) -> bool:
    if kept == sent or (kept in (None, "") and sent in (None, "")):
        return True
    if isinstance(sent, int | float) and isinstance(kept, str):
        with suppress(ValueError):
            return float(kept) == sent
    return isinstance(sent, str) and _instant(sent) is not None and _instant(sent) == _instant(kept)


def _instant(text: Any) -> int | None:
    with suppress(InputError):
        return parse_instant(text) if isinstance(text, str) else None
    return None
