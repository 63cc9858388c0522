"""Works out one person's rows from their events. Keys and type names are in lower case."""

from collections.abc import Iterable
from typing import Any

Row = dict[str, Any]

# The columns are the vendor's fields, so `--holds` knows what to compare them with.
TABLES = {
    "people": ("personal_reference", "person_id", "first_name", "last_name", "known_as"),
    "employments": ("personal_reference", "start_date", "end_date", "reason_for_leaving"),
    "salaries": (
        "personal_reference",
        "occupancy_id",
        "start_date",
        "rate_of_pay",
        "frequency_code",
    ),
    "absences": (
        "personal_reference",
        "absence_id",
        "absence_type_code",
        "start_date",
        "end_date",
        "absence_state_code",
    ),
}


def rows_from(events: Iterable[tuple[str, Row]]) -> dict[str, list[Row]]:
    """The events are in order of creation. An earlier one may not have arrived yet."""
    person: list[Row] = []
    periods: list[Row] = []
    salaries: dict[str, list[Row]] = {}
    absences: dict[str, Row] = {}
    for kind, data in events:
        if kind == "persondeleted":
            # Their personal reference may be given to someone else.
            for records in (person, periods, salaries, absences):
                records.clear()
        elif kind.startswith("person"):
            person = [data]
        elif kind.startswith("employment"):
            change_periods(periods, kind, data)
        elif kind.startswith("occupancy"):
            change_salaries(salaries, kind, data)
        else:
            change_absences(absences, kind, data)
    pay = [revision | {"occupancyid": job} for job, held in salaries.items() for revision in held]
    return {
        "people": person,
        "employments": periods,
        "salaries": pay,
        "absences": list(absences.values()),
    }


def change_periods(periods: list[Row], kind: str, data: Row) -> None:
    """A period has no id, and every event but its creation is about the latest."""
    if kind.endswith("created") or not periods:
        periods.append({})
    if kind.endswith("startdatechanged"):
        periods[-1]["startdate"] = data["employmentstartdate"]
    else:
        periods[-1].update(data)


def change_salaries(salaries: dict[str, list[Row]], kind: str, data: Row) -> None:
    job = data["occupancyid"]
    held = salaries.get(job, [])
    if kind == "occupancydeleted":
        salaries.pop(job, None)
    elif kind == "occupancystartdatechanged" and held:
        held[0]["startdate"] = min(held[0]["startdate"], data["occupancystartdate"])
    elif kind.startswith("occupancysalarytimeline") and (revisions := data["salaryrevisions"]):
        # An event holds the revision that changed and those after it, and none of the earlier.
        salaries[job] = [old for old in held if old["startdate"] < revisions[0]["startdate"]]
        salaries[job] += revisions


def change_absences(absences: dict[str, Row], kind: str, data: Row) -> None:
    if kind.endswith("deleted"):
        absences.pop(data["absenceid"], None)
        return
    absence = absences.setdefault(data["absenceid"], {})
    absence.update(data)
    for state in ("Approved", "Rejected"):
        if kind.endswith(state.lower()):  # These two do not carry the state as a field.
            absence["absencestatecode"] = state
