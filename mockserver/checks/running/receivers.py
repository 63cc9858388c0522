"""Reaches a receiver, and starts, kills and restarts one that the check is to run."""

import asyncio
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from ssl import SSLContext, SSLError
from urllib.parse import urlsplit

from mockserver.checks.running.harness import Helper, HelperError
from mockserver.checks.running.run import Run, Running
from mockserver.checks.running.sender import Post, Shot
from mockserver.checks.running.trial import Trial
from mockserver.core.errors import InputError
from mockserver.sandbox.masking import mask_query
from mockserver.sandbox.real_time import monotonic
from mockserver.sandbox.threads import LoopThread
from mockserver.sandbox.webhooks.apps import App, AppHost, AppReceiver, app_url
from mockserver.sandbox.webhooks.people_first import webhook_headers
from mockserver.sandbox.webhooks.transport import PostResult, Transport

_START_SECONDS = 60
_STOP_SECONDS = 5
_TICK_SECONDS = 0.02


@contextmanager
def posting(
    receiver: str | App, path: str, lifespan: bool, trust: SSLContext | None, timeout: float
) -> Iterator[Post]:
    url = receiver if isinstance(receiver, str) else app_url(path)
    app = None
    # A connection that one request broke must not be held against the next.
    transport = Transport(trust, reuses_connections=False)

    async def post_one(shot: Shot) -> PostResult:
        headers = shot.headers or webhook_headers(shot.signature, shot.header)
        return await transport.post(url, shot.body, headers, timeout, app)

    async def post(shots: Sequence[Shot]) -> list[PostResult]:
        return await asyncio.gather(*map(post_one, shots))

    with ExitStack() as stack:
        # A thread of its own, because the caller's may be running an event loop.
        thread = stack.enter_context(closing(LoopThread("receiver check")))
        stack.callback(lambda: thread.submit(transport.aclose()).result())
        if not isinstance(receiver, str):
            host = stack.enter_context(closing(AppHost()))
            app = stack.enter_context(closing(AppReceiver(receiver, host, lifespan=lifespan)))
        yield lambda shots: thread.submit(post(shots)).result()


class StartedReceiver:
    def __init__(self, trial: Trial, command: Helper, url: str, trust: SSLContext | None) -> None:
        self._trial = trial
        self._command = command
        self._url = url
        self._trust = trust
        self._running: Running | None = None

    def start(self) -> None:
        if self._answers():
            raise InputError(
                f"something answers at {mask_query(self._url)} already. Stop it, or drop --start."
            )
        running = self._trial.harness.start_helper(
            "--start", self._command, self._trial.variables()
        )
        self._running = running
        deadline = monotonic() + _START_SECONDS
        while not self._answers():
            has_ended = running.wait(_TICK_SECONDS)
            if has_ended or monotonic() > deadline:
                running.stop()
                run = running.take()
                failure = (run.failure or "exited") if has_ended else f"ran for {_START_SECONDS} s"
                said = f"{failure}, and nothing answered at {mask_query(self._url)}"
                raise HelperError("--start", run._replace(failure=said))

    def close(self) -> None:
        if self._running:
            self._running.stop()
            deadline = monotonic() + _STOP_SECONDS
            while self._answers() and monotonic() < deadline:
                time.sleep(_TICK_SECONDS)

    def take(self) -> Run:
        return self._running.take() if self._running else Run()

    def _answers(self) -> bool:
        """Any status will do. A GET is used because it can have no effect."""
        parts = urlsplit(self._url)
        if parts.scheme == "https":
            connection: HTTPConnection = HTTPSConnection(
                parts.netloc, timeout=_STOP_SECONDS, context=self._trust
            )
        else:
            connection = HTTPConnection(parts.netloc, timeout=_STOP_SECONDS)
        with closing(connection):
            try:
                connection.request("GET", parts.path or "/")
                connection.getresponse().close()
            except (SSLError, TimeoutError):
                return True  # It is listening, and the first delivery will tell what is wrong.
            except (OSError, HTTPException):
                return False
        return True
