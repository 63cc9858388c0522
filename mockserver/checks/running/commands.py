"""A user's command while it runs."""

import os
import subprocess
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from functools import cache
from typing import Literal, TypeAlias

from mockserver.checks.running.processes import started, terminate_family
from mockserver.checks.running.run import Run, last_errors, lines_of

# A "jammed" output takes a few lines and then blocks. A "broken" one refuses every write.
Output: TypeAlias = Literal["read", "jammed", "broken"]

_MOST_OUTPUT = 256 * 1024 * 1024
_ERRORS_READ = 64 * 1024
_CHUNK = 64 * 1024
_ROOM_IN_A_JAMMED_PIPE = 200
_READER_SECONDS = 2


class RunningCommand:
    def __init__(
        self, command: Sequence[str], variables: Mapping[str, str], output: Output = "read"
    ) -> None:
        self._variables = variables
        self._lock = threading.Lock()
        self._stopping = threading.Lock()
        self._output = bytearray()
        self._errors = bytearray()
        self._may_read = threading.Event()
        self._process = ExitStack()
        output_from, output_to = os.pipe()
        errors_from, errors_to = os.pipe()
        self._readers = [_thread(self._read, errors_from, self._errors)]
        if output == "broken":
            os.close(output_from)
        else:
            self._readers.append(_thread(self._read, output_from, self._output))
        if output == "jammed":
            os.write(output_to, b"\n" * (_pipe_capacity() - _ROOM_IN_A_JAMMED_PIPE))
        else:
            self._may_read.set()
        # Python holds back what it prints to a pipe, which would hide the work of a live process.
        unbuffered = {"PYTHONUNBUFFERED": "1", **variables}
        pipes = {"stdin": subprocess.DEVNULL, "stdout": output_to, "stderr": errors_to}
        try:
            self._child = self._process.enter_context(
                started(command, unbuffered, in_own_group=True, **pipes)
            )
        except BaseException:
            self._may_read.set()
            raise
        finally:
            os.close(output_to)
            os.close(errors_to)
        # Popen.wait with a limit would poll, and add up to 50 ms.
        self._waiter = _thread(self._child.wait)

    def wait(self, seconds: float) -> bool:
        self._waiter.join(seconds)
        return not self._waiter.is_alive()

    def stop(self) -> None:
        with self._stopping:
            self._process.close()
            self._may_read.set()
            for thread in (self._waiter, *self._readers):
                thread.join(_READER_SECONDS)

    def ask_to_stop(self) -> None:
        terminate_family(self._child)

    def take(self) -> Run:
        code = self._child.returncode
        with self._lock:
            output = _cut_off(self._output, is_whole=code is not None)
            log = _cut_off(self._errors, is_whole=code is not None)
        errors = last_errors(lines_of(log[-_ERRORS_READ:]), self._variables)
        return Run(output, f"exited with {code}" if code else None, errors, log=log)

    def _read(self, descriptor: int, kept: bytearray) -> None:
        if kept is self._output:
            self._may_read.wait()
        with open(descriptor, "rb", buffering=0) as pipe:
            while chunk := pipe.read(_CHUNK):
                with self._lock:
                    kept += chunk
                    del kept[:-_MOST_OUTPUT]


def _cut_off(kept: bytearray, *, is_whole: bool) -> bytes:
    """A process that is still running may be part of the way through a line."""
    end = len(kept) if is_whole else kept.rfind(b"\n") + 1
    taken = bytes(kept[:end])
    del kept[:end]
    return taken


def _thread(target: Callable[..., object], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=target, args=arguments, daemon=True)
    thread.start()
    return thread


@cache
def _pipe_capacity() -> int:
    reading, writing = os.pipe()
    capacity = 0
    try:
        os.set_blocking(writing, False)
        with suppress(BlockingIOError):
            while True:
                capacity += os.write(writing, bytes(512))
    finally:
        os.close(reading)
        os.close(writing)
    return capacity
