"""What the sandboxes of one server share."""

from collections import deque
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from ssl import SSLContext
from typing import TYPE_CHECKING

from mockserver.sandbox.journal import JournalEntry
from mockserver.sandbox.webhooks.apps import AppHost

if TYPE_CHECKING:
    from concurrent.futures import Future

    from mockserver.sandbox.storage.state_file import StateFile

ERRORS_KEPT = 20


class Observer:
    """Hears what a console would show. This one ignores it all."""

    def arrival(self, sandbox_name: str, method: str) -> "Future[None] | None":
        """A request is about to be handled. It first waits for the future, if there is one."""
        return None

    def request(self, sandbox_name: str | None, entry: JournalEntry) -> None: ...

    def warning(self, text: str) -> None: ...

    def error(self, text: str) -> None: ...

    def progress(self, sandbox_name: str, fraction: float) -> None: ...


@dataclass
class ServerContext:
    task_handlers: Mapping[str, Callable[..., None]]
    observer: Observer
    allowed_webhook_hosts: Collection[str] = ()
    webhook_trust: SSLContext | None = None
    control_token: str | None = None
    public_url: str | None = None
    # Until a socket is bound: a name for in-process clients, which never resolve it.
    listening_url: str = "http://localhost"
    state_file: "StateFile | None" = None
    is_closing: bool = False
    app_host: AppHost = field(default_factory=AppHost)
    # For the pytest plugin, which looks after the test, when a sandbox may be gone or reset.
    errors: deque[str] = field(default_factory=lambda: deque(maxlen=ERRORS_KEPT))
    past_warnings: deque[str] = field(default_factory=lambda: deque(maxlen=500))

    @property
    def url(self) -> str:
        return self.public_url or self.listening_url

    def report_error(self, text: str) -> None:
        self.errors.append(text)
        self.observer.error(text)
