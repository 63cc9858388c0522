"""A user's Python callable while it runs, on a thread of its own."""

import ctypes
import threading
import traceback
from collections import deque
from collections.abc import AsyncIterable, Callable, Iterable, Mapping
from typing import Any

import msgspec

from mockserver.checks.running.run import Run, last_errors

_MOST_LINES = 1_000_000


class _Abandoned(SystemExit):
    """Raised inside a callable that is no longer wanted."""


class RunningCallable:
    def __init__(self, function: Callable[..., Any], variables: Mapping[str, str]) -> None:
        self._lines: deque[bytes] = deque(maxlen=_MOST_LINES)
        self._raised: BaseException | None = None
        self._is_abandoned = False
        self._variables = variables
        self._thread = threading.Thread(target=self._work, args=(function, variables), daemon=True)
        self._thread.start()

    def wait(self, seconds: float) -> bool:
        self._thread.join(seconds)
        return not self._thread.is_alive()

    def stop(self) -> None:
        """A thread cannot be killed. This one ends if and when it next runs Python code."""
        if self._thread.is_alive() and not self._is_abandoned and hasattr(ctypes, "pythonapi"):
            self._is_abandoned = True
            thread_id = ctypes.c_ulong(self._thread.ident or 0)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread_id, ctypes.py_object(_Abandoned))

    def ask_to_stop(self) -> None:
        self.stop()

    def take(self) -> Run:
        output = b"".join(self._lines.popleft() + b"\n" for _ in range(len(self._lines)))
        if self._raised is None:
            return Run(output)
        trace = "".join(traceback.format_exception(self._raised)).splitlines()
        return Run(
            output, f"raised {type(self._raised).__name__}", last_errors(trace, self._variables)
        )

    def _work(self, function: Callable[..., Any], variables: Mapping[str, str]) -> None:
        try:
            result = function(dict(variables))
            if hasattr(result, "__await__") or isinstance(result, AsyncIterable):
                import asyncio

                result = asyncio.run(self._finish(result))
            if isinstance(result, str | bytes):
                result = [result]
            for item in result if isinstance(result, Iterable) else ():
                self._lines.append(_as_line(item))
        except BaseException as error:
            if not isinstance(error, SystemExit) or error.code:
                self._raised = error

    async def _finish(self, result: Any) -> Any:
        if not isinstance(result, AsyncIterable):
            return await result
        async for item in result:
            self._lines.append(_as_line(item))
        return None


def _as_line(item: Any) -> bytes:
    if isinstance(item, bytes):
        return item
    if isinstance(item, dict):
        return msgspec.json.encode(item, enc_hook=str)
    return str(item).encode(errors="replace")
