"""The routes under /v1, for a caller who has been let in."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias
from urllib.parse import quote

from mockserver.core.errors import NotFoundError
from mockserver.core.store import R, Table
from mockserver.sandbox.tenant import Tenant
from mockserver.sandbox.tokens import ADMINISTRATOR_ROLES
from mockserver.time_entries import writes
from mockserver.time_entries.account import API_USER_ID
from mockserver.time_entries.catalog import ListAnswer
from mockserver.time_entries.queries import PAGE_PARAMETERS, write_cursor
from mockserver.time_entries.records import Shelf, TimeEntry
from mockserver.time_entries.views import Views, id_from_path, longest_source
from mockserver.web.messages import Call, Reply, json_reply
from mockserver.web.write_bodies import read_fields

_SOURCE_HEADERS = ("x-xurrent-source", "x-4me-source", "x-itrp-source", "user-agent")


class Visit(NamedTuple):
    tenant: Tenant
    call: Call
    roles: tuple[str, ...]
    base_url: str
    warnings: list[str]


class ForbiddenError(Exception):
    pass


Handler: TypeAlias = Callable[..., Reply]


def list_entries(visit: Visit) -> Reply:
    return _paged(visit, visit.tenant.catalog.list_entries(visit.call.pairs(), visit.warnings))


def create_entry(visit: Visit) -> Reply:
    fields = read_fields(visit.call)
    if not fields.get("source"):
        source = next(filter(None, map(visit.call.headers.get, _SOURCE_HEADERS)), None)
        fields["source"] = source and source[: longest_source()]
    return _entry(visit, writes.create(visit.tenant.account, fields, visit.warnings), 201)


def get_entry(visit: Visit, key: str) -> Reply:
    if any(name == "fields" for name, _ in visit.call.pairs()):
        visit.warnings.append("fields applies to lists only, so it was ignored.")
    return _entry(visit, _row(visit.tenant.account.entries, key))


def update_entry(visit: Visit, key: str) -> Reply:
    account = visit.tenant.account
    entry = _row(account.entries, key)
    return _entry(visit, writes.update(account, entry, read_fields(visit.call), visit.warnings))


def delete_entry(visit: Visit, key: str) -> Reply:
    writes.delete(visit.tenant.account, _row(visit.tenant.account.entries, key))
    return Reply(204, [])


def shelve_entry(shelf: Shelf, visit: Visit, key: str) -> Reply:
    if not set(ADMINISTRATOR_ROLES) & set(visit.roles):
        raise ForbiddenError(f"The token needs the role {' or '.join(ADMINISTRATOR_ROLES)}.")
    account = visit.tenant.account
    return _entry(visit, writes.shelve(account, _row(account.entries, key), shelf))


def list_look_ups(visit: Visit, collection: str, only_ids: list[int] | None = None) -> Reply:
    catalog = visit.tenant.catalog
    pairs = visit.call.pairs()
    return _paged(visit, catalog.list_look_ups(collection, pairs, visit.warnings, only_ids))


def get_look_up(visit: Visit, collection: str, key: str) -> Reply:
    table = visit.tenant.catalog.look_ups[collection].table
    return json_reply(200, Views(visit.tenant.account).look_up(table, _row(table, key)))


def get_me(visit: Visit) -> Reply:
    return get_look_up(visit, "people", str(API_USER_ID))


def list_teams(visit: Visit, key: str) -> Reply:
    """Nobody is in a team; real clients ask as they start."""
    _row(visit.tenant.account.people, str(API_USER_ID) if key == "me" else key)
    return list_look_ups(visit, "organizations", [])


def list_allocations_of(visit: Visit, key: str) -> Reply:
    account = visit.tenant.account
    organization = _row(account.organizations, key)
    linked = [row.id for row in account.time_allocations if row.is_open_to(organization.id)]
    return list_look_ups(visit, "time_allocations", linked)


_KEY = "([^/]+)"
_LOOK_UP = (
    "(people|organizations|services|time_allocations|effort_classes"
    "|requests|problems|tasks|project_tasks)"
)
_HANDLERS: dict[str, dict[str, Handler]] = {
    "/time_entries": {"GET": list_entries, "POST": create_entry},
    f"/time_entries/{_KEY}": {
        "GET": get_entry,
        "PATCH": update_entry,
        "PUT": update_entry,
        "DELETE": delete_entry,
    },
    f"/time_entries/{_KEY}/archive": {"POST": partial(shelve_entry, "archived")},
    f"/time_entries/{_KEY}/trash": {"POST": partial(shelve_entry, "trashed")},
    f"/time_entries/{_KEY}/restore": {"POST": partial(shelve_entry, "active")},
    "(?:/people)?/me": {"GET": get_me},
    f"/people/{_KEY}/teams": {"GET": list_teams},
    f"/organizations/{_KEY}/time_allocations": {"GET": list_allocations_of},
    f"/{_LOOK_UP}": {"GET": list_look_ups},
    f"/{_LOOK_UP}/{_KEY}": {"GET": get_look_up},
}


def find_route(path: str) -> tuple[dict[str, Handler], tuple[str, ...]]:
    """The handlers by method, of which there are none for an unknown path, and their arguments."""
    for pattern, handlers in _HANDLERS.items():
        if match := re.fullmatch(pattern, path):
            return handlers, match.groups()
    return {}, ()


def _row(table: Table[R], key: str) -> R:
    row = table.get(id_from_path(table.name, key))
    if row is None:
        raise NotFoundError("No row has that id, or it has been erased.")
    return row


def _entry(visit: Visit, entry: TimeEntry, status: int = 200) -> Reply:
    return json_reply(status, Views(visit.tenant.account).entry(entry))


def _paged(visit: Visit, answer: ListAnswer) -> Reply:
    query = answer.query
    (rows, offset, total) = answer.page
    numbers: dict[str, object] = {
        "per-page": query.per_page,
        "current-page": -(-offset // query.per_page) + 1,
        "total-pages": -(-total // query.per_page),
        "total-entries": total,
    }
    # A raw comma or semicolon in a link breaks real clients' parsing of the header.
    kept = [
        f"{quote(name, safe='')}={quote(value, safe='')}"
        for name, value in visit.call.pairs()
        if name not in PAGE_PARAMETERS
    ]
    pages: dict[str, list[str]] = {"first": kept} if offset and total else {}
    if rows:
        numbers["start-cursor"] = start = write_cursor(rows[0], offset, query.sort)
        numbers["end-cursor"] = end = write_cursor(rows[-1], offset + len(rows) - 1, query.sort)
        if offset:
            pages["prev"] = [*kept, f"search_before={quote(start)}"]
        if offset + len(rows) < total:
            pages["next"] = [*kept, f"search_after={quote(end)}"]
    reply = json_reply(200, answer.body)
    reply.headers += [(f"x-pagination-{k}".encode(), str(v).encode()) for k, v in numbers.items()]
    url = visit.base_url + quote(visit.call.path)
    if pages:
        links = [f'<{url}?{"&".join(parts)}>; rel="{rel}"' for rel, parts in pages.items()]
        reply.headers.append((b"link", ", ".join(links).replace("?>", ">").encode()))
    return reply
