"""Who and what an event is about."""

import re
from collections.abc import Mapping
from typing import Any

_PERSON_FIELDS = (
    "personalReference",
    "personalReferenceNumber",
    "PersonalReferenceNumber",
    "personId",
)
_RECORD_FIELDS = ("absenceId", "occupancyId", "contactType", "entityId", "cardId")
_VERB = re.compile(
    r"(Name|StartDate)?(Created|Changed|Deleted|Approved|Rejected|Ended|Reinstated)$"
)


def person_of(data: Mapping[str, Any]) -> str | None:
    return next((str(data[name]) for name in _PERSON_FIELDS if data.get(name)), None)


def supersedes(
    newer_type: str, newer: Mapping[str, Any], older_type: str, older: Mapping[str, Any]
) -> bool:
    """Whether the newer event is about the same record as the older, or deletes its owner."""

    def shares(name: str) -> bool:
        return bool(newer.get(name)) and newer[name] == older.get(name)

    is_same_person = person_of(newer) == person_of(older) or shares("personId")
    if newer_type == "PersonDeleted":
        return is_same_person
    if newer_type == "OccupancyDeleted":
        return shares("occupancyId")
    if _kind_of_record(newer_type) != _kind_of_record(older_type) or not is_same_person:
        return False
    if "StartTime" in newer:
        starts = [
            {data["StartTime"], data["PreviousStartTime"]} - {None} for data in (newer, older)
        ]
        return bool(starts[0] & starts[1])
    return all(shares(name) for name in _RECORD_FIELDS if name in newer and name in older)


def _kind_of_record(event_type: str) -> str:
    return _VERB.sub("", event_type).removeprefix("Open").removeprefix("Closed")
