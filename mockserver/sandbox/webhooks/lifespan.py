"""Runs an ASGI app's start-up and shut-down, as its own server would."""

import asyncio
from collections.abc import Callable, Mapping
from typing import Any


class Lifespan:
    """Use it on the app's own loop. `state` is what the app wants each request to be given."""

    def __init__(self, app: Callable[..., Any]) -> None:
        self.state: dict[str, Any] = {}
        self._app = app
        self._to_app: asyncio.Queue[dict[str, str]] = asyncio.Queue()
        self._from_app: asyncio.Queue[Mapping[str, Any]] = asyncio.Queue()
        self._task: asyncio.Task[None] | None = None

    async def announce(self, stage: str) -> str | None:
        """`stage` is "startup" or "shutdown". Returns the app's account of a failure, if any."""
        self._task = self._task or asyncio.create_task(self._run())
        self._to_app.put_nowait({"type": f"lifespan.{stage}"})
        answer = await self._from_app.get()
        if answer["type"] == f"lifespan.{stage}.complete":
            return None
        return str(answer.get("message") or "it gave no reason")

    async def _run(self) -> None:
        scope = {"type": "lifespan", "asgi": {"version": "3.0"}, "state": self.state}
        reason = "it returned without answering, so it may have no lifespan"
        try:
            await self._app(scope, self._to_app.get, self._from_app.put)
        except (Exception, SystemExit) as error:
            reason = repr(error)
        self._from_app.put_nowait({"type": "ended", "message": reason})
