"""Plays a hazard's script on a fresh sandbox, giving the integration its turns."""

import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from mockserver.checks import subject
from mockserver.checks.results import Finding
from mockserver.core.instants import SECOND, format_instant
from mockserver.sandbox.api.actions import find_action
from mockserver.sandbox.api.sandbox import Sandbox, tenant_of
from mockserver.sandbox.host import Observer
from mockserver.sandbox.journal import Request
from mockserver.sandbox.performing import perform
from mockserver.sandbox.tenant import wall_clock
from mockserver.scenario.document import Scenario, step_arguments
from mockserver.scenario.hazards import Beat
from mockserver.server.service import Service
from mockserver.web.options import ServerOptions

_REQUESTS_KEPT = 5000


class Turn(NamedTuple):
    at: int
    run: subject.Run
    # With the real time of each, which the journal does not hold.
    requests: list[tuple[float, Request]]

    @property
    def met_trouble(self) -> bool:
        """Whether a fault spoiled an answer, which excuses a failed run."""
        return any(r.faults and not 200 <= (r.status or 0) < 400 for _, r in self.requests)

    def last_request_lines(self) -> list[str]:
        """One line, or none if it made no request."""
        return [f"Its last request: {request}" for _, request in self.requests[-1:]]

    def as_finding(self) -> Finding:
        last = self.last_request_lines()
        if self.run.timed_out and self.requests:
            last.insert(0, f"It had made {len(self.requests):,} requests or more, and was ended.")
        errors = [f"| {line[:200]}" for line in self.run.errors]
        return Finding(
            f"the run at {format_instant(self.at)[11:19]} {self.run.failure}", last + errors
        )


class HungError(Exception):
    """The integration ran past the time limit, so the rest of the script is pointless."""


class Venue(Observer):
    """One server for all of a check's hazards."""

    def __init__(self) -> None:
        self.requests: dict[str | None, list[tuple[float, Request]]] = {}
        self.service = Service(ServerOptions(), self)

    def request(self, sandbox_name: str | None, request: Request) -> None:
        heard = self.requests.setdefault(sandbox_name, [])
        if len(heard) < _REQUESTS_KEPT:
            heard.append((time.monotonic(), request))


@contextmanager
def venue() -> Iterator[Venue]:
    place = Venue()
    try:
        place.service.bind().start()
        yield place
    finally:
        place.service.close()


class Rehearsal:
    def __init__(
        self,
        place: Venue,
        sandbox: Sandbox,
        take_turn: Callable[[dict[str, str]], subject.Run],
        real_time: bool,
    ) -> None:
        self.sandbox = sandbox
        self.tenant = tenant_of(sandbox)
        self.turns: list[Turn] = []
        self._place = place
        self._take_turn = take_turn
        self._real_time = real_time

    def play(self, beats: Iterable[Beat], turn: Callable[[], object] | None = None) -> None:
        for beat in beats:
            if isinstance(beat, dict):
                perform(self.tenant, find_action(beat["do"]), (), step_arguments(beat))
            elif isinstance(beat, int):
                self.wait(beat)
            else:
                (turn or self.turn)()

    def wait(self, ticks: int) -> None:
        target = self.tenant.clock.now + ticks
        if self._real_time:
            time.sleep(max(target - wall_clock(), 0) / SECOND)
            target = max(target, wall_clock())
        with self.tenant.step() as step:
            step.jump_to(target)

    def turn(self) -> Turn:
        self.wait(0)
        now = self.tenant.clock.now
        run = self._take_turn(self.sandbox.env | {"MOCKSERVER_NOW": format_instant(now)})
        heard = [self._place.requests.pop(name, []) for name in (self.sandbox.name, None)]
        self.turns.append(Turn(now, run, heard[0] or heard[1]))
        if run.timed_out:
            raise HungError
        self.wait(0)
        return self.turns[-1]

    def broken_turn(self) -> list[Finding]:
        """The first run that hung, or that failed with no fault to excuse it."""
        broken = [t for t in self.turns if t.run.timed_out or (t.run.failure and not t.met_trouble)]
        return [turn.as_finding() for turn in broken[:1]]

    def unmet_faults(self) -> list[Finding]:
        """A hazard whose faults never struck has shown nothing."""
        has_struck = any(r.faults for turn in self.turns for _, r in turn.requests)
        if has_struck or not self.tenant.store.counters.get("faults"):
            return []
        return [Finding("no request met the hazard's faults, so nothing was observed")]


@contextmanager
def rehearse(
    place: Venue,
    scenario: Scenario,
    integration: subject.Subject,
    timeout: float,
    real_time: bool = False,
) -> Iterator[Rehearsal]:
    with (
        place.service.registry.create(scenario) as sandbox,
        tempfile.TemporaryDirectory(prefix="mockserver-", ignore_cleanup_errors=True) as folder,
    ):

        def take_turn(variables: dict[str, str]) -> subject.Run:
            return subject.run(integration, variables | {"MOCKSERVER_STATE_DIR": folder}, timeout)

        yield Rehearsal(place, sandbox, take_turn, real_time)
