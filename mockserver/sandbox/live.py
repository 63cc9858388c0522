"""A sandbox on a running server: its state, the lock on that state, and the work in progress."""

import threading
from collections import deque
from collections.abc import Callable
from typing import Protocol

from mockserver.core.errors import SaveError
from mockserver.sandbox.context import ERRORS_KEPT, ServerContext
from mockserver.sandbox.state import SandboxState
from mockserver.sandbox.webhooks.apps import AppReceiver


class WebhookSender(Protocol):
    def wake(self, live: "LiveSandbox") -> None:
        """Start on the deliveries that are due."""

    def cancel(self, live: "LiveSandbox") -> None:
        """Once this returns, nothing more of what was pending is sent."""


class LiveSandbox:
    def __init__(self, state: SandboxState, context: ServerContext, sender: WebhookSender) -> None:
        self.name = state.name
        self.state = state
        self.context = context
        self.sender = sender
        self.lock = threading.RLock()
        self.open_transactions = 0
        self.is_deleted = False
        self.on_commit: Callable[[], object] | None = None
        self.errors: deque[str] = deque(maxlen=ERRORS_KEPT)
        # The apps that are subscribed in place of a URL, by the id of their subscription.
        self.receivers: dict[int, AppReceiver] = {}
        # `flush` waits on the condition, and gives up if an attempt's outcome cannot be saved.
        self.deliveries_changed = threading.Condition(self.lock)
        self.delivery_save_error: SaveError | None = None

    def still_holds(self, state: SandboxState) -> bool:
        """False after a reset or deletion, so that work begun before it can stop."""
        return self.state is state and not self.is_deleted

    def report_error(self, text: str) -> None:
        self.errors.append(text)
        self.context.report_error(text)
