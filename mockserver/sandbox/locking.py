"""Takes a sandbox's lock without holding up an event loop, which other sandboxes share."""

import asyncio

from mockserver.sandbox.tenant import Tenant


async def take_lock(tenant: Tenant, wait: float, longest_wait: float | None = None) -> None:
    """Tries every `wait` seconds, or less and less often if given a `longest_wait`."""
    while not tenant.lock.acquire(blocking=False):
        await asyncio.sleep(wait)
        wait = min(wait * 1.5, longest_wait or wait)
