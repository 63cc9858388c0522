"""The Starlette app: a Mount for each emulated API, and one for control."""

from collections.abc import Sequence
from functools import cache

from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import Match, Mount, Route
from starlette.types import ASGIApp, Receive, Scope, Send

from mockserver.web.exchange import EmulatedApi, refuse
from mockserver.web.middleware.faults import ApplyFaults
from mockserver.web.middleware.find_sandbox import FindSandbox
from mockserver.web.middleware.journal import KeepJournal
from mockserver.web.middleware.size_limits import SizeLimits
from mockserver.web.people_first.api import PeopleFirstApi
from mockserver.web.requests import own_path
from mockserver.web.sandboxes import Lanes, Sandboxes
from mockserver.web.time_entries.api import TimeEntriesApi

_EXPOSED_HEADERS = (
    *(
        "Date",
        "ETag",
        "Link",
        "Location",
        "Retry-After",
        "X-Mock-Hint",
        "X-Mock-Warning",
        "X-Request-Id",
    ),
    *(f"X-RateLimit-{name}" for name in ("Limit", "Remaining", "Reset")),
    *(f"X-Pagination-{name}" for name in ("Per-Page", "Current-Page", "Total-Pages")),
    *(f"X-Pagination-{name}" for name in ("Total-Entries", "Start-Cursor", "End-Cursor")),
)


def create_app(sandboxes: Sandboxes, cors_origins: Sequence[str]) -> Starlette:
    lanes = Lanes()
    cors = Middleware(
        CORSMiddleware,
        allow_origins=cors_origins,
        allow_methods=["*"],
        allow_headers=["*"],
        expose_headers=_EXPOSED_HEADERS,
    )

    def emulated(api: EmulatedApi) -> Mount:
        middleware = [
            Middleware(FindSandbox, api, sandboxes, lanes),
            Middleware(KeepJournal),
            Middleware(SizeLimits, refuse),
            Middleware(ApplyFaults),
        ]
        return _ApiMount(api, [cors, *middleware] if cors_origins else middleware)

    @cache
    def control_on_first_use() -> ASGIApp:
        """A server that is only polled starts faster without it."""
        from mockserver.web.control.app import control_app

        return control_app(sandboxes, lanes)

    async def control(scope: Scope, receive: Receive, send: Send) -> None:
        await control_on_first_use()(scope, receive, send)

    routes = [
        emulated(PeopleFirstApi()),
        Mount("/_mock", control),
        Route("/", _to_dashboard),
        Route("/_mock", _to_dashboard),
        Route("/favicon.ico", _no_icon),
        # Last, because its base may be left out, so that it takes every other path.
        emulated(TimeEntriesApi()),
    ]
    return Starlette(routes=routes)


class _ApiMount(Mount):
    """The vendors take more spellings of a path than one prefix covers, so each says its own."""

    def __init__(self, api: EmulatedApi, middleware: list[Middleware]) -> None:
        super().__init__("", api.router, middleware=middleware)
        self._api = api

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        is_own = scope["type"] == "http" and self._api.claims(own_path(scope))
        return Match.FULL if is_own else Match.NONE, {}


async def _to_dashboard(request: Request) -> Response:
    return RedirectResponse("_mock/")  # Relative, so that it holds under any prefix.


async def _no_icon(request: Request) -> Response:
    """A browser asks for one, and that is no part of anyone's journal."""
    return Response(status_code=204)
