"""GET /api/v1/rtpi/eventstream, and who may call it."""

from collections.abc import Mapping
from zlib import crc32

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route, Router

from mockserver.core.errors import quote
from mockserver.people_first.query import BadParameterError
from mockserver.sandbox.faults.base import Api
from mockserver.sandbox.faults.pages import PageFault
from mockserver.sandbox.faults.plan import faults_of
from mockserver.sandbox.live import LiveSandbox
from mockserver.sandbox.state import SandboxState
from mockserver.sandbox.tokens import STREAM_ROLE
from mockserver.web.endpoint import Endpoint
from mockserver.web.exchange import Exchange, exchange_of, open_sandbox, token_owner
from mockserver.web.path_hints import slip_in
from mockserver.web.people_first.pages import PATH, build_page
from mockserver.web.requests import credentials_of, has_etag
from mockserver.web.responses import JSON_TYPE, HttpError, json_response, status_phrase

_BASE = "/api/v1"
_LONGEST_QUICK_QUERY = 1000


class PeopleFirstApi:
    name: Api = "people_first"
    base = _BASE

    def __init__(self) -> None:
        routes = [Route(PATH, Endpoint(get_page, _is_quick))]
        self.router = Router(routes, redirect_slashes=False, default=Endpoint(_no_route))

    def claims(self, path: str) -> bool:
        lowered = path.lower()
        return lowered.startswith(("/api/", "/rtpi")) or "rtpi/eventstream" in lowered

    def route_path(self, path: str) -> str:
        return path.lower().removesuffix("/").removeprefix(_BASE)

    async def find_sandbox(
        self, exchange: Exchange, sandboxes: Mapping[str, LiveSandbox]
    ) -> LiveSandbox | None:
        if live := sandboxes.get(exchange.request.headers.get("tenantcode", "")):
            return live
        bearer, basic = credentials_of(exchange.request)
        return token_owner(sandboxes, basic[1] if basic else bearer) or open_sandbox(sandboxes)

    def render_error(self, error: HttpError) -> Response:
        phrase = status_phrase(error.status)
        message = {"id": phrase.replace(" ", ""), "text": error.text or f"{phrase}."}
        body = {"messages": [message | dict(error.details)]}
        response = json_response(body, error.status, error.headers)
        response.headers["ETag"] = f'"{crc32(response.body):08x}"'
        return response

    def usual_headers(self, exchange: Exchange, status: int) -> dict[str, str]:
        return {"allow": "GET"}


def get_page(request: Request, state: SandboxState | None) -> Response:
    exchange = exchange_of(request)
    if not exchange.path.lower().startswith(_BASE):
        exchange.warnings.append(f"Links are relative to {_BASE}, which this path leaves out.")
    if request.method != "GET":
        raise HttpError(405, hint="The event stream answers GET only.")
    if state is None or state.settings.auth:
        state = _authenticate(request, state)
    _require_known_version(request)
    try:
        page = build_page(state, request, faults_of(exchange.faults, PageFault), exchange.warnings)
    except BadParameterError as error:
        raise HttpError(400, str(error), str(error), details={"object": error.parameter}) from None
    exchange.poll = page.poll
    exchange.served = page.positions
    if has_etag(request, page.etag):
        return Response(status_code=304, headers={"ETag": page.etag})
    return Response(page.body, headers={"ETag": page.etag}, media_type=JSON_TYPE)


def _is_quick(request: Request) -> bool:
    """A plain page takes less time than handing it to a thread would."""
    exchange = exchange_of(request)
    is_by_receipt = exchange.live is not None and exchange.live.state.settings.order == "receipt"
    is_short = len(request.scope["query_string"]) <= _LONGEST_QUICK_QUERY
    return is_by_receipt and is_short and not exchange.faults


def _no_route(request: Request, state: SandboxState | None) -> Response:
    hints = (slip_in(exchange_of(request).path), f"The one People First route is {_BASE}{PATH}.")
    raise HttpError(404, hint=" ".join(filter(None, hints)))


def _authenticate(request: Request, state: SandboxState | None) -> SandboxState:
    value, basic = credentials_of(request)
    code = request.headers.get("tenantcode")
    if basic and (state is None or state.settings.accept_basic_auth):
        value = basic[1]
        warning = "Basic authentication is not documented for the event stream; use Bearer."
        exchange_of(request).warnings.append(warning)
    if not value:
        raise HttpError(401, hint='Send the header "Authorization: Bearer TOKEN".')
    if not code:
        text = "The TenantCode header is required."
        hint = "Send the header TenantCode, with the sandbox's name."
        raise HttpError(400, text, hint, details={"object": "TenantCode"})
    if state is None or state.name != code:
        raise HttpError(401, hint=f"There is no sandbox called {quote(code)}.")
    token = state.tokens.valid(value)
    if token is None:
        raise HttpError(401, hint=state.tokens.why_invalid(value))
    if STREAM_ROLE not in token.roles:
        raise HttpError(403, hint=f'The token needs the role "{STREAM_ROLE}".')
    return state


def _require_known_version(request: Request) -> None:
    version = request.headers.get("api-version", "1")
    if version != "1":
        text = f"The version {quote(version)} is not supported."
        hint = "Send Api-Version: 1, or leave it out."
        raise HttpError(400, text, hint, details={"object": "Api-Version"})
