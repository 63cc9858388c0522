"""Makes the process's own clock show a sandbox's time."""

import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from mockserver.core.errors import FidelityWarning
from mockserver.core.instants import SECOND
from mockserver.sandbox.api.sandbox import Sandbox, live_of
from mockserver.sandbox.transaction import refresh

_TICK_SECONDS = 0.01


@contextmanager
def wall_clock_following(sandbox: Sandbox) -> Iterator[None]:
    try:
        import time_machine
    except ImportError:
        raise ImportError(
            "mock_wall_clock needs time-machine. Install peoplefirst-mockserver with its [pytest] "
            "extra."
        ) from None
    live = live_of(sandbox)
    stopped = threading.Event()
    was_frozen = threading.Event()

    def timestamp() -> float:
        # A number, because a datetime would make time-machine change the process's time zone too.
        return live.state.clock.now // 10 * 10 / SECOND

    def keep_running() -> None:
        """A running clock otherwise moves only when somebody looks at it."""
        while not stopped.wait(_TICK_SECONDS):
            if live.state.pace.speed:
                refresh(live)

    def follow() -> None:
        traveller.move_to(timestamp())
        if getattr(sys.modules.get("freezegun.api"), "freeze_factories", None):
            was_frozen.set()

    with time_machine.travel(timestamp(), tick=False) as traveller:
        live.on_commit = follow
        ticker = threading.Thread(target=keep_running, name="wall clock", daemon=True)
        ticker.start()
        try:
            yield
        finally:
            stopped.set()
            ticker.join()
            live.on_commit = None
    if was_frozen.is_set():
        text = "mock_wall_clock had no effect while freezegun held the clock. Use one or the other."
        warnings.warn(text, FidelityWarning, stacklevel=1)
