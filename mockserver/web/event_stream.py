"""GET /api/v1/rtpi/eventstream."""

from collections.abc import Mapping, Sequence
from zlib import crc32

from mockserver.core import errors
from mockserver.people_first.query import BadParameterError
from mockserver.sandbox.fault_types import (
    Api,
    Fault,
)
from mockserver.sandbox.tenant import Tenant
from mockserver.sandbox.tokens import STREAM_ROLE
from mockserver.web.emulation import open_tenant, token_owner
from mockserver.web.messages import JSON_TYPE, Call, Reply, is_unchanged, json_reply, status_phrase
from mockserver.web.pages import PATH, Page, build_page


class EventStream:
    name: Api = "people_first"
    base = "/api/v1"

    def __init__(self) -> None:
        self._last: tuple[object, Page | None] = (None, None)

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
        # A poller that finds nothing new asks the very same again.
        asked = (call.query_string, tenant.log, len(tenant.log.bodies), tenant.settings)
        last_asked, page = self._last
        if faults or page is None or asked != last_asked:
            try:
                page = build_page(tenant, call, faults)
            except BadParameterError as error:
                return _error(400, str(error), str(error), error.parameter)
            self._last = (None, None) if faults else (asked, page)
        warnings += page.warnings
        if is_unchanged(call, page.etag):
            return Reply(304, [(b"etag", page.etag)], poll=page.poll)
        headers = [JSON_TYPE, (b"etag", page.etag)]
        return Reply(200, headers, page.body, None, page.poll, page.positions)


def _token(call: Call) -> str | None:
    return call.caller.basic[1] if call.caller.basic else call.caller.bearer


def _refuse_caller(tenant: Tenant | None, call: Call, warnings: list[str]) -> Reply | None:
    if tenant and not tenant.settings.auth:
        return None
    value = call.caller.bearer
    basic = call.caller.basic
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
    phrase = status_phrase(status)
    message = {"id": phrase.replace(" ", ""), "text": text or f"{phrase}."}
    if parameter:
        message["object"] = parameter
    return json_reply(status, {"messages": [message]}, hint)
