"""Keeps the order of one person's events readable from the stream.

Sorted by creation time, with ties in stream order, they must be in their true order. That is lost
when an event would overtake one of the same instant, so the clock then moves on a little.
"""

from collections.abc import Iterable
from typing import Any

from mockserver.core.encoding import to_builtins, to_json
from mockserver.core.instants import SECOND
from mockserver.people_first.company import Company
from mockserver.people_first.events import Draft
from mockserver.sandbox.state import SandboxState

# The smallest step that every language's times can hold: JavaScript's Date has no more digits.
NUDGE = SECOND // 1000
# The counter of the nudges since the clock was last moved on purpose.
NUDGES = "nudges"

_IDS = ("personId", "occupancyId", "entityId")
_REFERENCES = ("personalReference", "personalReferenceNumber", "PersonalReferenceNumber")


def keep_order(state: SandboxState, lag: int) -> None:
    """Call it before giving one of the company's drafts its times."""
    now = state.clock.now
    overtaken = state.log.created_at_and_received_after(now, now + lag)
    if overtaken:
        marks = _marks_of_people(state.company, state.company.drafts)
        if any(mark in event.body for event in overtaken for mark in marks):
            state.clock.now += NUDGE
            state.store.next(NUDGES)


def _marks_of_people(company: Company, drafts: Iterable[Draft]) -> list[bytes]:
    """All that an event could name these people by. Each kind of event uses other fields."""
    words: set[Any] = set()
    for draft in drafts:
        data = to_builtins(draft.data)
        words |= {data.get(name) for name in (*_IDS, *_REFERENCES)}
    for word in list(words):
        occupancy = company.occupancies.get(word)
        named = company.people.get(occupancy.person_id if occupancy else word)
        for person in filter(None, (named, *company.people_by_reference[word])):
            words |= {person.id, person.personal_reference}
            words |= {held.id for held in company.occupancies_of[person.id]}
    return [to_json(word) for word in words if word]
