"""The routes of the time entries themselves."""

from functools import partial

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from mockserver.sandbox.state import SandboxState
from mockserver.sandbox.tokens import ACCOUNT_ADMINISTRATOR
from mockserver.time_entries import writes
from mockserver.time_entries.account import API_USER_ID
from mockserver.time_entries.records import Shelf, TimeEntry
from mockserver.time_entries.views import Views, longest_source
from mockserver.web.responses import json_response
from mockserver.web.time_entries.access import require_administrator, require_role
from mockserver.web.time_entries.paging import list_response
from mockserver.web.time_entries.resources import (
    resource,
    row_in_path,
    warn_of_fields,
    warnings_of,
    written_fields,
)

_SOURCE_HEADERS = ("x-xurrent-source", "x-4me-source", "x-itrp-source", "user-agent")
_LAST_SOURCE = "Xurrent API"


def routes() -> list[Route]:
    one_entry = resource(GET=get_entry, PATCH=update_entry, PUT=update_entry, DELETE=delete_entry)
    return [
        Route("/time_entries", resource(GET=list_entries, POST=create_entry)),
        Route("/time_entries/{key}", one_entry),
        Route("/time_entries/{key}/archive", resource(POST=partial(shelve_entry, "archived"))),
        Route("/time_entries/{key}/trash", resource(POST=partial(shelve_entry, "trashed"))),
        Route("/time_entries/{key}/restore", resource(POST=partial(shelve_entry, "active"))),
    ]


def list_entries(request: Request, state: SandboxState) -> Response:
    pairs = request.query_params.multi_items()
    return list_response(request, state.catalog.list_entries(pairs, warnings_of(request)))


def create_entry(request: Request, state: SandboxState) -> Response:
    fields = written_fields(request)
    if not fields.get("source"):
        source = next(filter(None, map(request.headers.get, _SOURCE_HEADERS)), _LAST_SOURCE)
        fields["source"] = source[: longest_source()]
    entry = writes.create(state.account, fields, warnings_of(request), API_USER_ID)
    return _entry(state, entry, 201)


def get_entry(request: Request, state: SandboxState) -> Response:
    warn_of_fields(request)
    return _entry(state, row_in_path(request, state.account.entries))


def update_entry(request: Request, state: SandboxState) -> Response:
    old = row_in_path(request, state.account.entries)
    fields = written_fields(request)
    new = writes.update(state.account, old, fields, warnings_of(request), API_USER_ID)
    # A refusal undoes the change, and only now is it known whether the values differ.
    if (new.source, new.source_id) != (old.source, old.source_id):
        require_role(request, state, [ACCOUNT_ADMINISTRATOR], "To change source or sourceID, the")
    return _entry(state, new)


def delete_entry(request: Request, state: SandboxState) -> Response:
    writes.delete(state.account, row_in_path(request, state.account.entries), API_USER_ID)
    return Response(status_code=204)


def shelve_entry(shelf: Shelf, request: Request, state: SandboxState) -> Response:
    require_administrator(request, state)
    entry = row_in_path(request, state.account.entries)
    return _entry(state, writes.shelve(state.account, entry, shelf, API_USER_ID))


def _entry(state: SandboxState, entry: TimeEntry, status: int = 200) -> Response:
    return json_response(Views(state.account).entry(entry), status)
