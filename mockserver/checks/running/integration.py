"""Runs the integration under test, as a command or a callable, within a time limit."""

import os
import subprocess
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import IO, Any, NamedTuple, TypeAlias

import msgspec

from mockserver.checks.running.processes import find_program, started
from mockserver.sandbox.masking import mask_line

# A callable is given the variables, and returns or yields what a command would print.
Integration: TypeAlias = Sequence[str] | Callable[[dict[str, str]], Iterable[Any] | None]

_MOST_LINES = 200_000
_LONGEST_LINE = 1024 * 1024
ERROR_LINES = 6


class Run(NamedTuple):
    lines: list[str]
    # None if all went well.
    failure: str | None
    errors: list[str]
    timed_out: bool = False


def require_runnable(integration: Integration) -> None:
    if not callable(integration):
        find_program(integration)


def run_once(integration: Integration, variables: Mapping[str, str], seconds: float) -> Run:
    if callable(integration):
        run = _call(integration, variables, seconds)
    else:
        run = _run_command(integration, variables, seconds)
    # These lines go into reports, which CI keeps.
    return run._replace(errors=[mask_line(line, os.environ) for line in run.errors])


def _run_command(command: Sequence[str], variables: Mapping[str, str], seconds: float) -> Run:
    lines: deque[str] = deque(maxlen=_MOST_LINES)
    errors: deque[str] = deque(maxlen=ERROR_LINES)
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with started(command, variables, in_own_group=True, **pipes) as child:
        readers = [_thread(_collect, child.stdout, lines), _thread(_collect, child.stderr, errors)]
        waiter = _thread(child.wait)  # Popen.wait with a limit would poll, and add up to 50 ms.
        waiter.join(seconds)
        timed_out = waiter.is_alive()
    for thread in readers:
        thread.join(2)
    if timed_out:
        return Run(list(lines), f"was still running after {seconds:g} s", list(errors), True)
    failure = f"exited with {child.returncode}" if child.returncode else None
    return Run(list(lines), failure, list(errors))


def _thread(target: Callable[..., object], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=target, args=arguments, daemon=True)
    thread.start()
    return thread


def _collect(pipe: IO[bytes], lines: deque[str]) -> None:
    with pipe:
        while line := pipe.readline(_LONGEST_LINE):
            # Windows tools may add a byte-order mark, or write UTF-16.
            text = line.replace(b"\0", b"").removeprefix(b"\xff\xfe").decode("utf-8-sig", "replace")
            if text.strip():
                lines.append(text.rstrip())


def _call(function: Callable[..., Any], variables: Mapping[str, str], seconds: float) -> Run:
    lines: deque[str] = deque(maxlen=_MOST_LINES)
    raised: list[BaseException] = []
    abandoned = threading.Event()

    def work() -> None:
        try:
            result = function(dict(variables))
            if hasattr(result, "__await__"):
                import asyncio

                result = asyncio.run(result)
            for item in result if isinstance(result, Iterable) else ():
                if abandoned.is_set():
                    return
                lines.append(_as_line(item))
        except BaseException as error:
            if not isinstance(error, SystemExit) or error.code:
                raised.append(error)

    worker = _thread(work)
    worker.join(seconds)
    if worker.is_alive():
        # A thread cannot be killed. Its sandbox is deleted next, so its requests start to fail.
        abandoned.set()
        return Run([], f"was still running after {seconds:g} s", [], True)
    if raised:
        trace = "".join(traceback.format_exception(raised[0])).splitlines()
        return Run(list(lines), f"raised {type(raised[0]).__name__}", trace[-ERROR_LINES:])
    return Run(list(lines), None, [])


def _as_line(item: Any) -> str:
    if isinstance(item, bytes):
        return item.decode(errors="replace")
    return msgspec.json.encode(item, enc_hook=str).decode() if isinstance(item, dict) else str(item)
