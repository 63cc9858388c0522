"""Sends due webhooks from a thread of its own, so that no request ever waits for one."""

import asyncio
import threading
from asyncio.tasks import sleep
from collections import defaultdict
from collections.abc import AsyncIterator, Coroutine
from concurrent.futures import wait
from contextlib import asynccontextmanager
from typing import Any

from mockserver.core.durations import parse_seconds
from mockserver.core.errors import MockError, SaveError, describe_error
from mockserver.sandbox.live import LiveSandbox
from mockserver.sandbox.masking import mask_query
from mockserver.sandbox.threads import LoopThread, Workers
from mockserver.sandbox.transaction import refresh, transaction
from mockserver.sandbox.webhooks.dialects import Outgoing
from mockserver.sandbox.webhooks.outbox import is_success
from mockserver.sandbox.webhooks.records import Attempt, Delivery
from mockserver.sandbox.webhooks.targets import check_target
from mockserver.sandbox.webhooks.transport import PostResult, Transport

_TICK_SECONDS = 0.05
_BUSY_SECONDS = 0.001
_CANCEL_SECONDS = 5


class Courier:
    """One for a server. Its thread starts with the first delivery."""

    def __init__(self, transport: Transport) -> None:
        self._thread: LoopThread | None = None
        self._starting = threading.Lock()
        self._rounds: dict[LiveSandbox, _Round] = {}
        self._transport = transport
        self._workers = Workers()

    def wake(self, live: LiveSandbox) -> None:
        with self._starting:
            self._thread = self._thread or LoopThread("courier")
        if live not in self._rounds:
            self._rounds[live] = _Round(live, self._transport, self._workers)
        subscriptions = [int(number) for number in live.state.outbox.subscriptions.rows]
        self._thread.loop.call_soon_threadsafe(self._rounds[live].start, subscriptions)

    def cancel(self, live: LiveSandbox) -> None:
        work = self._rounds.pop(live, None)
        if work and self._thread:
            wait([self._thread.submit(work.cancel())], _CANCEL_SECONDS)

    def close(self) -> None:
        if self._thread:
            self._thread.submit(self._transport.aclose()).result()
            self._thread.close()
            self._thread = None


class _Round:
    """The work in hand for one sandbox, until it is reset or deleted."""

    def __init__(self, live: LiveSandbox, transport: Transport, workers: Workers) -> None:
        self._live = live
        self._state = live.state
        self._transport = transport
        self._workers = workers
        self._tasks: set[asyncio.Task[None]] = set()
        self._senders: defaultdict[int, int] = defaultdict(int)
        self._under_way: set[int] = set()
        self._is_ticking = False

    def start(self, subscriptions: list[int]) -> None:
        """Each endpoint has senders of its own, so a dead one slows no other."""
        for number in subscriptions:
            while self._senders[number] < self._state.settings.webhook_concurrency:
                self._senders[number] += 1
                self._spawn(self._send_due(number))
        if self._state.pace.speed and not self._is_ticking:
            self._is_ticking = True
            self._spawn(self._tick())

    async def cancel(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def _spawn(self, job: Coroutine[Any, Any, None]) -> None:
        def finished(task: asyncio.Task[None]) -> None:
            self._tasks.discard(task)
            if not task.cancelled() and (error := task.exception()):
                self._live.report_error(describe_error("sending webhooks", error))

        task = asyncio.create_task(job)
        self._tasks.add(task)
        task.add_done_callback(finished)

    async def _tick(self) -> None:
        """A running clock otherwise moves only when somebody looks at it."""
        try:
            while self._state.pace.speed and self._state.outbox.subscriptions.rows:
                await sleep(_TICK_SECONDS)
                await self._workers.run(lambda: refresh(self._live))
        finally:
            self._is_ticking = False

    async def _send_due(self, subscription_id: int) -> None:
        state = self._state
        try:
            while True:
                async with self._holding_the_lock():
                    delivery = state.outbox.next_due(subscription_id, self._under_way)
                    if delivery is None or not self._live.still_holds(state):
                        self._live.deliveries_changed.notify_all()
                        return
                    self._under_way.add(delivery.id)
                    # On a standing clock an attempt happens when it was due, however far the clock
                    # has jumped, so that one long jump equals many short ones.
                    at = state.clock.now if state.pace.speed else delivery.due
                    prepared = self._prepare(delivery)
                if isinstance(prepared, MockError):
                    await self._record(delivery, Attempt(at, None, str(prepared)), None)
                else:
                    result = await self._post(delivery, prepared)
                    await self._record(delivery, Attempt(at, *result), prepared)
        finally:
            self._senders[subscription_id] -= 1

    def _prepare(self, delivery: Delivery) -> Outgoing | MockError:
        context = self._live.context
        try:
            # Again, as a saved subscription can outlive the option that it needed.
            if delivery.subscription_id not in self._live.receivers:
                check_target(delivery.url, context.allowed_webhook_hosts)
            return self._state.outbox.outgoing(delivery, context.url)
        except MockError as error:
            return error

    async def _post(self, delivery: Delivery, outgoing: Outgoing) -> PostResult:
        app = self._live.receivers.get(delivery.subscription_id)
        timeout = parse_seconds(self._state.settings.webhook_timeout)
        return await self._transport.post(delivery.url, *outgoing, timeout, app)

    async def _record(self, delivery: Delivery, attempt: Attempt, sent: Outgoing | None) -> None:
        """Holds the outcome until it can be saved, so that a full disk sends nothing twice."""
        while not await self._try_to_record(delivery, attempt, sent):
            await sleep(_TICK_SECONDS)
        self._under_way.discard(delivery.id)
        if not is_success(attempt.status, self._state.settings):
            cause = attempt.error or f"status {attempt.status}"
            url = mask_query(delivery.url)
            self._live.context.observer.warning(f"a webhook to {url} failed: {cause}")

    async def _try_to_record(
        self, delivery: Delivery, attempt: Attempt, sent: Outgoing | None
    ) -> bool:
        live = self._live
        async with self._holding_the_lock():
            try:
                if live.still_holds(self._state):
                    with transaction(live, catch_up=False) as state:
                        state.outbox.record(delivery.id, attempt, sent)
            except SaveError as error:
                live.delivery_save_error = error
                live.deliveries_changed.notify_all()
                return False
            return True

    @asynccontextmanager
    async def _holding_the_lock(self) -> AsyncIterator[None]:
        """Never blocks the loop, which other sandboxes share."""
        while not self._live.lock.acquire(blocking=False):
            await sleep(_BUSY_SECONDS)
        try:
            yield
        finally:
            self._live.lock.release()
