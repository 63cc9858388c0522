"""Finds the events that are about a person, although few of them hold a name."""

import re
import unicodedata
from collections.abc import Callable, Iterator

from mockserver.core.encoding import to_json
from mockserver.people_first.company import Company
from mockserver.people_first.events import Event
from mockserver.people_first.log import EventLog
from mockserver.people_first.records import Person
from mockserver.people_first.subjects import person_of

# Given an event's JSON.
EventTest = Callable[[bytes], bool]

# Each type has one of these at least. A card's entityId is that of a person or an occupancy.
_OWNER_FIELDS = (
    "personId",
    "occupancyId",
    "entityId",
    "personalReference",
    "PersonalReferenceNumber",
)
_OWNER = re.compile(rf'"(?:{"|".join(_OWNER_FIELDS)})":("(?:[^"\\]|\\.)*")'.encode())
_ACCENTS = re.compile("[\u0300-\u036f]")
# Unicode does not take these for a letter and an accent.
_PLAIN = str.maketrans(
    {"ł": "l", "ø": "o", "đ": "d", "ı": "i", "ħ": "h", "æ": "ae", "œ": "oe", "’": "'"}
)


def folded(text: str) -> str:
    """So that "zoe" finds Zoë."""
    return _ACCENTS.sub("", unicodedata.normalize("NFKD", text)).casefold().translate(_PLAIN)


def has_every_word(text: str, search: str) -> bool:
    text = folded(text)
    return all(word in text for word in folded(search).split())


def about_person(log: EventLog, person: Person) -> EventTest:
    return _about(log, {person.id, person.personal_reference})


def matching(log: EventLog, search: str) -> EventTest:
    """Events that hold this text, or are about anyone who has ever had such a name or reference."""
    marks = set()
    for event in _events_of(log, "PersonCreated", "PersonNameChanged"):
        data = event.data
        reference = data.get("personalReference") or data.get("personalReferenceNumber")
        words = (data.get("firstName"), data.get("knownAs"), data.get("lastName"), reference)
        if has_every_word(" ".join(str(word) for word in words if word), search):
            marks |= {str(data.get("personId")), str(reference)}
    is_theirs = _about(log, marks)
    needle = search.strip().encode().lower()
    return lambda body: needle in body.lower() or is_theirs(body)


def person_in(company: Company, event: Event) -> Person | None:
    """None if they have been deleted, or the event is a captured one."""
    data = event.data
    for mark in (str(data[name]) for name in _OWNER_FIELDS if data.get(name)):
        occupancy = company.occupancies.get(mark)
        person = company.people.get(occupancy.person_id if occupancy else mark)
        if person := person or next(iter(company.people_by_reference[mark]), None):
            return person
    return None


def _about(log: EventLog, marks: set[str]) -> EventTest:
    jobs = (event.data for event in _events_of(log, "OccupancyCreated"))
    theirs = {str(job.get("occupancyId")) for job in jobs if person_of(job) in marks}
    written = set(map(to_json, marks | theirs))

    def is_theirs(body: bytes) -> bool:
        owner = _OWNER.search(body)
        return owner is not None and owner[1] in written

    return is_theirs


def _events_of(log: EventLog, *types: str) -> Iterator[Event]:
    for name in types:
        yield from map(log.event_at, log.by_type.get(name, ()))
    yield from (event for event in log.in_flight() if event.type in types)
