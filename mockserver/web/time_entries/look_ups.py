"""The collections that are only read: the look-ups, the trash and the archive."""

from functools import partial

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from mockserver.core.errors import NotFoundError, quote
from mockserver.sandbox.state import SandboxState
from mockserver.time_entries.account import API_USER_ID
from mockserver.time_entries.catalog import with_ids
from mockserver.time_entries.filters import Condition
from mockserver.time_entries.queries import FieldRefusedError
from mockserver.time_entries.records import RECORD_KINDS
from mockserver.time_entries.views import id_from_path
from mockserver.web.responses import HttpError, json_response
from mockserver.web.time_entries.access import for_administrators
from mockserver.web.time_entries.paging import list_response
from mockserver.web.time_entries.resources import resource, row_in_path, warnings_of

_LOOK_UPS = ("people", "organizations", "services", "time_allocations", "effort_classes")
_NO_WRITES = "The mock lacks the vendor's writes to look-ups. Arrange these with an action."
_FEWER_FIELDS = "The mock's look-ups lack many fields and filters that the vendor's have."


def routes() -> list[Route]:
    made = [
        Route("/me", resource(GET=get_me)),
        Route("/people/me", resource(GET=get_me)),
        Route("/people/{key}/teams", resource(GET=list_teams)),
        Route("/organizations/{key}/time_allocations", resource(GET=list_allocations_of)),
    ]
    for name in (*_LOOK_UPS, *(f"{kind}s" for kind in RECORD_KINDS)):
        made.append(Route(f"/{name}", resource(_NO_WRITES, GET=partial(list_rows, name))))
        made.append(Route(f"/{name}/{{key}}", resource(_NO_WRITES, GET=partial(get_row, name))))
    for name in ("trash", "archive"):
        for path, handler in ((f"/{name}", list_rows), (f"/{name}/{{key}}", get_row)):
            made.append(Route(path, resource(GET=for_administrators(partial(handler, name)))))
    return made


def list_rows(
    collection: str, request: Request, state: SandboxState, *conditions: Condition
) -> Response:
    served = state.catalog.collections[collection]
    try:
        answer = served.page(request.query_params.multi_items(), warnings_of(request), *conditions)
    except FieldRefusedError as error:
        if collection not in state.catalog.look_ups:
            raise
        raise HttpError(400, str(error), f"{error}. {_FEWER_FIELDS}") from None
    return list_response(request, answer)


def list_predefined(collection: str, name: str, request: Request, state: SandboxState) -> Response:
    condition = state.catalog.collections[collection].predefined[name]
    return list_rows(collection, request, state, condition)


def get_row(collection: str, request: Request, state: SandboxState) -> Response:
    """A predefined filter, such as /people/enabled, has its name where an id would be."""
    served = state.catalog.collections[collection]
    table = served.listing.table
    key = request.path_params["key"]
    if key in served.predefined:
        return list_predefined(collection, key, request, state)
    if key.islower() and key.isidentifier() and id_from_path(table.name, key) is None:
        raise NotFoundError(
            f"{quote(key)} is no id. If it is a predefined filter, the mock lacks it."
        )
    return json_response(served.show(row_in_path(request, table)))


def get_me(request: Request, state: SandboxState) -> Response:
    return json_response(state.catalog.look_ups["people"].show(state.account.people[API_USER_ID]))


def list_teams(request: Request, state: SandboxState) -> Response:
    """Nobody is in a team; real clients ask as they start."""
    if request.path_params["key"] != "me":
        row_in_path(request, state.account.people)
    return list_rows("organizations", request, state, with_ids([]))


def list_allocations_of(request: Request, state: SandboxState) -> Response:
    organization = row_in_path(request, state.account.organizations)
    linked = [row.id for row in state.account.time_allocations if row.is_open_to(organization.id)]
    return list_rows("time_allocations", request, state, with_ids(linked))
