"""The one server on which all of a check's trials are played."""

import tempfile
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, closing, contextmanager
from typing import Self

from mockserver.checks.running.harness import Harness
from mockserver.checks.running.traffic import Traffic
from mockserver.checks.running.trial import Trial
from mockserver.sandbox.context import Observer
from mockserver.sandbox.journal import JournalEntry
from mockserver.scenario.document import Scenario
from mockserver.server.options import ServerOptions
from mockserver.server.proxies import bypassing_proxies
from mockserver.server.server import Server


class CheckServer(Observer):
    """`with` starts it, and stops it."""

    def __init__(self, port: int = 0) -> None:
        self._traffic: dict[str | None, Traffic] = {}
        self._server = Server(ServerOptions(port=port), self)
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        self._cleanup.callback(self._server.close)
        self._server.bind().start()
        self._cleanup.enter_context(bypassing_proxies(self._server.context.url))
        return self

    def __exit__(self, *details: object) -> None:
        self._cleanup.close()

    def arrival(self, sandbox_name: str, method: str) -> Future[None] | None:
        traffic = self._traffic.get(sandbox_name)
        return traffic.arrive(method) if traffic else None

    def request(self, sandbox_name: str | None, entry: JournalEntry) -> None:
        if sandbox_name is None:
            for traffic in list(self._traffic.values()):
                traffic.answer(entry, is_stray=True)
        elif own := self._traffic.get(sandbox_name):
            own.answer(entry)

    @contextmanager
    def trial(
        self, scenario: Scenario, harness: Harness, real_time: bool = False, name: str | None = None
    ) -> Iterator[Trial]:
        with (
            self._server.registry.create(scenario, name) as sandbox,
            tempfile.TemporaryDirectory(prefix="mockserver-", ignore_cleanup_errors=True) as folder,
            closing(Trial(sandbox, harness, folder, real_time)) as trial,
        ):
            self._traffic[sandbox.name] = trial.traffic
            try:
                yield trial
            finally:
                del self._traffic[sandbox.name]
