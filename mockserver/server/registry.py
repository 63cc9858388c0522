"""The sandboxes of one server."""

import re
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import msgspec
from msgspec.structs import replace

from mockserver.core import limits
from mockserver.core.errors import InputError, NotFoundError, RefusedError, quote, unknown
from mockserver.people_first.events import Event
from mockserver.sandbox import scheduler, transaction
from mockserver.sandbox.api.sandbox import Sandbox
from mockserver.sandbox.api.webhooks import carry_over
from mockserver.sandbox.context import Observer, ServerContext
from mockserver.sandbox.live import LiveSandbox
from mockserver.sandbox.state import SandboxState
from mockserver.sandbox.webhooks.courier import Courier
from mockserver.sandbox.webhooks.transport import Transport
from mockserver.scenario.building import TASK_HANDLERS, Builder
from mockserver.scenario.document import NAME_PATTERN, Scenario, check_size


class Registry:
    def __init__(self, context: ServerContext) -> None:
        self.context = context
        # Replaced, never changed, so that requests read it without the lock.
        self.live: dict[str, LiveSandbox] = {}
        self._lock = threading.Lock()
        self._being_built: set[str] = set()
        self._unnamed = 0
        self._builder = Builder(context)
        self._courier = Courier(Transport(context.webhook_trust))

    def open_state_file(
        self, path: Path, accept: Callable[[list[SandboxState]], None] = lambda states: None
    ) -> None:
        from mockserver.sandbox.storage.state_file import StateFile

        file = StateFile(path, self.context.observer.warning)
        states = file.open(accept)
        self.context.state_file = file
        for state in states:
            self._add(state)

    def sandbox(self, live: LiveSandbox) -> Sandbox:
        return Sandbox(live, self._reset, self._delete)

    def get(self, name: str) -> Sandbox:
        if live := self.live.get(name):
            return self.sandbox(live)
        raise NotFoundError(unknown("sandbox", name, self.live))

    def create(
        self,
        scenario: Scenario,
        name: str | None = None,
        captured: Sequence[Event] = (),
        before_flags: dict[str, Any] | None = None,
    ) -> Sandbox:
        check_size(scenario)
        name = self._reserve(name)
        try:
            state = self._builder.build(name, scenario, captured, before_flags)
            if self.context.state_file:
                self.context.state_file.write_whole(state)
            return self.sandbox(self._add(state))
        finally:
            self._being_built.discard(name)

    def close(self) -> None:
        self.context.is_closing = True
        for live in self.live.values():
            transaction.delete(live, from_file=False)
        self._courier.close()
        self.context.app_host.close()
        if self.context.state_file:
            self.context.state_file.close()

    def _add(self, state: SandboxState) -> LiveSandbox:
        live = LiveSandbox(state, self.context, self._courier)
        with self._lock:
            self.live = self.live | {live.name: live}
        transaction.refresh(live)
        return live

    def _reset(self, live: LiveSandbox) -> None:
        def rebuild(old: SandboxState) -> SandboxState:
            origin = old.origin
            scenario = msgspec.convert(origin.scenario, Scenario)
            fresh = self._builder.build(old.name, scenario, origin.captured, origin.before_flags)
            for number, receiver in live.receivers.items():
                if receiver.survives_reset:
                    carry_over(old, fresh, number)
            scheduler.settle(fresh)
            return fresh

        transaction.replace_state(live, rebuild)

    def _delete(self, live: LiveSandbox) -> None:
        transaction.delete(live)
        with self._lock:
            self.live = {name: other for name, other in self.live.items() if other is not live}

    def _reserve(self, name: str | None) -> str:
        if name is not None and not re.fullmatch(NAME_PATTERN, name):
            raise InputError(
                f"{quote(name)} cannot be a sandbox's name. Use up to 63 letters, digits, "
                '"-" and "_", starting with a letter or digit.'
            )
        with self._lock:
            count = len(self.live) + len(self._being_built) + 1
            limits.enforce("the number of sandboxes", count, limits.SANDBOXES)
            if name in self.live or name in self._being_built:
                raise RefusedError(f"there is already a sandbox called {quote(name)}.")
            while name is None or name in self.live or name in self._being_built:
                self._unnamed += 1
                name = f"sandbox-{self._unnamed}"
            self._being_built.add(name)
            return name


def offline_sandbox(
    scenario: Scenario, captured: Sequence[Event] = (), observer: Observer | None = None
) -> Sandbox:
    """A sandbox that no server serves, and that sends no webhooks."""
    quiet = replace(scenario, webhooks=())
    context = ServerContext(TASK_HANDLERS, observer or Observer())
    return Registry(context).create(quiet, "demo", captured)
