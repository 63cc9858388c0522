"""Xurrent's conventions around every route: paths, errors and headers."""

from collections.abc import Mapping

from starlette.responses import Response
from starlette.routing import Route, Router

from mockserver.core.dice import Dice
from mockserver.core.durations import parse_duration
from mockserver.core.instants import seconds_rounded_up
from mockserver.sandbox.faults.base import Api
from mockserver.sandbox.faults.plan import faults_of
from mockserver.sandbox.faults.requests import Throttle
from mockserver.sandbox.live import LiveSandbox
from mockserver.time_entries import rate_limit
from mockserver.web.endpoint import Endpoint
from mockserver.web.exchange import Exchange, holds_token, open_sandbox, token_owner
from mockserver.web.middleware.size_limits import read_body_if_whole
from mockserver.web.responses import HttpError, json_response, status_phrase
from mockserver.web.time_entries import access, entries, look_ups, public, timesheets, webhooks
from mockserver.web.time_entries.resources import resource

_RATE_LIMIT_PAGE = "https://developer.xurrent.com/v1/#rate-limiting"


class TimeEntriesApi:
    name: Api = "time_entries"
    base = "/v1"

    def __init__(self) -> None:
        routes = [Route(access.TOKEN_PATH, Endpoint(access.issue_token))]
        for group in (entries, look_ups, timesheets, webhooks, public):
            routes += group.routes()
        self.router = Router(routes, redirect_slashes=False, default=resource())

    def claims(self, path: str) -> bool:
        return True

    def route_path(self, path: str) -> str:
        return path.removeprefix(self.base).removesuffix("/").removesuffix(".json") or "/"

    async def find_sandbox(
        self, exchange: Exchange, sandboxes: Mapping[str, LiveSandbox]
    ) -> LiveSandbox | None:
        request = exchange.request
        if owner := public.owner_of(exchange, sandboxes.values()):
            return owner
        if exchange.route_path == access.TOKEN_PATH:
            await read_body_if_whole(request)
            name, token = await exchange.in_thread(lambda: access.client_of(request))
        else:
            name = access.account_of(request)
            token = access.token_of(request)
        named = sandboxes.get(name or "")
        if named and (holds_token(named, token) or not named.state.settings.auth):
            return named
        return token_owner(sandboxes, token) or named or open_sandbox(sandboxes)

    def render_error(self, error: HttpError) -> Response:
        body = {"message": error.text or status_phrase(error.status), **error.details}
        if error.status == 429:
            body["documentation_url"] = _RATE_LIMIT_PAGE
        return json_response(body, error.status, error.headers)

    def usual_headers(self, exchange: Exchange, status: int) -> dict[str, str]:
        state = exchange.state
        request_id = Dice("requests", state.journal.count if state else -1).uuid()
        headers = {"cache-control": "no-store", "x-request-id": request_id}
        if status == 200 and public.is_cacheable(exchange):
            headers["cache-control"] = "public, max-age=3600"
        if status == 401 or exchange.route_path == access.TOKEN_PATH:
            return headers
        if status == 429 and exchange.faults:
            waits = [fault.retry_after for fault in faults_of(exchange.faults, Throttle)]
            left = rate_limit.Allowance(
                0, exchange.now + max(map(parse_duration, waits), default=0)
            )
        elif state and state.settings.rate_limit:
            left = state.rate_limiter.left(exchange.now)
        else:
            left = rate_limit.full(exchange.now)
        return headers | {
            "x-ratelimit-limit": str(rate_limit.HOURLY_LIMIT),
            "x-ratelimit-remaining": str(left.remaining),
            "x-ratelimit-reset": str(seconds_rounded_up(left.resets_at)),
        }
