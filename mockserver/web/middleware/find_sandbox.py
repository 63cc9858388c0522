"""Begins the exchange: which sandbox a request is for, and which route."""

from urllib.parse import quote_from_bytes

from starlette.requests import Request
from starlette.types import ASGIApp, Receive, Scope, Send

from mockserver.sandbox.real_time import wall_clock
from mockserver.web.exchange import SCOPE_KEY, EmulatedApi, Exchange
from mockserver.web.requests import own_path
from mockserver.web.sandboxes import Lanes, Sandboxes

_ASCII = bytes(range(128))


class FindSandbox:
    def __init__(self, app: ASGIApp, api: EmulatedApi, sandboxes: Sandboxes, lanes: Lanes) -> None:
        self.app = app
        self._api = api
        self._sandboxes = sandboxes
        self._lanes = lanes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = own_path(scope)
        route_path = self._api.route_path(path)
        scope = {**scope, "path": scope.get("root_path", "") + route_path}
        # curl sends raw UTF-8, and Starlette reads Latin-1.
        if not scope["query_string"].isascii():
            scope["query_string"] = quote_from_bytes(scope["query_string"], _ASCII).encode()
        request = Request(scope, receive)
        context = self._sandboxes.context
        exchange = Exchange(self._api, context, self._lanes, request, path, route_path)
        scope[SCOPE_KEY] = exchange
        exchange.live = await self._api.find_sandbox(exchange, self._sandboxes.live)
        if exchange.live:
            exchange.note_state(exchange.live.state)
        else:
            exchange.now = wall_clock()
        await self.app(scope, receive, send)
