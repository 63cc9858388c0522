"""Sends due webhooks from a thread of its own, so that no request ever waits for one."""

import asyncio
import concurrent.futures
import threading
from collections import defaultdict
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager
from typing import Any

from mockserver.core.durations import parse_duration
from mockserver.core.errors import MockError
from mockserver.core.instants import SECOND
from mockserver.people_first.signing import sign
from mockserver.sandbox.locking import take_lock
from mockserver.sandbox.tenant import Tenant
from mockserver.sandbox.webhooks.outbox import Attempt, Delivery, is_success
from mockserver.sandbox.webhooks.targets import check_target
from mockserver.sandbox.webhooks.transport import Outcome, open_session, post, webhook_headers

_TICK_SECONDS = 0.05
_BUSY_SECONDS = 0.001
_CANCEL_SECONDS = 1


class _Round:
    """The work in hand for one sandbox."""

    def __init__(self) -> None:
        self.tasks: set[asyncio.Task[None]] = set()
        self.senders: defaultdict[int, int] = defaultdict(int)
        self.under_way: set[int] = set()
        self.is_ticking = False


class Courier:
    def __init__(self) -> None:
        self._loop = asyncio.new_event_loop()
        self._rounds: defaultdict[Tenant, _Round] = defaultdict(_Round)
        self._thread = threading.Thread(target=self._loop.run_forever, name="courier", daemon=True)
        self._thread.start()
        self._session = self._wait(self._open())

    def wake(self, tenant: Tenant) -> None:
        subscriptions = [int(number) for number in tenant.outbox.subscriptions.rows]
        self._loop.call_soon_threadsafe(self._staff, tenant, tenant.epoch, subscriptions)

    def cancel(self, tenant: Tenant) -> None:
        """Once this returns, nothing more of what was pending is sent.

        The wait is bounded, because a user's ASGI app may be blocking the loop with a request that
        waits for the very lock that our caller holds.
        """
        cancelling = asyncio.run_coroutine_threadsafe(self._cancel(tenant), self._loop)
        concurrent.futures.wait([cancelling], _CANCEL_SECONDS)

    def close(self) -> None:
        self._wait(self._close())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def _wait(self, work: Coroutine[Any, Any, Any]) -> Any:
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()

    async def _open(self) -> Any:
        return open_session()

    async def _close(self) -> None:
        for tenant in list(self._rounds):
            await self._cancel(tenant)
        await self._session.close()

    async def _cancel(self, tenant: Tenant) -> None:
        tasks = list(self._rounds.pop(tenant, _Round()).tasks)
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    def _staff(self, tenant: Tenant, epoch: int, subscriptions: list[int]) -> None:
        """Each endpoint has senders of its own, so a dead one slows no other."""
        if epoch != tenant.epoch:
            return
        work = self._rounds[tenant]
        for number in subscriptions:
            while work.senders[number] < tenant.settings.webhook_concurrency:
                work.senders[number] += 1
                self._start(tenant, work, self._send_due(tenant, epoch, work, number))
        if tenant.pace.speed and not work.is_ticking:
            work.is_ticking = True
            self._start(tenant, work, self._tick(tenant, work))

    def _start(self, tenant: Tenant, work: _Round, job: Coroutine[Any, Any, None]) -> None:
        def finished(task: asyncio.Task[None]) -> None:
            work.tasks.discard(task)
            if not task.cancelled() and (error := task.exception()):
                tenant.report_error("sending webhooks", error)

        task = self._loop.create_task(job)
        work.tasks.add(task)
        task.add_done_callback(finished)

    async def _tick(self, tenant: Tenant, work: _Round) -> None:
        """A running clock otherwise moves only when somebody looks at it."""
        try:
            while tenant.pace.speed and tenant.outbox.subscriptions.rows:
                await asyncio.sleep(_TICK_SECONDS)
                await asyncio.to_thread(tenant.refresh)
        finally:
            work.is_ticking = False

    async def _send_due(
        self, tenant: Tenant, epoch: int, work: _Round, subscription_id: int
    ) -> None:
        finished: tuple[Delivery, Attempt] | None = None
        try:
            while True:
                async with _holding(tenant):
                    if tenant.epoch != epoch:
                        return
                    if finished:
                        work.under_way.discard(finished[0].id)
                        _record(tenant, *finished)
                    delivery = tenant.outbox.next_due(subscription_id, work.under_way)
                    if delivery is None:
                        tenant.progressed.notify_all()
                        return
                    work.under_way.add(delivery.id)
                    secret = tenant.outbox.subscriptions[subscription_id].secret
                    # On a standing clock an attempt happens when it was due, however far the clock
                    # has jumped, so that one long jump equals many short ones.
                    at = tenant.clock.now if tenant.pace.speed else delivery.due
                status, error = await self._attempt(tenant, delivery, secret)
                finished = delivery, Attempt(at, status, error)
        finally:
            work.senders[subscription_id] -= 1

    async def _attempt(self, tenant: Tenant, delivery: Delivery, secret: str) -> Outcome:
        settings = tenant.settings
        app = tenant.apps.get(delivery.subscription_id)
        scheme = settings.signing
        if not delivery.attempts and delivery.was_struck_by("bad_signature"):
            scheme["key_encoding"] = "utf-8"
            secret = f"not {secret}"
        try:
            signature = sign(delivery.body, secret, **scheme)
            if app is None:  # Again, as a saved subscription can outlive the option it needed.
                check_target(delivery.url, tenant.host.allowed_webhook_hosts)
        except MockError as error:
            return Outcome(None, str(error))
        headers = webhook_headers(settings.signature_header, signature)
        timeout = parse_duration(settings.webhook_timeout) / SECOND
        return await post(app or self._session, delivery.url, delivery.body, headers, timeout)


@asynccontextmanager
async def _holding(tenant: Tenant) -> AsyncIterator[None]:
    await take_lock(tenant, _BUSY_SECONDS)
    try:
        yield
    finally:
        tenant.lock.release()


def _record(tenant: Tenant, delivery: Delivery, attempt: Attempt) -> None:
    tenant.outbox.record(delivery.id, attempt)
    tenant.commit()
    tenant.save()
    if not is_success(attempt.status, tenant.settings):
        cause = attempt.error or f"status {attempt.status}"
        tenant.host.observer.warning(f"a webhook to {delivery.url} failed: {cause}")
