"""The routes under /v1."""

from collections.abc import Callable
from functools import partial
from typing import Any
from zlib import crc32

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from mockserver.core.errors import InputError, NotFoundError
from mockserver.core.store import R, Table
from mockserver.sandbox.state import SandboxState
from mockserver.time_entries import writes
from mockserver.time_entries.account import API_USER_ID
from mockserver.time_entries.records import RECORD_KINDS, Shelf, TimeEntry
from mockserver.time_entries.views import Views, id_from_path, longest_source
from mockserver.web.endpoint import Endpoint
from mockserver.web.exchange import exchange_of
from mockserver.web.path_hints import slip_in
from mockserver.web.requests import has_etag
from mockserver.web.responses import HttpError, json_response
from mockserver.web.time_entries.access import admit, require_administrator, wrong_method
from mockserver.web.time_entries.bodies import read_fields
from mockserver.web.time_entries.paging import list_response

_SOURCE_HEADERS = ("x-xurrent-source", "x-4me-source", "x-itrp-source", "user-agent")
_LOOK_UPS = ("people", "organizations", "services", "time_allocations", "effort_classes")


def all_routes() -> list[Route]:
    one_entry = resource(GET=get_entry, PATCH=update_entry, PUT=update_entry, DELETE=delete_entry)
    routes = [
        Route("/time_entries", resource(GET=list_entries, POST=create_entry)),
        Route("/time_entries/{key}", one_entry),
        Route("/time_entries/{key}/archive", resource(POST=partial(shelve_entry, "archived"))),
        Route("/time_entries/{key}/trash", resource(POST=partial(shelve_entry, "trashed"))),
        Route("/time_entries/{key}/restore", resource(POST=partial(shelve_entry, "active"))),
        Route("/me", resource(GET=get_me)),
        Route("/people/me", resource(GET=get_me)),
        Route("/people/{key}/teams", resource(GET=list_teams)),
        Route("/organizations/{key}/time_allocations", resource(GET=list_allocations_of)),
    ]
    for name in (*_LOOK_UPS, *(f"{kind}s" for kind in RECORD_KINDS)):
        routes.append(Route(f"/{name}", resource(GET=partial(list_look_ups, name))))
        routes.append(Route(f"/{name}/{{key}}", resource(GET=partial(get_look_up, name))))
    return routes


def resource(**handlers: Callable[[Request, SandboxState], Response]) -> Endpoint:
    """Lets the caller in before it looks at the path or the method, as the vendor does."""

    def handle(request: Request, unchecked: SandboxState | None) -> Response:
        if not handlers and (slip := slip_in(exchange_of(request).path)):
            raise HttpError(404, hint=slip)
        state = admit(request, unchecked)
        handler = handlers.get("GET" if request.method == "HEAD" else request.method)
        if not handlers:
            raise HttpError(404, hint="The mock serves time entries and their look-ups only.")
        if handler is None:
            raise wrong_method(", ".join(handlers))
        try:
            return _with_etag(request, handler(request, state))
        except writes.ValidationFailedError as error:
            details = {"errors": list(error.errors.items())}
            raise HttpError(422, "Validation Failed", str(error), details=details) from None
        except InputError as error:
            raise HttpError(400, str(error), str(error)) from None
        except NotFoundError as error:
            raise HttpError(404, hint=str(error)) from None

    return Endpoint(handle)


def list_entries(request: Request, state: SandboxState) -> Response:
    pairs = request.query_params.multi_items()
    return list_response(request, state.catalog.list_entries(pairs, _warnings(request)))


def create_entry(request: Request, state: SandboxState) -> Response:
    fields = read_fields(request)
    if not fields.get("source"):
        source = next(filter(None, map(request.headers.get, _SOURCE_HEADERS)), None)
        fields["source"] = source and source[: longest_source()]
    return _entry(state, writes.create(state.account, fields, _warnings(request)), 201)


def get_entry(request: Request, state: SandboxState) -> Response:
    if "fields" in request.query_params:
        _warnings(request).append("fields applies to lists only, so it was ignored.")
    return _entry(state, _row(request, state.account.entries))


def update_entry(request: Request, state: SandboxState) -> Response:
    entry = _row(request, state.account.entries)
    fields = read_fields(request)
    return _entry(state, writes.update(state.account, entry, fields, _warnings(request)))


def delete_entry(request: Request, state: SandboxState) -> Response:
    writes.delete(state.account, _row(request, state.account.entries))
    return Response(status_code=204)


def shelve_entry(shelf: Shelf, request: Request, state: SandboxState) -> Response:
    require_administrator(request, state)
    return _entry(state, writes.shelve(state.account, _row(request, state.account.entries), shelf))


def list_look_ups(
    collection: str, request: Request, state: SandboxState, only_ids: list[int] | None = None
) -> Response:
    pairs = request.query_params.multi_items()
    answer = state.catalog.list_look_ups(collection, pairs, _warnings(request), only_ids)
    return list_response(request, answer)


def get_look_up(collection: str, request: Request, state: SandboxState) -> Response:
    table: Table[Any] = state.catalog.look_ups[collection].table
    return json_response(Views(state.account).look_up(table, _row(request, table)))


def get_me(request: Request, state: SandboxState) -> Response:
    people = state.account.people
    return json_response(Views(state.account).look_up(people, people[API_USER_ID]))


def list_teams(request: Request, state: SandboxState) -> Response:
    """Nobody is in a team; real clients ask as they start."""
    if request.path_params["key"] != "me":
        _row(request, state.account.people)
    return list_look_ups("organizations", request, state, [])


def list_allocations_of(request: Request, state: SandboxState) -> Response:
    organization = _row(request, state.account.organizations)
    linked = [row.id for row in state.account.time_allocations if row.is_open_to(organization.id)]
    return list_look_ups("time_allocations", request, state, linked)


def _warnings(request: Request) -> list[str]:
    return exchange_of(request).warnings


def _row(request: Request, table: Table[R]) -> R:
    row = table.get(id_from_path(table.name, request.path_params["key"]))
    if row is None:
        raise NotFoundError("No row has that id, or it has been erased.")
    return row


def _entry(state: SandboxState, entry: TimeEntry, status: int = 200) -> Response:
    return json_response(Views(state.account).entry(entry), status)


def _with_etag(request: Request, response: Response) -> Response:
    if response.body:
        etag = response.headers["ETag"] = f'W/"{crc32(response.body):08x}{len(response.body):x}"'
        if request.method == "GET" and has_etag(request, etag):
            del response.headers["Content-Length"]
            return Response(status_code=304, headers=response.headers)
    return response
