"""MockServer: uvicorn in a thread, or the bare ASGI app."""

from collections.abc import Sequence
from pathlib import Path
from types import TracebackType
from typing import Self, Unpack

from mockserver.core.errors import RefusedError
from mockserver.people_first.captures import read_captured_events
from mockserver.sandbox.api.sandbox import Sandbox
from mockserver.scenario import files
from mockserver.scenario.document import ScenarioOptions, extend
from mockserver.server.service import Service
from mockserver.web.app import Asgi
from mockserver.web.options import ServerOptions


class MockServer:
    """A server that holds many sandboxes. `with` starts it on a free port, and stops it.

    `app` works without starting it. The arguments are those of `mockserver serve`.
    """

    def __init__(
        self,
        *,
        host: str = "127.0.0.1",
        port: int = 0,
        public_url: str | None = None,
        state: str | Path | None = None,
        allowed_webhook_hosts: Sequence[str] = (),
        cors_origins: Sequence[str] = (),
        control_token: str | None = None,
        ssl_certfile: str | Path | None = None,
        ssl_keyfile: str | Path | None = None,
    ) -> None:
        options = ServerOptions(
            host=host,
            port=port,
            public_url=public_url,
            state=Path(state) if state else None,
            allowed_webhook_hosts=_listed(allowed_webhook_hosts),
            cors_origins=_listed(cors_origins),
            control_token=control_token,
            ssl_certfile=Path(ssl_certfile) if ssl_certfile else None,
            ssl_keyfile=Path(ssl_keyfile) if ssl_keyfile else None,
        )
        self._service = Service(options)
        self._service.open_state()

    @property
    def url(self) -> str:
        return self._service.host.url

    @property
    def app(self) -> Asgi:
        return self._service.app

    @property
    def control_token(self) -> str | None:
        return self._service.host.control_token

    @property
    def sandboxes(self) -> dict[str, Sandbox]:
        registry = self._service.registry
        return {name: registry.sandbox(tenant) for name, tenant in registry.tenants.items()}

    def sandbox(
        self,
        scenario: str | Path = "empty",
        *,
        name: str | None = None,
        events: str | Path | Sequence[str | Path] = (),
        **options: Unpack[ScenarioOptions],
    ) -> Sandbox:
        """A new sandbox, from a built-in scenario or a file. `events` names captured events."""
        self._require_open()
        paths = [events] if isinstance(events, str | Path) else events
        captured = read_captured_events(map(Path, paths))
        return self._service.registry.create(extend(files.load(scenario), options), name, captured)

    def start(self) -> Self:
        self._require_open()
        if self._service.listener is None:
            try:
                self._service.bind().start()
            except BaseException:
                self.stop()
                raise
        return self

    def stop(self) -> None:
        """For good: sandboxes go with it, except from a state file."""
        self._service.close()

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> None:
        self.stop()

    def _require_open(self) -> None:
        if self._service.host.is_closing:
            raise RefusedError("this server has been stopped; make a new one.")


def _listed(names: Sequence[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)
