"""Waiting on a connection, and breaking one on purpose."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from mockserver.sandbox.locking import take_lock
from mockserver.sandbox.tenant import Tenant
from mockserver.web.messages import Receive, Reply, Scope, Send

TRANSPORT = "mockserver.transport"

_SHORTEST_WAIT = 0.0005
_LONGEST_WAIT = 0.02


def transport_of(send: Send) -> Any:
    """ASGI has no way to drop a connection, so this reaches for uvicorn's socket."""
    return getattr(getattr(send, "__self__", None), "transport", None)


async def acquire(tenant: Tenant) -> None:
    """Take the sandbox's lock, once a worker thread has done what its running clock owes."""
    if tenant.has_work_due():
        await wait_until_free(tenant)
        await asyncio.to_thread(tenant.refresh)
    await take_lock(tenant, _SHORTEST_WAIT, _LONGEST_WAIT)


@asynccontextmanager
async def holding(tenant: Tenant) -> AsyncIterator[None]:
    await acquire(tenant)
    try:
        yield
    finally:
        tenant.lock.release()


async def wait_until_free(tenant: Tenant) -> None:
    """So that requests to one busy sandbox do not use up the worker threads."""
    await take_lock(tenant, _LONGEST_WAIT / 4)
    tenant.lock.release()


async def pause(tenant: Tenant, epoch: int, receive: Receive, seconds: float | None) -> bool:
    """False if the client left, or the sandbox or server let go, before the time was up."""
    loop = asyncio.get_running_loop()
    released = asyncio.Event()

    def release() -> None:
        with suppress(RuntimeError):  # The loop has closed already.
            loop.call_soon_threadsafe(released.set)

    tenant.on_interrupt.add(release)
    waits = [loop.create_task(released.wait()), loop.create_task(_client_leaves(receive))]
    try:
        if tenant.epoch != epoch or tenant.host.is_closing:
            return False
        done, _ = await asyncio.wait(waits, timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
        return not done
    finally:
        tenant.on_interrupt.discard(release)
        for task in waits:
            task.cancel()


async def drop(scope: Scope, receive: Receive, send: Send, partial: Reply | None = None) -> None:
    """Close the connection, after the head and half the body of `partial` if that is given."""
    if partial and partial.body:
        headers = [*partial.headers, (b"content-length", b"%d" % len(partial.body))]
        await send({"type": "http.response.start", "status": partial.status, "headers": headers})
        half = partial.body[: len(partial.body) // 2]
        await send({"type": "http.response.body", "body": half, "more_body": True})
    transport = scope.get(TRANSPORT)
    if transport is None:
        raise ConnectionResetError("the mock dropped the connection")
    transport.close()
    await _client_leaves(receive)


async def _client_leaves(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
