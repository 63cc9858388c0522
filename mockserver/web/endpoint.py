"""Runs a route's handler inside a transaction, and turns what it raises into an answer."""

from collections.abc import Callable
from typing import TypeAlias

from starlette.requests import Request
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from mockserver.core.errors import SaveError, describe_error
from mockserver.sandbox.scheduler import has_work_due
from mockserver.sandbox.state import SandboxState
from mockserver.sandbox.transaction import transaction
from mockserver.web.exchange import exchange_of, refuse
from mockserver.web.responses import BUG_HINT, HttpError

# The state is None if the request names no sandbox.
Handler: TypeAlias = Callable[[Request, SandboxState | None], Response]

_WARNINGS_SHOWN = 8


class Endpoint:
    """Takes every method, because each vendor has its own order of refusals, 405 among them.

    The handler runs on a thread, unless `is_quick` vouches for it and the sandbox is free.
    """

    def __init__(
        self, handler: Handler, is_quick: Callable[[Request], bool] = lambda request: False
    ) -> None:
        self._handler = handler
        self._is_quick = is_quick

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope, receive)
        response = self._answer_at_once(request)
        if response is None:
            response = await exchange_of(request).in_thread(lambda: self._answer(request))
        await response(scope, receive, send)

    def _answer_at_once(self, request: Request) -> Response | None:
        live = exchange_of(request).live
        if live is None or not live.lock.acquire(blocking=False):
            return None
        try:
            is_quick = self._is_quick(request) and not has_work_due(live.state)
            return self._answer(request) if is_quick else None
        finally:
            live.lock.release()

    def _answer(self, request: Request) -> Response:
        live = exchange_of(request).live
        try:
            return self._handle(request)
        except HttpError as error:
            return refuse(request.scope, error)
        except SaveError as error:
            return refuse(request.scope, HttpError(507, str(error), str(error)))
        except Exception as error:
            if live is None:
                raise
            if live.context.is_closing:
                return refuse(request.scope, HttpError(503, hint="The server is stopping."))
            doing = f"answering {request.method} {exchange_of(request).path!r}"
            live.report_error(describe_error(doing, error))
            return refuse(request.scope, HttpError(500, hint=BUG_HINT))

    def _handle(self, request: Request) -> Response:
        exchange = exchange_of(request)
        if exchange.live is None:
            return self._handler(request, None)
        with exchange.live.lock:
            if exchange.live.is_deleted:
                return self._handler(request, None)
            with transaction(exchange.live) as state:
                exchange.note_state(state)
                try:
                    response = self._handler(request, state)
                finally:
                    exchange.warnings = list(dict.fromkeys(exchange.warnings))[:_WARNINGS_SHOWN]
                if exchange.warnings and state.settings.strict:
                    text = " ".join(exchange.warnings)
                    raise HttpError(
                        400, text, f"The strict setting refuses what would warn: {text}"
                    )
                return response
