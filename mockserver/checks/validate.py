"""Recognises captured payloads, and holds them against the schemas."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO

from msgspec import Struct

from mockserver.checks.result import Result
from mockserver.core.captured_json import read_payloads
from mockserver.core.encoding import to_json
from mockserver.core.errors import FidelityWarning, InputError, counted, quote
from mockserver.core.validation import SchemaProblem, json_path, validator
from mockserver.people_first.conformance import PAGE_ENVELOPE, event_problems, field
from mockserver.time_entries.conformance import entry_problems, problems_of

_PLACES_SHOWN = 3
_MOST_GROUPS = 200
_PROGRESS_EVERY = 5000
_INDEX = re.compile(r"\[\d+\]")
_DAY = re.compile(r"\d{4}-\d\d-\d\d")
# Each of these time entries schemas, by the keys that only it has.
_TOLD_BY = (
    ({"jwt"}, "webhook-token"),
    ({"webhook_id", "object_id"}, "webhook-message"),
    ({"uri", "event"}, "webhook"),
    ({"jwt_alg", "public_key_pem"}, "webhook-policy"),
    ({"sum_time_spent", "locked_days", "workdays", "workday", "locked"}, "timesheet"),
    ({"completeness", "remaining_time"}, "incomplete-timesheet"),
    ({"trashed_by"}, "trash-row"),
    ({"archived_by"}, "archive-row"),
)


class _Group(Struct):
    problem: SchemaProblem
    places: list[str]
    count: int = 0


class Tally:
    """Problems grouped by what is wrong, so that memory does not grow with the file."""

    def __init__(self) -> None:
        self.records = 0
        self._groups: dict[tuple[str, str, str], _Group] = {}

    def add(self, value: Any, place: Callable[[], str]) -> None:
        self.records += 1
        for problem in problems_in(value):
            key = (_INDEX.sub("[]", json_path(problem.path)), problem.rule, problem.message)
            if key not in self._groups and len(self._groups) >= _MOST_GROUPS:
                problem = SchemaProblem(
                    (), "more", "has problems of still more kinds", None, problem.warning
                )
                key = ("$", "more", str(problem.warning))
            group = self._groups.setdefault(key, _Group(problem, []))
            group.count += 1
            if len(group.places) < _PLACES_SHOWN:
                group.places.append(place())

    def lines(self, *, warning: bool) -> list[str]:
        lines = []
        for group in self._groups.values():
            if group.problem.warning == warning:
                first, *others = group.places
                lines.append(f"{first}: {group.problem} [{group.problem.rule}]")
                if others:
                    lines.append(f"  {group.count:,} times in all; next at {'; '.join(others)}")
        return lines

    def count(self, *, warning: bool) -> int:
        return sum(g.count for g in self._groups.values() if g.problem.warning == warning)


def problems_in(value: Any) -> list[SchemaProblem]:
    if isinstance(value, dict):
        if "eventData" in value or "EventData" in value:
            return event_problems(value)
        keys = {key.lower() for key in value}
        if keys & {"eventtype", "eventdata", "timeofcreation"}:
            return event_problems(value)
        if schema := next((name for marks, name in _TOLD_BY if marks & keys), None):
            return list(problems_of(schema, value))
        if value and all(_DAY.fullmatch(key) for key in value):
            return validator("time-entries/day-totals.json").problems(value)
        if "messages" in keys:
            return validator("people-first/error.json").problems(value, ignore_case=True)
        if keys & {"data", "meta"}:
            return list(_page_problems(value))
        if "message" in keys:
            return validator("time-entries/error.json").problems(value)
        if keys & {"time_spent", "person", "date", "time_allocation"} or keys == {"id"}:
            return list(entry_problems(value))
        if "id" in keys and keys & {"name", "subject"}:
            return validator("time-entries/look-up.json").problems(value)
    return [
        SchemaProblem((), "unrecognised", "is not a page, event, webhook body or time entry", value)
    ]


def _page_problems(page: dict[str, Any]) -> Iterator[SchemaProblem]:
    yield from validator(PAGE_ENVELOPE).problems(page, ignore_case=True)
    events = field(field(page, "data"), "eventStream")
    for position, event in enumerate(events if isinstance(events, list) else ()):
        if isinstance(event, dict):
            problems = event_problems(event, on_stream=True)
        else:
            problems = [SchemaProblem((), "type", "must be object", event)]
        yield from (problem.under("data", "eventStream", position) for problem in problems)


def validate_file(
    file: BinaryIO, name: str, on_progress: Callable[[int], object] = lambda records: None
) -> Tally:
    tally = Tally()

    def place() -> str:
        if record.within:
            return f"line {record.line}{record.within}"
        shares_its_line = record.line == previous_line
        return f"line {record.line}" + (f", record {tally.records}" if shares_its_line else "")

    previous_line = 0
    for record in read_payloads(file, name):
        tally.add(record.value, place)
        previous_line = record.line
        if not tally.records % _PROGRESS_EVERY:
            on_progress(tally.records)
    if not tally.records:
        raise InputError(f"{name}: there is nothing in it to validate.")
    return tally


def results_of(name: str, tally: Tally, replay: str) -> list[Result]:
    records = counted(tally.records, "record")
    results = []
    for level, warning in (("contract", False), ("warning", True)):
        if count := tally.count(warning=warning):
            summary = f"{counted(count, 'warning' if warning else 'error')} in {records}"
            command = f"{replay} --strict" if warning else replay
            details = tuple(tally.lines(warning=warning))
            results.append(Result(name, level, "failed", summary, details, command))
        elif not warning:
            results.append(Result(name, level, "passed", f"no errors in {records}"))
    return results


def assert_valid(payload: Any, *, strict: bool = False) -> None:
    """Check any payload of either API, or a list of them, parsed or as JSON.

    Unknown fields and broken cross-field rules raise a FidelityWarning, or fail if `strict`.
    """
    __tracebackhide__ = True
    try:
        text = payload.encode() if isinstance(payload, str) else payload
        data = text if isinstance(text, bytes) else to_json(text)
        tally = validate_file(io.BytesIO(data), "the payload")
    except (TypeError, UnicodeError):
        raise AssertionError(f"{quote(payload)} is not JSON.") from None
    except InputError as error:
        raise AssertionError(str(error)) from None
    doubts = tally.lines(warning=True)
    if errors := tally.lines(warning=False) + (doubts if strict else []):
        raise AssertionError("\n".join(["The payload is not valid:", *(f"  {e}" for e in errors)]))
    if doubts:
        warnings.warn("\n".join(doubts), FidelityWarning, stacklevel=2)
