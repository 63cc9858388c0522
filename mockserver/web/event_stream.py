"""GET /api/v1/rtpi/eventstream."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from urllib.parse import quote
from zlib import crc32

import msgspec

from mockserver.core import errors
from mockserver.people_first.query import BadParameterError, StreamQuery, is_paging, parse_query
from mockserver.people_first.selection import select
from mockserver.sandbox.distortions import bends_events, distort
from mockserver.sandbox.fault_types import (
    Api,
    CreationOrder,
    ExclusiveBounds,
    ExtraFields,
    Fault,
    ShortPages,
)
from mockserver.sandbox.journal import Poll
from mockserver.sandbox.tenant import Tenant
from mockserver.sandbox.tokens import STREAM_ROLE
from mockserver.web.emulation import open_tenant, token_owner
from mockserver.web.messages import JSON_TYPE, Call, Reply, is_unchanged, json_reply

PATH = "/rtpi/eventstream"

_PAGE_OPENS = b'{"data":{"eventStream":['


class EventStream:
    name: Api = "people_first"
    base = "/api/v1"

    def tenant_for(self, tenants: Mapping[str, Tenant], call: Call) -> Tenant | None:
        code = call.headers.get("tenantcode")
        if tenant := tenants.get(code or ""):
            return tenant
        return token_owner(tenants, _token(call)) or open_tenant(tenants)

    def error(self, status: int, text: str | None = None, hint: str | None = None) -> Reply:
        return _error(status, text, hint)

    def finish(self, tenant: Tenant | None, call: Call, reply: Reply) -> None:
        reply.headers.append((b"allow", b"GET"))
        if reply.status >= 400:
            reply.headers.append((b"etag", b'"%08x"' % crc32(reply.body)))

    def answer(
        self, tenant: Tenant | None, call: Call, faults: Sequence[Fault], warnings: list[str]
    ) -> Reply:
        if call.path != self.base + PATH:
            path = call.path.lower().removesuffix("/")
            if path == PATH:
                warnings.append(f"Links are relative to {self.base}, which this path leaves out.")
            elif path != self.base + PATH:
                return _error(404, hint=f"The one People First route is {self.base}{PATH}.")
        if call.method != "GET":
            return _error(405, hint="The event stream answers GET only.")
        if refusal := _refuse_caller(tenant, call, warnings):
            return refusal
        assert tenant is not None
        version = call.headers.get("api-version", "1")
        if version != "1":
            text = f"The version {errors.quote(version)} is not supported."
            return _error(400, text, "Send Api-Version: 1, or leave it out.", "Api-Version")
        pairs = call.pairs()
        try:
            query = parse_query(pairs, tenant.settings, tenant.log.by_type, warnings)
        except BadParameterError as error:
            return _error(400, str(error), str(error), error.parameter)
        kept = pairs if tenant.settings.links_keep_filters else []
        return _page(tenant, call, query, kept, faults)


def _token(call: Call) -> str | None:
    bearer, basic = call.credentials()
    return basic[1] if basic else bearer


def _refuse_caller(tenant: Tenant | None, call: Call, warnings: list[str]) -> Reply | None:
    if tenant and not tenant.settings.auth:
        return None
    value, basic = call.credentials()
    code = call.headers.get("tenantcode")
    if basic and (tenant is None or tenant.settings.accept_basic_auth):
        value = basic[1]
        warnings.append("Basic authentication is not documented for the event stream; use Bearer.")
    if not value:
        return _error(401, hint='Send the header "Authorization: Bearer TOKEN".')
    if not code:
        hint = "Send the header TenantCode, with the sandbox's name."
        return _error(400, "The TenantCode header is required.", hint, "TenantCode")
    if tenant is None or tenant.name != code:
        return _error(401, hint=f"There is no sandbox called {errors.quote(code)}.")
    token = tenant.tokens.valid(value)
    if token is None:
        return _error(401, hint=tenant.tokens.why_invalid(value))
    if STREAM_ROLE not in token.roles:
        return _error(403, hint=f'The token needs the role "{STREAM_ROLE}".')
    return None


def _error(
    status: int, text: str | None = None, hint: str | None = None, parameter: str | None = None
) -> Reply:
    phrase = next((known.phrase for known in HTTPStatus if known == status), "Error")
    message = {"id": phrase.replace(" ", ""), "text": text or f"{phrase}."}
    if parameter:
        message["object"] = parameter
    return json_reply(status, {"messages": [message]}, hint)


def _page(
    tenant: Tenant,
    call: Call,
    query: StreamQuery,
    pairs: list[tuple[str, str]],
    faults: Sequence[Fault],
) -> Reply:
    log, order = tenant.log, tenant.settings.order
    for fault in faults:
        if isinstance(fault, CreationOrder):
            order = "creation"
        elif isinstance(fault, ShortPages):
            query.limit = min(query.limit, fault.size)
        elif isinstance(fault, ExclusiveBounds):
            query = query.with_exclusive_bounds()
    positions, total = select(log, query, order)
    if isinstance(positions, range):
        bodies, newest = log.bodies[positions.start : positions.stop], positions.stop - 1
    else:
        bodies, newest = list(map(log.bodies.__getitem__, positions)), max(positions, default=-1)
    links = _links(query, total, pairs)
    if faults and any(isinstance(fault, ExtraFields) for fault in faults):
        links["describedBy"] = {"href": f"{PATH}/schema"}
    paging = {"pageLimit": query.limit, "pageOffset": query.offset, "totalCount": total}
    closing = b']},"meta":%b}' % msgspec.json.encode({"links": links, "paging": paging})

    # The same query, count and events up to the newest one served always give the same page.
    checksum = crc32(closing + order.encode(), log.checksums[newest] if bodies else 0)
    if faults and bends_events(faults):
        bodies = [distort(body, faults) for body in bodies]
        checksum = crc32(b"".join(bodies), checksum)
    etag = b'"%08x"' % crc32(call.query_string.encode(), checksum)
    poll = Poll(query, len(log.bodies), total, len(bodies))
    if is_unchanged(call, etag):
        return Reply(304, [(b"etag", etag)], poll=poll)
    # Wrapping the ends first means that the page's bytes are copied only once.
    bodies = bodies or [b""]
    bodies[0] = _PAGE_OPENS + bodies[0]
    bodies[-1] += closing
    return Reply(200, [JSON_TYPE, (b"etag", etag)], b",".join(bodies), None, poll, positions)


def _links(query: StreamQuery, total: int, pairs: list[tuple[str, str]]) -> dict[str, object]:
    limit, offset = query.limit, query.offset
    filters = "".join(
        [f"{_escape(name)}={_escape(value)}&" for name, value in pairs if not is_paging(name)]
    )
    stem = f"{PATH}?{filters}page%5BLimit%5D={limit}&page%5BOffset%5D="
    links: dict[str, object] = {
        "self": {"href": f"{stem}{offset}"},
        "first": {"href": f"{stem}0"},
        "last": {"href": f"{stem}{max(total - 1, 0) // limit * limit}"},
    }
    if offset + limit < total:
        links["next"] = {"href": f"{stem}{offset + limit}"}
    if offset:
        links["previous"] = {"href": f"{stem}{max(offset - limit, 0)}"}
    return links


def _escape(text: str) -> str:
    return text if text.isascii() and text.isalnum() else quote(text, safe=":")
