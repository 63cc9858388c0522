"""Carries out what the request faults ask for. What each kind asks is in sandbox/faults/."""

import asyncio
import math
from collections.abc import Sequence
from contextlib import suppress
from urllib.parse import urlencode

from starlette.responses import HTMLResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from mockserver.core.errors import MockError, NotFoundError, SaveError
from mockserver.sandbox import scheduler
from mockserver.sandbox.faults.plan import faults_of
from mockserver.sandbox.faults.requests import RequestFault, StandIn
from mockserver.sandbox.live import LiveSandbox
from mockserver.sandbox.transaction import refresh, transaction
from mockserver.web.connections import client_leaves, drop_connection
from mockserver.web.exchange import SCOPE_KEY, Exchange, refuse
from mockserver.web.middleware.journal import record, record_waiting
from mockserver.web.responses import HttpError, status_phrase

_TICK_SECONDS = 0.02


class ApplyFaults:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        exchange: Exchange = scope[SCOPE_KEY]
        live = exchange.live
        if live and (held := exchange.context.observer.arrival(live.name, scope["method"])):
            await asyncio.shield(asyncio.wrap_future(held))
            exchange.note_state(live.state)
        # Work that is due may be a scenario's step that adds a fault.
        if live is None or not (live.state.faults.table or scheduler.has_work_due(live.state)):
            await self.app(scope, receive, send)
            return
        times_cleared = await exchange.in_thread(lambda: _draw(exchange, live))
        faults = faults_of(exchange.faults, RequestFault)
        messages: list[Message] = []
        seconds = sum(fault.seconds_to_wait() for fault in faults)
        if seconds == math.inf:
            record(exchange, None)
        elif seconds:
            record_waiting(exchange)
        if not seconds or await _wait(exchange, live, seconds, times_cleared):
            messages = await self._answer(exchange, faults)
            if ticks := sum(fault.clock_jump() for fault in faults):
                # Before the answer leaves, so that the client's next request finds the new time.
                await exchange.in_thread(lambda: _jump(live, ticks))
        share = min((fault.share_sent for fault in faults), default=1)
        if messages and share == 1:
            for message in messages:
                await send(message)
            return
        record(exchange, None)
        if messages and (body := messages[1]["body"]):
            await send(messages[0])
            await send({**messages[1], "body": body[: int(len(body) * share)], "more_body": True})
            await drop_connection(receive)
        else:
            await drop_connection(receive, send)

    async def _answer(self, exchange: Exchange, faults: Sequence[RequestFault]) -> list[Message]:
        """The answer's head and body, held back. There are none if it is to get no answer."""
        request = exchange.request
        messages: list[Message] = []

        async def hold(message: Message) -> None:
            messages.append(message)

        if all(fault.lets_through for fault in faults):
            pairs = request.query_params.multi_items()
            kept = [pair for pair in pairs if not any(f.hides_parameter(pair[0]) for f in faults)]
            scope = request.scope
            if kept != pairs:
                scope = {**scope, "query_string": urlencode(kept).encode()}
            await self.app(scope, request.receive, hold)
        for fault in faults:
            if stand_in := fault.stand_in(exchange.now):
                messages.clear()
                await _render(exchange, fault, stand_in)(request.scope, request.receive, hold)
        return messages


def _draw(exchange: Exchange, live: LiveSandbox) -> int:
    """A strike that cannot be saved has not happened, so the request then goes through."""
    with suppress(SaveError, NotFoundError):
        with transaction(live) as state:
            exchange.note_state(state)
            times_cleared = state.faults.times_cleared
            method = exchange.request.method
            struck = state.faults.for_request(exchange.api.name, method, exchange.path_spellings)
        exchange.faults = struck
        return times_cleared
    return 0


async def _wait(exchange: Exchange, live: LiveSandbox, seconds: float, times_cleared: int) -> bool:
    """False if the client left, or the sandbox or server let go, before the time was up."""

    def is_released() -> bool:
        with live.lock:
            refresh(live)  # A running clock may have reached a step that clears the faults.
            is_same = live.state is exchange.state and not live.is_deleted
            return not is_same or live.state.faults.times_cleared != times_cleared

    loop = asyncio.get_running_loop()
    deadline = loop.time() + seconds
    leaving = loop.create_task(client_leaves(exchange.request.receive))
    try:
        while (left := deadline - loop.time()) > 0:
            await asyncio.wait([leaving], timeout=min(left, _TICK_SECONDS))
            if leaving.done() or live.context.is_closing or await exchange.in_thread(is_released):
                return False
        return True
    finally:
        leaving.cancel()


def _jump(live: LiveSandbox, ticks: int) -> None:
    try:
        with transaction(live) as state:
            scheduler.jump_to(state, state.clock.now + ticks, live.context)
    except MockError as error:
        if not (live.is_deleted or live.context.is_closing):
            live.report_error(f"a fault could not move the clock: {error}")


def _render(exchange: Exchange, fault: RequestFault, stand_in: StandIn) -> Response:
    hint = f'The fault "{fault.kind}" gave this answer.'
    error = HttpError(stand_in.status, hint=hint, headers=stand_in.headers)
    in_vendors_shape = refuse(exchange.request.scope, error)
    if stand_in.body == "json":
        return in_vendors_shape
    if stand_in.body == "empty":
        return Response(status_code=stand_in.status, headers=stand_in.headers)
    title = f"{stand_in.status} {status_phrase(stand_in.status)}"
    page = f"<html><head><title>{title}</title></head><body><h1>{title}</h1></body></html>"
    return HTMLResponse(page, stand_in.status, stand_in.headers)
