"""What the sandboxes of one server share."""

import threading
from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING

from mockserver.sandbox.journal import Request

if TYPE_CHECKING:
    from mockserver.sandbox.storage.state_file import StateFile
    from mockserver.sandbox.webhooks.courier import Courier


class Observer:
    """Hears what a console would show. This one ignores it all."""

    def request(self, sandbox_name: str | None, request: Request) -> None: ...

    def warning(self, text: str) -> None: ...

    def error(self, text: str) -> None: ...

    def progress(self, sandbox_name: str, fraction: float) -> None: ...


class Host:
    def __init__(
        self,
        task_handlers: Mapping[str, Callable[..., None]],
        allowed_webhook_hosts: Collection[str] = (),
        observer: Observer | None = None,
    ) -> None:
        self.task_handlers = task_handlers
        self.allowed_webhook_hosts = allowed_webhook_hosts
        self.observer = observer or Observer()
        # Until a socket is bound: a name for in-process clients, which never resolve it.
        self.url = "http://localhost"
        self.control_token: str | None = None
        self.state_file: StateFile | None = None
        self.is_closing = False
        self.courier: Courier | None = None
        self._starting = threading.Lock()

    def start_courier(self) -> None:
        """Only a server with a webhook pays for importing an HTTP client."""
        from mockserver.sandbox.webhooks.courier import Courier

        with self._starting:
            self.courier = self.courier or Courier()
