"""The ASGI app: the control API under /_mock, and the two emulated APIs everywhere else."""

from collections.abc import Awaitable, Callable
from functools import cached_property

from mockserver.scenario.registry import Registry
from mockserver.web.connections import TRANSPORT, transport_of
from mockserver.web.gateway import Gateway
from mockserver.web.messages import Receive, Reply, Scope, Send, send_reply
from mockserver.web.options import ServerOptions

Asgi = Callable[[Scope, Receive, Send], Awaitable[None]]

_EXPOSED_HEADERS = (
    *("Date", "ETag", "Link", "Retry-After", "X-Mock-Hint", "X-Mock-Warning", "X-Request-Id"),
    *(f"X-RateLimit-{name}" for name in ("Limit", "Remaining", "Reset")),
    *(f"X-Pagination-{name}" for name in ("Per-Page", "Current-Page", "Total-Pages")),
    *(f"X-Pagination-{name}" for name in ("Total-Entries", "Start-Cursor", "End-Cursor")),
)


class App:
    def __init__(self, registry: Registry, options: ServerOptions) -> None:
        self._registry = registry
        self._options = options
        self._emulated: Asgi = Gateway(registry, options.public_url)
        if options.cors_origins:
            from starlette.middleware.cors import CORSMiddleware

            self._emulated = CORSMiddleware(
                self._emulated,
                allow_origins=options.cors_origins,
                allow_methods=["*"],
                allow_headers=["*"],
                expose_headers=_EXPOSED_HEADERS,
            )

    @cached_property
    def _control(self) -> Asgi:
        """Imported on first use, since a server that is only polled starts faster without it."""
        from mockserver.web.control.app import control_app

        return control_app(self._registry, self._options)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            for stage in ("startup", "shutdown"):
                await receive()
                await send({"type": f"lifespan.{stage}.complete"})
        elif scope["type"] != "http":
            await send({"type": "websocket.close"})
        elif scope["path"].startswith("/_mock/"):
            await self._control(scope, receive, send)
        elif scope["path"] in ("/", "/_mock"):
            await send_reply(send, Reply(307, [(b"location", b"/_mock/")]))
        elif scope["path"] == "/favicon.ico":  # A browser's, and no part of anyone's journal.
            await send_reply(send, Reply(204, []))
        else:
            scope[TRANSPORT] = transport_of(send)
            await self._emulated(scope, receive, send)
