"""The routes under /timesheets. Every parameter is in the query, even for a write."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from mockserver.core.dates import date
from mockserver.core.durations import FIRST_DAY, LAST_DAY
from mockserver.core.errors import InputError, NotFoundError, quote
from mockserver.core.store import R, Table
from mockserver.sandbox.state import SandboxState
from mockserver.sandbox.tokens import ADMINISTRATOR_ROLES, AUDITOR
from mockserver.time_entries import timesheets
from mockserver.time_entries.account import API_USER_ID
from mockserver.time_entries.catalog import worked_out
from mockserver.time_entries.records import LookUp, Member
from mockserver.time_entries.timesheets import PERIOD_NAMES, PeriodName
from mockserver.time_entries.views import id_from_path
from mockserver.web.middleware.size_limits import body_of
from mockserver.web.responses import HttpError, json_response
from mockserver.web.time_entries.access import require_administrator, require_role
from mockserver.web.time_entries.paging import list_response
from mockserver.web.time_entries.resources import resource, warnings_of

# One client writes its dates with slashes.
_DAY = re.compile(r"[0-9]{4}([-/])[0-9]{2}\1[0-9]{2}")
_WHO = ("person_id", "organization_id")


class _Asked(NamedTuple):
    days: list[date]
    person: Member | None
    organization: LookUp | None
    # The rest of the query.
    others: list[tuple[str, str]]


def routes() -> list[Route]:
    locking = resource(POST=partial(set_locks, True), DELETE=partial(set_locks, False))
    return [
        Route("/timesheets", resource(GET=list_sheets)),
        Route("/timesheets/lock", locking),
        Route("/timesheets/day_totals", resource(GET=get_day_totals)),
        Route("/timesheets/incomplete", resource(GET=list_incomplete)),
    ]


def set_locks(locked: bool, request: Request, state: SandboxState) -> Response:
    require_administrator(request, state)
    try:
        asked = _read(request, state, PERIOD_NAMES, one_of=_WHO)
    except InputError as error:
        if not body_of(request).strip():
            raise
        raise HttpError(
            400, str(error), f"{error}. It belongs in the query, not the body."
        ) from None
    _warn_of_others(request, asked)
    if body_of(request).strip() not in (b"", b"{}"):
        warnings_of(request).append("The body was ignored: a lock's parameters go in the query.")
    timesheets.set_locks(state.account, asked.days, asked.person, asked.organization, locked=locked)
    return Response(status_code=204)


def list_sheets(request: Request, state: SandboxState) -> Response:
    asked = _read(request, state, ["month_of"], one_of=_WHO)
    _require_sight(request, state, asked.person)
    sheets = timesheets.sheets_of(state.account, asked.days, asked.person, asked.organization)
    show = partial(timesheets.show_sheet, state.account, month=asked.days)
    answer = worked_out(sheets, "timesheet", show).page(asked.others, warnings_of(request))
    is_single = asked.person and len(sheets) == len(answer.body) == 1
    if is_single and not state.settings.timesheet_as_list:
        return json_response(answer.body[0])
    return list_response(request, answer)


def get_day_totals(request: Request, state: SandboxState) -> Response:
    asked = _read(request, state, PERIOD_NAMES, one_of=["person_id"])
    assert asked.person is not None
    _require_sight(request, state, asked.person)
    _warn_of_others(request, asked)
    organization_id = asked.organization.id if asked.organization else None
    totals = timesheets.day_totals(state.account, asked.person.id, asked.days, organization_id)
    written = str if state.settings.day_totals_as_text else int
    return json_response({day.isoformat(): written(minutes) for day, minutes in totals.items()})


def list_incomplete(request: Request, state: SandboxState) -> Response:
    if "person_id" in request.query_params:
        raise InputError("Filtering not allowed on fields: person_id")
    asked = _read(request, state, ["week_of"])
    _require_sight(request, state, None)
    weeks = timesheets.incomplete_weeks(state.account, asked.days, asked.organization)
    served = worked_out(weeks, "incomplete-timesheet", timesheets.Week._asdict)
    return list_response(request, served.page(asked.others, warnings_of(request)))


def _require_sight(request: Request, state: SandboxState, person: Member | None) -> None:
    """Every token acts as the API's own user, who manages no organization."""
    if person is None or person.id != API_USER_ID:
        roles = [*ADMINISTRATOR_ROLES, AUDITOR]
        require_role(request, state, roles, "To see other people's timesheets, the")


def _read(
    request: Request, state: SandboxState, periods: Sequence[PeriodName], one_of: Sequence[str] = ()
) -> _Asked:
    query = request.query_params
    for name in (*PERIOD_NAMES, *_WHO):
        if len(query.getlist(name)) > 1:
            raise InputError(f"Parameter '{name}' is given more than once")
    given = [name for name in PERIOD_NAMES if name in query]
    if len(given) > 1:
        raise InputError(f"Parameters '{given[0]}' and '{given[1]}' cannot be combined")
    for names in filter(None, (periods, one_of)):
        if not any(name in query for name in names):
            raise InputError(f"Parameter {' or '.join(map(repr, names))} is required")
    return _Asked(
        timesheets.days_of(given[0], _day(given[0], query[given[0]])),
        _named_row(request, "person_id", state.account.people),
        _named_row(request, "organization_id", state.account.organizations),
        [pair for pair in query.multi_items() if pair[0] not in (*PERIOD_NAMES, *_WHO)],
    )


def _day(name: str, text: str) -> date:
    if _DAY.fullmatch(text):
        with suppress(ValueError):
            day = date.fromisoformat(text.replace("/", "-"))
            if FIRST_DAY <= day <= LAST_DAY:
                return day
    raise InputError(
        f"Parameter '{name}' must be a date from {FIRST_DAY} to {LAST_DAY}, as yyyy-mm-dd"
    )


def _named_row(request: Request, name: str, table: Table[R]) -> R | None:
    text = request.query_params.get(name)
    if text is None:
        return None
    row_id = id_from_path(table.name, text)
    if row_id is None:
        raise InputError(f"Parameter '{name}' must be one id")
    if row := table.get(row_id):
        return row
    raise NotFoundError(f"No {name.removesuffix('_id')} has the id {row_id}.")


def _warn_of_others(request: Request, asked: _Asked) -> None:
    for name, _ in asked.others:
        warnings_of(request).append(f"{quote(name)} is not a parameter here, so it was ignored.")
