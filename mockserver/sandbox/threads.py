"""Threads for work that may never end, such as a user's app. None keeps the process alive."""

import asyncio
import sys
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from mockserver.core.errors import RefusedError
from mockserver.sandbox.real_time import monotonic

T = TypeVar("T")

_IDLE_SECONDS = 10
_STOP_SECONDS = 1


def require_real_threads() -> None:
    """An event loop on a green thread would never let the test's own thread run again."""
    gevent = sys.modules.get("gevent.monkey")
    eventlet = sys.modules.get("eventlet.patcher")
    if gevent and (patched := list(filter(gevent.is_module_patched, ("threading", "queue")))):
        cause = f"gevent has patched {patched[0]}"
    elif eventlet and eventlet.is_monkey_patched("thread"):
        cause = "eventlet has patched threading"
    else:
        return
    raise RefusedError(
        f"{cause} in this process, and the mock needs real threads. Run "
        "the mock in a process of its own, as `mockserver run -- pytest` does."
    )


class LoopThread:
    """An event loop on a thread of its own."""

    def __init__(self, name: str) -> None:
        require_real_threads()
        self.loop = asyncio.new_event_loop()
        # Timeouts must still come while a test has frozen the process's clock.
        self.loop.time = monotonic  # type: ignore[method-assign]
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    def submit(self, work: Coroutine[Any, Any, T]) -> Future[T]:
        return asyncio.run_coroutine_threadsafe(work, self.loop)

    def close(self) -> None:
        self.loop.call_soon_threadsafe(self.loop.stop)
        self._thread.join(_STOP_SECONDS)

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self.loop):
            self.loop.run_forever()


class Workers:
    """As many threads as there are calls under way, so that no call waits for another.

    The standard library's pool has a fixed size, and waits for its threads when Python exits.
    """

    def __init__(self) -> None:
        self._idle: list[SimpleQueue[tuple[Callable[[], Any], Future[Any]]]] = []

    async def run(self, work: Callable[[], T]) -> T:
        try:
            jobs = self._idle.pop()
        except IndexError:
            jobs = SimpleQueue()
            threading.Thread(target=self._serve, args=[jobs], name="worker", daemon=True).start()
        future: Future[T] = Future()
        future.set_running_or_notify_cancel()
        jobs.put((work, future))
        return await asyncio.wrap_future(future)

    def _serve(self, jobs: SimpleQueue[tuple[Callable[[], Any], Future[Any]]]) -> None:
        while True:
            try:
                self._do(*jobs.get(timeout=_IDLE_SECONDS), jobs)
            except Empty:
                # If it is no longer listed, a job is on its way.
                with suppress(ValueError):
                    self._idle.remove(jobs)
                    return

    def _do(self, work: Callable[[], Any], future: Future[Any], jobs: SimpleQueue[Any]) -> None:
        """Goes idle before it answers, so that calls made in turn all run on one thread."""
        try:
            result = work()
        except BaseException as error:
            self._idle.append(jobs)
            future.set_exception(error)
        else:
            self._idle.append(jobs)
            future.set_result(result)
