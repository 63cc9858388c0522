"""The snapshot's tables: their columns, and the events that fill them."""

from functools import cache
from typing import Literal, NamedTuple, TypeAlias

from mockserver.core import schemas
from mockserver.core.errors import NotFoundError, unknown
from mockserver.core.schemas import Schema
from mockserver.people_first.events import event_types, schema_address

TableName: TypeAlias = Literal[
    "people",
    "employments",
    "occupancies",
    "salaries",
    "hours",
    "working_patterns",
    "current_terms",
    "absences",
    "time_pairs",
    "bank_accounts",
    "contact_details",
    "social_security_numbers",
    "custom_cards",
]

_OWNER = "PersonDeleted: personId personalReference"
_OCCUPANCY = "OccupancyCreated: occupancyId jobReference"
_DATES = "OccupancyCreated: startDate endDate"
_OCCUPANCY_EVENTS = ("OccupancyEnded", "OccupancyReinstated", "OccupancyStart", "OccupancyDeleted")


class TableSpec(NamedTuple):
    about: str
    # The columns that tell one row from another.
    key: tuple[str, ...]
    # The beginnings of the names of the event types that change it.
    events: tuple[str, ...]
    # Each is an event type, a path to a part of it if need be, and the fields taken ("*" is all).
    sources: tuple[str, ...]
    # For a timeline: the list of revisions in its events.
    revisions: str | None = None


TABLES: dict[str, TableSpec] = {
    "people": TableSpec(
        "A row for each person.",
        ("personId", "personalReference"),
        ("PersonCreated", "PersonName", "PersonAddress", "Sensitive"),
        (
            _OWNER,
            "PersonCreated: firstName lastName otherNames knownAs previousLastName titleCode",
            "PersonAddressCreated: *",
            "SensitiveInformationChanged: dateOfBirth countryOfCitizenshipCode religionCode "
            "countryOfBirthCode nationalityCode genderCode sexualOrientationCode maritalStatusCode "
            "selfCertifiedDisabilityDescription",
            "SensitiveInformationChanged.regionalSensitiveInformations: legalGenderCode "
            "ukEthnicOriginCode usEthnicOriginCode singaporeanEthnicOriginCode",
        ),
    ),
    "employments": TableSpec(
        "A row for each period of employment.",
        ("personId", "personalReference", "startDate"),
        ("EmploymentPeriod", "Reckonable"),
        (
            _OWNER,
            "EmploymentPeriodCreated: *",
            "ReckonableServiceDateCreated: reckonableServiceDate?",
        ),
    ),
    "occupancies": TableSpec(
        "A row for each job that a person holds, has held or will hold.",
        ("occupancyId", "personId", "personalReference", "jobReference"),
        ("OccupancyCreated", *_OCCUPANCY_EVENTS),
        (_OCCUPANCY, _OWNER, _DATES),
    ),
    "salaries": TableSpec(
        "A row for each salary revision, cut to the occupancy's dates.",
        ("occupancyId", "personId", "personalReference", "jobReference"),
        ("OccupancySalaryTimeline", *_OCCUPANCY_EVENTS),
        (_OCCUPANCY, _OWNER, "OccupancySalaryTimelineCreated.salaryRevisions: *"),
        "salaryRevisions",
    ),
    "hours": TableSpec(
        "A row for each revision of hours and basis, cut to the occupancy's dates.",
        ("occupancyId", "personId", "personalReference", "jobReference"),
        ("OccupancyHoursAndBasis", *_OCCUPANCY_EVENTS),
        (_OCCUPANCY, _OWNER, "OccupancyHoursAndBasisCreated.hoursAndBasisRevisions: *"),
        "hoursAndBasisRevisions",
    ),
    "working_patterns": TableSpec(
        "A row for each working pattern revision, cut to the occupancy's dates.",
        ("occupancyId", "personId", "personalReference", "jobReference"),
        ("WorkingPattern", *_OCCUPANCY_EVENTS),
        (_OCCUPANCY, _OWNER, "WorkingPatternCreated.workingPatternRevisions: *"),
        "workingPatternRevisions",
    ),
    "current_terms": TableSpec(
        "A row for each occupancy that is in force today, with today's pay and hours.",
        ("occupancyId", "personId", "personalReference", "jobReference"),
        ("OccupancyCreated", "OccupancySalaryTimeline", "OccupancyHours", *_OCCUPANCY_EVENTS),
        (
            _OCCUPANCY,
            _OWNER,
            "OccupancySalaryTimelineCreated.salaryRevisions: rateOfPay frequencyCode",
            "OccupancyHoursAndBasisCreated.hoursAndBasisRevisions: contractualHours fteHours "
            "fteValue",
        ),
    ),
    "absences": TableSpec(
        "A row for each absence, with the totals that its latest event gave.",
        ("absenceId", "personId", "personalReference", "startDate"),
        ("Absence",),
        ("AbsenceLeaveCreated: absenceId *",),
    ),
    "time_pairs": TableSpec(
        "A row for each time pair.",
        ("PersonalReferenceNumber", "StartTime"),
        ("TimePair", "OpenTimePair", "ClosedTimePair"),
        (
            "TimePairChanged: PersonalReferenceNumber StartTime EndTime Duration "
            "BreakDurationInMinutes CurrentApprovalStatus TimePairType TimeType TimeCategory "
            "PayslipItemCode RateOfPay WorkingFromHome TimeOffInLieu OvertimeReason WorkType "
            "WorkReference Customer",
        ),
    ),
    "bank_accounts": TableSpec(
        "A row for each bank account.",
        ("personId", "personalReference", "isPrimary"),
        ("BankAccount",),
        ("BankAccountCreated: *",),
    ),
    "contact_details": TableSpec(
        "A row for each kind of contact detail that a person has.",
        ("personId", "personalReference", "contactType"),
        ("PersonContactDetail",),
        (_OWNER, "PersonContactDetailCreated: *"),
    ),
    "social_security_numbers": TableSpec(
        "A row for each of a person's numbers.",
        ("personId", "personalReference", "legislationCode"),
        ("SocialSecurityNumber",),
        (_OWNER, "SocialSecurityNumberChanged.socialSecurityNumbers: *"),
    ),
    "custom_cards": TableSpec(
        "A row for each record on a card. The card's own fields follow, named by their labels.",
        ("entityId", "personId", "personalReference", "cardId", "cardName"),
        ("CustomCard",),
        (_OWNER, "CustomCardDataCreated: *"),
    ),
}


def require_table(name: str) -> str:
    if name not in TABLES:
        raise NotFoundError(unknown("table", name, TABLES))
    return name


@cache
def columns_of(table: str) -> dict[str, Schema]:
    """Each column has the schema of the field that it comes from. Shared: do not change it."""
    columns: dict[str, Schema] = {}
    for source in TABLES[table].sources:
        path, _, names = source.partition(":")
        event_type, _, part = path.partition(".")
        fields = schemas.load(schema_address(event_type))["properties"]
        fields = fields[part]["items"]["properties"] if part else fields
        for word in names.split():
            for name in fields if word == "*" else [word.removesuffix("?")]:
                may_be_null = {"type": ["string", "null"]} if word.endswith("?") else {}
                columns.setdefault(name, fields[name] | may_be_null)
    return columns


@cache
def event_types_of(table: str) -> frozenset[str]:
    beginnings = (*TABLES[table].events, "PersonDeleted")
    return frozenset(name for name in event_types() if name.startswith(beginnings))


def snapshot_schema() -> Schema:
    def rows(table: str) -> Schema:
        columns = columns_of(table)
        row = {"type": "object", "properties": columns, "required": list(columns)}
        row["additionalProperties"] = table == "custom_cards"  # type: ignore[assignment]
        return {"type": "array", "description": TABLES[table].about, "items": row}

    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Snapshot",
        "description": "What the company is now, as flat tables.",
        "type": "object",
        "properties": {table: rows(table) for table in TABLES},
        "required": list(TABLES),
    }
