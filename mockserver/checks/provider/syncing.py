"""Probes of what a two-way sync reads: look-ups, timesheets, webhooks and the trash.

None of them writes, since a lock or a webhook would change a real account for everyone in it.
"""

from collections.abc import Callable
from typing import Any

from mockserver.checks.provider.client import Answer, NotPermittedError, Query, expect, require
from mockserver.checks.provider.entries import Entries, rows_of
from mockserver.checks.provider.findings import Seen, require_fit, setting
from mockserver.core.dates import date
from mockserver.core.validation import validator

_FEW = {"per_page": 5}


def _ask(e: Entries, path: str, query: Query = ()) -> Answer:
    answer = e.client.send("GET", path, query)
    if answer.status == 403:
        raise NotPermittedError(f"this token may not read {path}")
    return answer


def _read(e: Entries, path: str, query: Query = ()) -> Any:
    return expect(_ask(e, path, query), 200, f"a valid request to {path}").json


def _require_rows_fit(rows: Any, schema: str) -> None:
    require(isinstance(rows, list), "a list is not a bare array")
    require_fit(p for row in rows for p in validator(f"time-entries/{schema}.json").problems(row))


def _booked(e: Entries) -> dict[str, Any]:
    """An entry whose person, organization and date have a timesheet."""
    return dict(next(row for row in reversed(e.sample) if not row.get("deleted")))


def _day_totals(e: Entries, period: str) -> dict[str, Any]:
    entry = _booked(e)
    query = {"person_id": entry["person"]["id"], period: entry["date"]}
    totals = _read(e, "/timesheets/day_totals", query)
    require_fit(validator("time-entries/day-totals.json").problems(totals))
    return dict(totals)


def look_ups(e: Entries) -> str:
    people = rows_of(e.client.get("/people/enabled", _FEW))
    require(people, "/people/enabled is empty, so nothing was observed")
    require(not any("primary_email" in row for row in people), "a list has primary_email unasked")
    address = e.client.get(f"/people/{int(people[0]['id'])}").json["primary_email"]
    found = rows_of(e.client.get("/people", {"primary_email": address.swapcase()}))
    require(people[0]["id"] in [row["id"] for row in found], "primary_email heeds letter case")
    for path in ("/time_allocations/enabled", "/effort_classes/enabled", "/requests/open"):
        _require_rows_fit(_read(e, path, _FEW), "look-up")
    return "predefined filters work, and a person is found by email in any letter case"


def timesheets(e: Entries) -> str:
    entry = _booked(e)
    organization = {"organization_id": entry["organization"]["id"]}
    sheets = _read(e, "/timesheets", {**organization, "month_of": entry["date"], **_FEW})
    _require_rows_fit(sheets, "timesheet")
    require(sheets, "an organization that has booked time has no timesheets")
    for sheet in sheets:
        require(
            sheet["locked"] == ("0" not in sheet["locked_days"]), "locked and locked_days differ"
        )
        days = sheet["sum_time_spent"] / sheet["workday"]
        require(
            abs(days - float(sheet["workdays"])) <= 0.01, "workdays is not the sum over workday"
        )
    require(entry["date"] in _day_totals(e, "month_of"), "a day with time has no total")
    week = {**organization, "week_of": entry["date"], **_FEW}
    _require_rows_fit(_read(e, "/timesheets/incomplete", week), "incomplete-timesheet")
    return "sheets, day totals and incomplete weeks fit the schemas, and their sums agree"


def _listing(*collections: tuple[str, str]) -> Callable[[Entries], str]:
    def probe(e: Entries) -> str:
        seen = 0
        for path, schema in collections:
            _require_rows_fit(rows := _read(e, path, _FEW), schema)
            seen += len(rows)
        paths = " and ".join(path for path, _ in collections)
        return f"{paths} are lists" + (
            ", whose rows fit the schemas" if seen else ", and are empty"
        )

    return probe


def _sheet_alone(e: Entries) -> Seen:
    entry = _booked(e)
    whose = {"person_id": entry["person"]["id"], "organization_id": entry["organization"]["id"]}
    sheet = _read(e, "/timesheets", {**whose, "month_of": entry["date"]})
    return setting("timesheet_as_list", isinstance(sheet, list), False)


def _totals_are_numbers(e: Entries) -> Seen:
    is_text = any(isinstance(minutes, str) for minutes in _day_totals(e, "date").values())
    return setting("day_totals_as_text", is_text, False)


def _week(e: Entries) -> Seen:
    days = sorted(_day_totals(e, "week_of"))
    return Seen([date.fromisoformat(day).weekday() for day in days] == list(range(7)))


def _needs_period(e: Entries) -> Seen:
    query = {"person_id": _booked(e)["person"]["id"]}
    return Seen(_ask(e, "/timesheets/day_totals", query).status == 400)


CONTRACTS: dict[str, Callable[[Entries], str]] = {
    "entries-look-ups": look_ups,
    "entries-timesheets": timesheets,
    "entries-webhooks": _listing(("/webhooks", "webhook"), ("/webhook_policies", "webhook-policy")),
    "entries-trash": _listing(("/trash", "trash-row"), ("/archive", "archive-row")),
}
ASSUMPTIONS: dict[str, tuple[str, Callable[[Entries], Seen]]] = {
    "entries-sheet-alone": ("one person's timesheet is an object, not a list", _sheet_alone),
    "entries-totals-numbers": ("day totals are numbers", _totals_are_numbers),
    "entries-week": ("a week has seven totals, from Monday", _week),
    "entries-needs-period": ("day totals without a period are 400", _needs_period),
}
