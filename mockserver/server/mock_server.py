"""MockServer: uvicorn in a thread, or the bare ASGI app."""

from collections.abc import Sequence
from pathlib import Path
from typing import Self, Unpack

from starlette.types import ASGIApp

from mockserver.core.errors import RefusedError
from mockserver.people_first.captures import read_captured_events
from mockserver.sandbox.api.sandbox import Sandbox
from mockserver.scenario import files
from mockserver.scenario.document import ScenarioOptions, extend
from mockserver.server.options import ServerOptions
from mockserver.server.server import Server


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
        webhook_ca: str | Path | None = None,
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
            webhook_ca=Path(webhook_ca) if webhook_ca else None,
        )
        self._server = Server(options)
        if options.state:
            self._server.registry.open_state_file(options.state)

    @property
    def url(self) -> str:
        return self._server.context.url

    @property
    def app(self) -> ASGIApp:
        return self._server.app

    @property
    def control_token(self) -> str | None:
        return self._server.context.control_token

    @property
    def sandboxes(self) -> dict[str, Sandbox]:
        registry = self._server.registry
        return {name: registry.sandbox(live) for name, live in registry.live.items()}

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
        return self._server.registry.create(extend(files.load(scenario), options), name, captured)

    def start(self) -> Self:
        self._require_open()
        if self._server.listener is None:
            try:
                self._server.bind().start()
            except BaseException:
                self.stop()
                raise
        return self

    def stop(self) -> None:
        """For good: sandboxes go with it, except from a state file."""
        self._server.close()

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *details: object) -> None:
        self.stop()

    def _require_open(self) -> None:
        if self._server.context.is_closing:
            raise RefusedError("this server has been stopped; make a new one.")


def take_news(server: MockServer) -> tuple[list[str], list[str]]:
    """The errors and fidelity warnings since the last call, from sandboxes that are gone too."""
    context = server._server.context
    errors = list(context.errors)
    warnings = list(context.past_warnings)
    context.errors.clear()
    context.past_warnings.clear()
    for live in server._server.registry.live.values():
        live.errors.clear()
        warnings += live.state.journal.take_warnings()
    return errors, list(dict.fromkeys(warnings))


def _listed(names: Sequence[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)
