"""What every route under /v1 does around its handler, and what handlers share."""

from collections.abc import Callable
from typing import Any, TypeAlias
from zlib import crc32

from starlette.requests import Request
from starlette.responses import Response

from mockserver.core.errors import InputError, LimitError, NotFoundError, quote
from mockserver.core.store import R, Table
from mockserver.sandbox.state import SandboxState
from mockserver.time_entries.bodies import ValidationFailedError
from mockserver.time_entries.views import id_from_path
from mockserver.web.endpoint import Endpoint
from mockserver.web.exchange import exchange_of
from mockserver.web.path_hints import slip_in
from mockserver.web.requests import has_etag
from mockserver.web.responses import HttpError
from mockserver.web.time_entries.access import admit, wrong_method
from mockserver.web.time_entries.bodies import read_fields

Handler: TypeAlias = Callable[[Request, SandboxState], Response]

# By the first word of a path.
_LACKING = {"export": "exports", "import": "imports", "audit_lines": "audit entries"}
_NO_ROUTE = (
    "The mock lacks this route, which the vendor may have. It serves time entries with their "
    "look-ups, timesheets, webhooks, trash and archive."
)


def resource(why_no_others: str = "", /, **handlers: Handler) -> Endpoint:
    """Lets the caller in before it looks at the path or the method, as the vendor does."""

    def handle(request: Request, unchecked: SandboxState | None) -> Response:
        exchange = exchange_of(request)
        if not handlers and (slip := slip_in(exchange.path)):
            raise HttpError(404, hint=slip)
        state = admit(request, unchecked)
        handler = handlers.get("GET" if request.method == "HEAD" else request.method)
        if not handlers:
            raise _no_route(exchange.route_path)
        if handler is None:
            raise wrong_method(", ".join(handlers), why_no_others)
        try:
            response = handler(request, state)
            if state.account.changes:
                state.require_room_for_deliveries()
            return _with_etag(request, response)
        except ValidationFailedError as error:
            raise _validation_failed(error) from None
        except LimitError as error:
            sentence = f"A limit of the mock is reached: {str(error).removesuffix('.')}"
            raise _validation_failed(ValidationFailedError({"base": sentence})) from None
        except InputError as error:
            raise HttpError(400, str(error), str(error)) from None
        except NotFoundError as error:
            raise HttpError(404, hint=str(error)) from None

    return Endpoint(handle)


def warnings_of(request: Request) -> list[str]:
    return exchange_of(request).warnings


def row_in_path(request: Request, table: Table[R]) -> R:
    row = table.get(id_from_path(table.name, request.path_params["key"]))
    if row is None:
        raise NotFoundError("No row has that id, or it has been erased.")
    return row


def written_fields(request: Request) -> dict[str, Any]:
    for name in list(request.query_params)[:1]:
        warning = (
            f"{quote(name)} was ignored: a write takes its fields from the body, not the query."
        )
        warnings_of(request).append(warning)
    return read_fields(request)


def warn_of_fields(request: Request) -> None:
    """For a route that answers with one record."""
    if "fields" in request.query_params:
        warnings_of(request).append("fields applies to lists only, so it was ignored.")


def _no_route(path: str) -> HttpError:
    if lacking := _LACKING.get(path.lstrip("/").partition("/")[0]):
        text = f"The vendor has {lacking}, but the mock lacks them."
        return HttpError(404, text, text)
    return HttpError(404, hint=_NO_ROUTE)


def _validation_failed(error: ValidationFailedError) -> HttpError:
    details = {"errors": list(error.errors.items())}
    return HttpError(422, "Validation Failed", str(error), details=details)


def _with_etag(request: Request, response: Response) -> Response:
    if response.body:
        etag = response.headers["ETag"] = f'W/"{crc32(response.body):08x}{len(response.body):x}"'
        if request.method == "GET" and has_etag(request, etag):
            del response.headers["Content-Length"]
            return Response(status_code=304, headers=response.headers)
    return response
