"""Plays a hazard's script on a fresh sandbox, giving the integration its turns."""

import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple, Self

from mockserver.checks.hazards.script import Beat
from mockserver.checks.running.harness import Harness
from mockserver.checks.running.integration import Run
from mockserver.core.instants import SECOND, format_instant
from mockserver.sandbox.actions import perform
from mockserver.sandbox.api.actions import find_action
from mockserver.sandbox.api.sandbox import Sandbox, live_of
from mockserver.sandbox.context import Observer
from mockserver.sandbox.journal import JournalEntry, Request
from mockserver.sandbox.real_time import monotonic, wall_clock
from mockserver.sandbox.scheduler import jump_to
from mockserver.sandbox.transaction import transaction
from mockserver.scenario.document import Scenario, step_arguments
from mockserver.server.options import ServerOptions
from mockserver.server.proxies import bypassing_proxies
from mockserver.server.server import Server

_REQUESTS_KEPT = 5000


class Turn(NamedTuple):
    at: int
    run: Run
    # With the real time of each, which the journal does not hold.
    requests: list[tuple[float, Request]]

    @property
    def met_trouble(self) -> bool:
        """Whether a fault spoiled an answer, which excuses a failed run."""
        return any(_is_spoiled(request) for _, request in self.requests)


def _is_spoiled(request: Request) -> bool:
    is_replaced = any(name.startswith("status") for name in request.faults)  # Even by a 200.
    return is_replaced or bool(request.faults and not 200 <= (request.status or 0) < 400)


class HungError(Exception):
    """The integration ran past the time limit, so the rest of the script is pointless."""


class CheckServer(Observer):
    """One server for all of a check's hazards. `with` starts it, and stops it."""

    def __init__(self) -> None:
        self.requests: dict[str | None, list[tuple[float, Request]]] = {}
        self._server = Server(ServerOptions(), self)
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        self._cleanup.callback(self._server.close)
        self._server.bind().start()
        self._cleanup.enter_context(bypassing_proxies(self._server.context.url))
        return self

    def __exit__(self, *details: object) -> None:
        self._cleanup.close()

    def request(self, sandbox_name: str | None, entry: JournalEntry) -> None:
        heard = self.requests.setdefault(sandbox_name, [])
        if len(heard) < _REQUESTS_KEPT:
            heard.append((monotonic(), entry.masked()))

    @contextmanager
    def trial(
        self, scenario: Scenario, harness: Harness, real_time: bool = False
    ) -> Iterator["Trial"]:
        with (
            self._server.registry.create(scenario) as sandbox,
            tempfile.TemporaryDirectory(prefix="mockserver-", ignore_cleanup_errors=True) as folder,
        ):
            yield Trial(self, sandbox, harness, folder, real_time)


class Trial:
    """One hazard, played on one sandbox."""

    def __init__(
        self, server: CheckServer, sandbox: Sandbox, harness: Harness, folder: str, real_time: bool
    ) -> None:
        self.sandbox = sandbox
        self.live = live_of(sandbox)
        self.state = self.live.state
        self.harness = harness
        self.is_in_real_time = real_time
        self.turns: list[Turn] = []
        self._server = server
        self._folder = folder

    def variables(self) -> dict[str, str]:
        now = format_instant(self.state.clock.now)
        return self.sandbox.env | {"MOCKSERVER_NOW": now, "MOCKSERVER_STATE_DIR": self._folder}

    def prepare(self) -> None:
        self.harness.prepare(self.variables())

    def play(self, beats: Iterable[Beat], turn: Callable[[], object] | None = None) -> None:
        for beat in beats:
            if isinstance(beat, dict):
                perform(self.live, find_action(beat["do"]), (), step_arguments(beat))
            elif isinstance(beat, int):
                self.wait(beat)
            else:
                (turn or self.turn)()

    def wait(self, ticks: int) -> None:
        target = self.state.clock.now + ticks
        if self.is_in_real_time:
            time.sleep(max(target - wall_clock(), 0) / SECOND)
            target = max(target, wall_clock())
        with transaction(self.live) as state:
            jump_to(state, target, self.live.context)

    def turn(self) -> Turn:
        self.wait(0)
        now = self.state.clock.now
        run = self.harness.run(self.variables())
        heard = [self._server.requests.pop(name, []) for name in (self.sandbox.name, None)]
        self.turns.append(Turn(now, run, heard[0] or heard[1]))
        if run.timed_out:
            raise HungError
        self.wait(0)
        return self.turns[-1]
