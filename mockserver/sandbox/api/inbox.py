"""A webhook receiver for tests, which collects and verifies."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

import msgspec

from mockserver.people_first.event_names import EventTypeName
from mockserver.people_first.events import require_type
from mockserver.people_first.signing import verify_signature
from mockserver.sandbox.api.sandbox import Sandbox, live_of
from mockserver.sandbox.state import SandboxState

_Post: TypeAlias = tuple[bytes, str, bool]


class Received(NamedTuple):
    event_type: str
    data: dict[str, Any]
    body: bytes
    signature: str
    verified: bool


class WebhookInbox:
    """Reading it first waits for the deliveries that are due, so a test never sleeps.

    It answers `status`, or 401 if the signature is not under `secret`. A reset of its sandbox
    empties it, and leaves it subscribed.
    """

    def __init__(self, sandbox: Sandbox) -> None:
        self.status = 204
        self.secret = sandbox.webhook_secret
        self._sandbox = sandbox
        self._live = live_of(sandbox)
        self._posts: WeakKeyDictionary[SandboxState, list[_Post]] = WeakKeyDictionary()
        with self._live.lock:
            self.subscription = sandbox.webhooks.subscribe(self._receive)
            self._live.receivers[self.subscription.id].survives_reset = True

    def received(self, *event_types: EventTypeName) -> list[Received]:
        """The deliveries with a good signature, in order of arrival."""
        types = {require_type(name) for name in event_types}
        return [r for r in self._flushed() if r.verified and (not types or r.event_type in types)]

    def rejected(self) -> list[Received]:
        """The deliveries whose signature did not verify."""
        return [received for received in self._flushed() if not received.verified]

    def __iter__(self) -> Iterator[Received]:
        return iter(self.received())

    def __len__(self) -> int:
        return len(self.received())

    def _flushed(self) -> list[Received]:
        self._sandbox.webhooks.flush()
        received = []
        for body, signature, verified in self._posts.get(self._live.state, ()):
            event = msgspec.json.decode(body)
            data = event["EventData"]
            received.append(Received(event["EventType"], data, body, signature, verified))
        return received

    def _receive(self, environ: dict[str, Any], respond: Callable[..., Any]) -> Iterable[bytes]:
        state = self._live.state
        body = environ["wsgi.input"].read()
        header = state.settings.signature_header.upper().replace("-", "_")
        signature = environ.get(f"HTTP_{header}", "")
        verified = verify_signature(body, signature, self.secret, **state.settings.signing)
        self._posts.setdefault(state, []).append((body, signature, verified))
        respond(f"{self.status if verified else 401} ", [])
        return []
