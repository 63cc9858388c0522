"""A socket, and uvicorn serving it from a thread."""

import asyncio
import errno
import socket
import ssl
import threading
from asyncio.tasks import sleep
from typing import Any

import uvicorn
from starlette.types import ASGIApp

from mockserver.core.errors import InputError
from mockserver.sandbox.threads import require_real_threads
from mockserver.server.options import ServerOptions
from mockserver.server.protocol import HttpProtocol

_ANY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


class _Config(uvicorn.Config):
    def configure_logging(self) -> None:
        """The process may be a user's test run, whose logging is not ours to set."""


class _Uvicorn(uvicorn.Server):
    def __init__(self, config: uvicorn.Config) -> None:
        super().__init__(config)
        self.settled = threading.Event()

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        self.settled.set()

    async def main_loop(self) -> None:
        """uvicorn's own would spin for ever while a test has patched `asyncio.sleep`."""
        while not self.should_exit:
            await sleep(0.1)


class Listener:
    """Binds as it is made, so that a taken port fails before any history is built."""

    def __init__(self, app: ASGIApp, options: ServerOptions) -> None:
        require_real_threads()
        config = _Config(
            app,
            http=HttpProtocol,
            workers=1,  # Or uvicorn would read WEB_CONCURRENCY, which is meant for the user's app.
            interface="asgi3",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            date_header=False,
            timeout_keep_alive=75,
            timeout_graceful_shutdown=1,
            ssl_certfile=options.ssl_certfile,
            ssl_keyfile=options.ssl_keyfile,
        )
        if options.ssl_keyfile and not options.ssl_certfile:
            raise InputError("--ssl-keyfile needs --ssl-certfile.")
        try:
            config.load()
        except (ssl.SSLError, OSError) as error:
            raise InputError(f"--ssl-certfile and --ssl-keyfile cannot be used: {error}.") from None
        # Without the wrapper that verbose logging adds, which would hide the socket from faults.
        config.loaded_app = app
        self._server = _Uvicorn(config)
        self._socket = _bind(options.host, options.port)
        self._thread = threading.Thread(target=self._run, name="mockserver", daemon=True)
        address, port = self._socket.getsockname()[:2]
        name = _ANY_ADDRESS.get(address, options.host)
        scheme = "https" if options.ssl_certfile else "http"
        self.url = f"{scheme}://{f'[{name}]' if ':' in name else name}:{port}"

    def start(self) -> None:
        self._thread.start()
        self._server.settled.wait()
        if not self._server.started:
            raise RuntimeError("the server stopped as it was starting")

    def close(self) -> None:
        self._server.should_exit = True
        if self._thread.is_alive():
            self._thread.join()
        self._socket.close()

    def _run(self) -> None:
        try:
            with asyncio.Runner(loop_factory=_new_loop) as runner:
                runner.run(self._server.serve([self._socket]))
        finally:
            self._server.settled.set()


def _new_loop() -> Any:
    try:
        import uvloop
    except ImportError:
        return asyncio.new_event_loop()
    return uvloop.new_event_loop()


def _bind(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listening = socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, OverflowError, TypeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise InputError(
                f"port {port} is taken. Choose another with --port, or --port 0 for any free one."
            ) from None
        raise InputError(f"cannot listen on --host {host} --port {port}: {error}.") from None
    # Accepted sockets inherit this. Without it, asyncio's cost 44 ms a request.
    listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listening
