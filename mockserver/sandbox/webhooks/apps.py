"""Posts straight into a user's ASGI or WSGI app, where one that is stuck holds up no other."""

import asyncio
import inspect
import io
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, TypeAlias
from urllib.parse import unquote, urlsplit

from mockserver.core.errors import InputError, RefusedError
from mockserver.sandbox.threads import LoopThread, Workers
from mockserver.sandbox.webhooks.lifespan import Lifespan

App: TypeAlias = Callable[..., Any]

# Each call that never returns costs a thread for good.
_MOST_CALLS_AT_ONCE = 64
_STARTUP_SECONDS = 60
_FINISHING_SECONDS = 1
_SHUTDOWN_SECONDS = 5


@dataclass
class _AppLoop:
    thread: LoopThread = field(default_factory=lambda: LoopThread("webhook app"))
    app: App | None = None
    receivers: list["AppReceiver"] = field(default_factory=list)


class AppHost:
    """The threads that one server's apps run on.

    Apps that are subscribed at the same time get an event loop each, because one may block its
    loop. Loops are then used again, because an app's connection pool may be tied to its first.
    """

    def __init__(self) -> None:
        self.workers = Workers()
        self._loops: list[_AppLoop] = []
        self._lock = threading.Lock()

    def loop_for(self, receiver: "AppReceiver") -> LoopThread:
        with self._lock:
            for loop in self._loops:
                loop.receivers = [other for other in loop.receivers if other.is_in_use]
            own = [loop for loop in self._loops if loop.app is receiver.app]
            free = [loop for loop in self._loops if not loop.receivers]
            if not own and not free:
                free.append(_AppLoop())
                self._loops += free
            chosen = (own or free)[0]
            chosen.app = receiver.app
            chosen.receivers.append(receiver)
            return chosen.thread

    def close(self) -> None:
        while self._loops:
            self._loops.pop().thread.close()


class AppReceiver:
    def __init__(self, app: App, host: AppHost, *, lifespan: bool = False) -> None:
        """With `lifespan`, this returns once the app has started up."""
        self.app = app
        self.survives_reset = False
        self._lifespan: Lifespan | None = None
        self._last_traceback = ""
        self._workers = host.workers
        self._calls: list[object] = []
        self._call_ended = threading.Condition()
        self._is_closed = False
        is_asgi = any(map(inspect.iscoroutinefunction, (app, type(app).__call__)))
        self._loop = host.loop_for(self) if is_asgi else None
        if lifespan:
            self._start_up()

    @property
    def is_in_use(self) -> bool:
        return bool(self._calls) or not self._is_closed

    def close(self) -> None:
        """Gives the calls under way a moment to end, so that they do not outlive their test."""
        with self._call_ended:
            self._call_ended.wait_for(lambda: not self._calls, _FINISHING_SECONDS)
        if not self._is_closed and (failure := self._announce("shutdown", _SHUTDOWN_SECONDS)):
            _show(f"The webhook app failed to shut down: {failure}")
        self._is_closed = True

    def _start_up(self) -> None:
        if self._loop is None:
            raise InputError("lifespan is for an ASGI app, and this one is WSGI.")
        self._lifespan = Lifespan(self.app)
        if failure := self._announce("startup", _STARTUP_SECONDS):
            self._is_closed = True
            raise RefusedError(f"the app failed to start: {failure}")

    def _announce(self, stage: str, seconds: int) -> str | None:
        if self._loop is None or self._lifespan is None:
            return None
        try:
            return self._loop.submit(self._lifespan.announce(stage)).result(seconds)
        except TimeoutError:
            self._calls.append(None)  # Its loop may be blocked, so no other app is to have it.
            return f"it gave no answer within {seconds} s"

    async def post(self, url: str, body: bytes, headers: Mapping[str, str]) -> int:
        if len(self._calls) >= _MOST_CALLS_AT_ONCE:
            raise RuntimeError(f"{_MOST_CALLS_AT_ONCE} earlier calls to the app have not returned")
        if self._loop is None:
            return await self._workers.run(lambda: self._call_wsgi(url, body, headers))
        return await asyncio.wrap_future(self._loop.submit(self._call_asgi(url, body, headers)))

    @contextmanager
    def _calling(self) -> Iterator[None]:
        self._calls.append(None)
        try:
            yield
        except BaseException as error:
            if self._loop and (task := asyncio.current_task()) and task.cancelling():
                raise  # The attempt has timed out, or its sandbox is gone.
            self._show_traceback()
            if isinstance(error, Exception):
                raise
            # Such as sys.exit() or a stray cancellation, which would end our own work.
            raise RuntimeError(f"the app raised {error!r}") from error
        finally:
            with self._call_ended:
                self._calls.pop()
                self._call_ended.notify_all()

    def _show_traceback(self) -> None:
        """As the app's own server would, but not again for each retry."""
        text = traceback.format_exc()
        if text != self._last_traceback:
            self._last_traceback = text
            if self._loop and not self._lifespan:
                text += "Its lifespan was not run. If it needs that, give lifespan=True."
            _show(f"The webhook app raised an error:\n{text}")

    async def _call_asgi(self, url: str, body: bytes, headers: Mapping[str, str]) -> int:
        incoming: asyncio.Queue[dict[str, Any]] = asyncio.Queue()
        incoming.put_nowait({"type": "http.request", "body": body, "more_body": False})
        statuses = []

        async def send(message: Mapping[str, Any]) -> None:
            if message["type"] == "http.response.start":
                statuses.append(int(message["status"]))
            elif not message.get("more_body"):
                incoming.put_nowait({"type": "http.disconnect"})

        state = self._lifespan.state.copy() if self._lifespan else {}
        with self._calling():
            await self.app(_asgi_scope(url, body, headers) | {"state": state}, incoming.get, send)
        return _answered(statuses)

    def _call_wsgi(self, url: str, body: bytes, headers: Mapping[str, str]) -> int:
        statuses = []

        def start_response(status: str, *_: Any) -> Callable[[bytes], None]:
            statuses.append(int(status[:3]))
            return lambda _: None

        with self._calling():
            chunks = self.app(_wsgi_environ(url, body, headers), start_response)
            try:
                for _ in chunks:
                    pass
            finally:
                getattr(chunks, "close", lambda: None)()
        return _answered(statuses)


def app_url(path: str) -> str:
    return f"app:/{path.lstrip('/')}"


def is_app_url(url: str) -> bool:
    return url.startswith("app:")


def _show(text: str) -> None:
    with suppress(OSError, ValueError):
        print(text, file=sys.stderr)


def _answered(statuses: list[int]) -> int:
    if not statuses:
        raise RuntimeError("the app returned without answering")
    return statuses[-1]


def _asgi_scope(url: str, body: bytes, headers: Mapping[str, str]) -> dict[str, Any]:
    parts = urlsplit(url)
    framed = {"Host": "localhost", "Content-Length": str(len(body)), **headers}
    return {
        "type": "http",
        "asgi": {"version": "3.0"},
        "http_version": "1.1",
        "method": "POST",
        "scheme": "http",
        "path": unquote(parts.path),
        "raw_path": parts.path.encode(),
        "root_path": "",
        "query_string": parts.query.encode(),
        "headers": [(name.lower().encode(), value.encode()) for name, value in framed.items()],
        "client": ("127.0.0.1", 0),
        "server": ("localhost", 80),
    }


def _wsgi_environ(url: str, body: bytes, headers: Mapping[str, str]) -> dict[str, Any]:
    parts = urlsplit(url)
    named = {f"HTTP_{name.upper().replace('-', '_')}": value for name, value in headers.items()}
    return {
        "REQUEST_METHOD": "POST",
        "SCRIPT_NAME": "",
        "PATH_INFO": unquote(parts.path, "latin-1"),
        "QUERY_STRING": parts.query,
        "CONTENT_TYPE": named.pop("HTTP_CONTENT_TYPE"),
        "CONTENT_LENGTH": str(len(body)),
        "HTTP_HOST": "localhost",
        "SERVER_NAME": "localhost",
        "SERVER_PORT": "80",
        "SERVER_PROTOCOL": "HTTP/1.1",
        "wsgi.version": (1, 0),
        "wsgi.url_scheme": "http",
        "wsgi.input": io.BytesIO(body),
        "wsgi.errors": sys.stderr,
        "wsgi.multithread": True,
        "wsgi.multiprocess": False,
        "wsgi.run_once": False,
        **named,
    }
