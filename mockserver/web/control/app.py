"""Routes /_mock with Starlette, behind the guard."""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import msgspec
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from mockserver.core import schemas
from mockserver.core.documents import convert, decode_json
from mockserver.core.errors import InputError, MockError, NotFoundError, RefusedError, unknown
from mockserver.core.instants import SECOND
from mockserver.sandbox.api.sandbox import tenant_of
from mockserver.scenario.registry import Registry
from mockserver.web import connections, messages
from mockserver.web.control import reads, writes
from mockserver.web.control.guard import Guard
from mockserver.web.control.openapi import control_document
from mockserver.web.control.operation import Operation
from mockserver.web.messages import Receive, Scope, Send
from mockserver.web.options import ServerOptions

_DASHBOARD = Path(__file__).parent / "dashboard"
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_PAGE_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}
_STATUSES = ((messages.BodyTooLargeError, 413), (NotFoundError, 404), (RefusedError, 409))

Endpoint = Callable[[Request], Awaitable[Response]]


def control_app(
    registry: Registry, options: ServerOptions
) -> Callable[[Scope, Receive, Send], Awaitable[None]]:
    by_path: dict[str, dict[str, Operation]] = {}
    for operation in (*reads.route, *writes.route):
        by_path.setdefault(operation.path, {})[operation.method] = operation
    routes = [
        Route(f"/_mock{path}", _endpoint(registry, methods), methods=list(methods))
        for path, methods in by_path.items()
    ]
    routes.append(Route("/_mock/openapi/{name}.json", _openapi))
    # One route for each file, so that no part of a request ever becomes a path on disk.
    for file in _DASHBOARD.iterdir():
        path = "/_mock/" if file.name == "index.html" else f"/_mock/dashboard/{file.name}"
        routes.append(Route(path, _file(file)))
    app = Starlette(routes=routes, exception_handlers={HTTPException: _no_route})
    app.router.redirect_slashes = False
    guard = Guard(registry.host.control_token, options.public_url)

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        call = messages.read_call(scope)
        if too_large := messages.size_refusal(call):
            await messages.send_reply(
                send, messages.json_reply(too_large[0], {"error": too_large[1]})
            )
        elif refusal := guard.refusal(call):
            await messages.send_reply(send, refusal)
        else:
            with suppress(messages.ClientLeftError):
                await app(scope, receive, send)

    return guarded


def _endpoint(registry: Registry, methods: dict[str, Operation]) -> Endpoint:
    hints = {method: operation.hints for method, operation in methods.items()}

    async def endpoint(request: Request) -> Response:
        method = "GET" if request.method == "HEAD" else request.method
        operation = methods[method]
        tenant = None
        try:
            arguments = await _arguments(registry, request, hints[method])
            if "sandbox" in arguments:
                tenant = tenant_of(arguments["sandbox"])
                await connections.wait_until_free(tenant)
            result = await run_in_threadpool(operation.handler, **arguments)
        except MockError as error:
            status = next((status for kind, status in _STATUSES if isinstance(error, kind)), 400)
            return _json(status, {"error": str(error)})
        except messages.ClientLeftError:
            raise
        except Exception as error:
            if tenant is None:
                raise
            tenant.report_error(f"answering {method} {operation.path}", error)
            return _json(
                500, {"error": "This is a bug in the mock. Its console has the traceback."}
            )
        response = Response(status_code=204) if result is None else _json(operation.status, result)
        if tenant:
            response.headers["Date"] = messages.http_date(tenant.clock.now // SECOND).decode()
        return response

    return endpoint


async def _arguments(registry: Registry, request: Request, hints: dict[str, Any]) -> dict[str, Any]:
    arguments: dict[str, Any] = {}
    for name, kind in hints.items():
        if name == "registry":
            arguments[name] = registry
        elif name == "sandbox":
            arguments[name] = registry.get(request.path_params["name"])
        elif name == "query":
            arguments[name] = convert(dict(request.query_params), kind, from_text=True)
        elif name == "body":
            data = await messages.read_body(messages.read_call(request.scope), request.receive)
            data = data.removeprefix(b"\xef\xbb\xbf")
            arguments[name] = convert(decode_json(data or b"{}"), kind)
        elif name != "return":
            arguments[name] = convert(request.path_params[name], kind, name, from_text=True)
    if "query" not in hints and request.query_params:
        raise InputError(unknown("query parameter", next(iter(request.query_params)), ()))
    return arguments


def _json(status: int, value: Any) -> Response:
    return Response(msgspec.json.encode(value), status, media_type="application/json")


@cache
def _document(name: str) -> bytes:
    document = control_document() if name == "control" else schemas.bundle(f"{name}/openapi.json")
    return msgspec.json.encode(document)


def _openapi(request: Request) -> Response:
    name = request.path_params["name"]
    names = ("people-first", "time-entries", "control")
    if name not in names:
        return _json(404, {"error": unknown("document", name, names)})
    return Response(_document(name), media_type="application/json")


def _file(path: Path) -> Endpoint:
    content = path.read_bytes()

    async def endpoint(request: Request) -> Response:
        return Response(content, media_type=_MEDIA_TYPES[path.suffix], headers=_PAGE_HEADERS)

    return endpoint


async def _no_route(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    text = f"{error.detail}. The routes are listed in /_mock/openapi/control.json."
    response = _json(error.status_code, {"error": text})
    response.headers.update(error.headers or {})
    return response
