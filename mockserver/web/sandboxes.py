"""What the routes need from the server: its sandboxes, and threads to use them from."""

import asyncio
from collections.abc import Callable, Hashable
from typing import Protocol, TypeVar
from weakref import WeakValueDictionary

from mockserver.sandbox.api.sandbox import Sandbox
from mockserver.sandbox.context import ServerContext
from mockserver.sandbox.live import LiveSandbox
from mockserver.sandbox.threads import Workers
from mockserver.scenario.document import Scenario

T = TypeVar("T")

_THREADS_A_LANE = 16


class Sandboxes(Protocol):
    context: ServerContext
    live: dict[str, LiveSandbox]

    def sandbox(self, live: LiveSandbox) -> Sandbox: ...

    def get(self, name: str) -> Sandbox: ...

    def create(self, scenario: Scenario, name: str | None = None) -> Sandbox: ...


class Lanes:
    """Keeps long work off the event loop. Work that piles up in one lane holds up no other."""

    def __init__(self) -> None:
        self._workers = Workers()
        self._lanes: WeakValueDictionary[Hashable, asyncio.Semaphore] = WeakValueDictionary()

    async def run(self, lane: Hashable, work: Callable[[], T]) -> T:
        # In-process clients can call the app from several loops, and a semaphore serves only one.
        key = (asyncio.get_running_loop(), lane)
        async with self._lanes.setdefault(key, asyncio.Semaphore(_THREADS_A_LANE)):
            return await self._workers.run(work)
