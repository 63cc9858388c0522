"""Starts a user's command so that nothing of it outlives us, however we end."""

import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Any

from mockserver.core.errors import InputError, quote

if TYPE_CHECKING:
    import psutil

# It waits for the end of its input, which comes when we end, even by `kill -9`. The group that it
# leads holds the command, unless that has left for a group of its own.
_WATCHDOG = """
end() {
    children=$(pgrep -P "$1")
    kill -s KILL "$1"
    for child in $children; do end "$child"; done
}
read pid; read _; end "$pid"; kill -s KILL -- "-$pid" 0
"""
_GRACE_SECONDS = 5


def find_program(command: Sequence[str]) -> str:
    if isinstance(command, str) or not command:
        raise InputError('a command is a list of words, such as ["python", "sync.py"].')
    program = shutil.which(command[0])
    if program is None:
        name = quote(str(command[0]))
        raise InputError(f"the command {name} was not found, or is not executable.")
    return program


@contextmanager
def started(
    command: Sequence[str], variables: Mapping[str, str], *, in_own_group: bool, **pipes: Any
) -> Iterator["subprocess.Popen[bytes]"]:
    """On the way out, a command that is still running is killed with its descendants.

    With `in_own_group`, so is whatever it has left behind, but it cannot read from a terminal.
    """
    with ExitStack() as stack:
        watchdog = None if sys.platform == "win32" else stack.enter_context(_watchdog())
        group = watchdog.pid if watchdog and in_own_group else None
        words = [find_program(command), *command[1:]]
        try:
            child = subprocess.Popen(
                words, env={**os.environ, **variables}, process_group=group, **pipes
            )
        except OSError as error:
            raise InputError(f"cannot start {quote(str(command[0]))}: {error.strerror}.") from None
        try:
            if watchdog and watchdog.stdin:
                watchdog.stdin.write(b"%d\n" % child.pid)
            yield child
        finally:
            if child.poll() is None:
                _kill(family_of(child))
            if group:
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(child.pid, signal.SIGKILL)
            child.wait()


def family_of(child: "subprocess.Popen[bytes]") -> list["psutil.Process"]:
    import psutil

    try:
        parent = psutil.Process(child.pid)
        return [parent, *parent.children(recursive=True)]
    except psutil.Error:
        return []


def terminate_family(child: "subprocess.Popen[bytes]") -> None:
    import psutil

    for process in family_of(child):
        with suppress(psutil.Error):
            process.terminate()


def end_politely(child: "subprocess.Popen[bytes]", number: int) -> None:
    """Pass a signal on, and then kill whatever has not ended after a few seconds."""
    import psutil

    family = family_of(child)
    # Windows can deliver no signal to one process.
    number = signal.SIGTERM if sys.platform == "win32" else number
    child.send_signal(number)
    try:
        with suppress(subprocess.TimeoutExpired):
            child.wait(_GRACE_SECONDS)
        # A shell or npm ends without passing the signal on.
        for process in family[1:]:
            with suppress(psutil.Error):
                process.terminate()
        psutil.wait_procs(family[1:], 1)
    finally:
        _kill(family)


def _kill(family: list["psutil.Process"]) -> None:
    import psutil

    for process in family:
        with suppress(psutil.Error):
            process.kill()


@contextmanager
def _watchdog() -> Iterator["subprocess.Popen[bytes]"]:
    with subprocess.Popen(
        ["/bin/sh", "-c", _WATCHDOG],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        process_group=0,
    ) as watchdog:
        try:
            yield watchdog
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(watchdog.pid, signal.SIGKILL)
