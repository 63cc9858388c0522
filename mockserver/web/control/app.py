"""The routes under /_mock, behind the guard."""

import codecs
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

from starlette.exceptions import HTTPException
from starlette.middleware.exceptions import ExceptionMiddleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route, Router
from starlette.types import ASGIApp

from mockserver.core.documents import convert, decode_json
from mockserver.core.errors import (
    InputError,
    MockError,
    NotFoundError,
    RefusedError,
    SaveError,
    describe_error,
    unknown,
)
from mockserver.core.instants import http_date
from mockserver.web.control.guard import Guard
from mockserver.web.control.models import control_response, error_response
from mockserver.web.control.operation import Operation
from mockserver.web.control.routes import OPERATIONS
from mockserver.web.documents import document
from mockserver.web.middleware.size_limits import SizeLimits, body_of
from mockserver.web.path_hints import slip_in
from mockserver.web.requests import base_url, own_path, why_unreadable
from mockserver.web.responses import BUG_HINT
from mockserver.web.sandboxes import Lanes, Sandboxes

_DASHBOARD = Path(__file__).parent / "dashboard"
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_PAGE_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}
_STATUSES = ((NotFoundError, 404), (RefusedError, 409), (SaveError, 507))

RouteFunction = Callable[[Request], Awaitable[Response]]


def control_app(sandboxes: Sandboxes, lanes: Lanes) -> ASGIApp:
    by_path: dict[str, dict[str, Operation]] = {}
    for operation in OPERATIONS:
        by_path.setdefault(operation.path, {})[operation.method] = operation
    routes = [
        Route(path, _endpoint(sandboxes, lanes, methods), methods=list(methods))
        for path, methods in by_path.items()
    ]
    routes.append(Route("/openapi/{name}.json", _openapi(sandboxes, lanes)))
    # One route for each file, so that no part of a request ever becomes a path on disk.
    for file in _DASHBOARD.iterdir():
        path = "/" if file.name == "index.html" else f"/dashboard/{file.name}"
        routes.append(Route(path, _file(file)))
    routed = ExceptionMiddleware(Router(routes, redirect_slashes=False), {HTTPException: _no_route})
    limited = SizeLimits(routed, lambda _, error: error_response(error.status, str(error.text)))
    return Guard(limited, sandboxes.context)


def _endpoint(sandboxes: Sandboxes, lanes: Lanes, methods: dict[str, Operation]) -> RouteFunction:
    async def endpoint(request: Request) -> Response:
        operation = methods["GET" if request.method == "HEAD" else request.method]
        # A lane for each, so that neither a busy sandbox nor a waiting flush holds up the rest.
        lane = (request.path_params.get("name"), operation.handler)
        return await lanes.run(lane, lambda: _answer(sandboxes, operation, request))

    return endpoint


def _answer(sandboxes: Sandboxes, operation: Operation, request: Request) -> Response:
    live = sandboxes.live.get(request.path_params.get("name", ""))
    try:
        result = operation.handler(**_arguments(sandboxes, request, operation.hints))
    except MockError as error:
        status = next((status for kind, status in _STATUSES if isinstance(error, kind)), 400)
        return error_response(status, str(error))
    except Exception as error:
        text = describe_error(f"answering {operation.method} {operation.path}", error)
        (live or sandboxes.context).report_error(text)
        return error_response(500, BUG_HINT)
    headers = {"Date": http_date(live.state.clock.now)} if live else {}
    if result is None:
        return Response(status_code=204, headers=headers)
    return control_response(result, operation.status, headers)


def _arguments(sandboxes: Sandboxes, request: Request, hints: dict[str, Any]) -> dict[str, Any]:
    arguments: dict[str, Any] = {}
    for name, kind in hints.items():
        if name == "sandboxes":
            arguments[name] = sandboxes
        elif name == "sandbox":
            arguments[name] = sandboxes.get(request.path_params["name"])
        elif name == "url":
            arguments[name] = base_url(request, sandboxes.context)
        elif name == "query":
            arguments[name] = convert(dict(request.query_params), kind, from_text=True)
        elif name == "body":
            data = body_of(request).removeprefix(codecs.BOM_UTF8)
            if cause := why_unreadable(request, data):
                raise InputError(cause)
            arguments[name] = convert(decode_json(data or b"{}", once_each=True), kind)
        elif name != "return":
            arguments[name] = convert(request.path_params[name], kind, name, from_text=True)
    if "query" not in hints and request.query_params:
        raise InputError(unknown("query parameter", next(iter(request.query_params)), ()))
    return arguments


def _openapi(sandboxes: Sandboxes, lanes: Lanes) -> RouteFunction:
    def answer(request: Request) -> Response:
        try:
            made = document(request.path_params["name"], base_url(request, sandboxes.context))
        except NotFoundError as error:
            return error_response(404, str(error))
        return control_response(made, 200, None)

    async def endpoint(request: Request) -> Response:
        return await lanes.run(answer, lambda: answer(request))

    return endpoint


def _file(path: Path) -> RouteFunction:
    content = path.read_bytes()

    async def endpoint(request: Request) -> Response:
        return Response(content, media_type=_MEDIA_TYPES[path.suffix], headers=_PAGE_HEADERS)

    return endpoint


async def _no_route(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    slip = slip_in(own_path(request.scope)) if error.status_code == 404 else None
    text = slip or f"{error.detail}. The routes are listed in /_mock/openapi/control.json."
    return error_response(error.status_code, text, error.headers)
