"""A webhook receiver for tests, which collects and verifies."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import msgspec

from mockserver.people_first.events import require_type
from mockserver.people_first.signing import verify_signature
from mockserver.sandbox.api.sandbox import Sandbox


class Received(NamedTuple):
    event_type: str
    data: dict[str, Any]
    body: bytes
    signature: str
    verified: bool


class WebhookInbox:
    """Reading it first waits for the deliveries that are due, so a test never sleeps.

    It answers `status`, or 401 if the signature is not under `secret`.
    """

    def __init__(self, sandbox: Sandbox) -> None:
        self.status = 204
        self.secret = sandbox.webhook_secret
        self._sandbox = sandbox
        self._all: list[Received] = []
        self.subscription = sandbox.webhooks.subscribe(self._receive)

    def received(self, *event_types: str) -> list[Received]:
        """The deliveries with a good signature, in order of arrival."""
        wanted = {require_type(name) for name in event_types}
        return [r for r in self._flushed() if r.verified and (not wanted or r.event_type in wanted)]

    def rejected(self) -> list[Received]:
        return [received for received in self._flushed() if not received.verified]

    def __iter__(self) -> Iterator[Received]:
        return iter(self.received())

    def __len__(self) -> int:
        return len(self.received())

    def _flushed(self) -> list[Received]:
        self._sandbox.webhooks.flush()
        return list(self._all)

    def _receive(self, environ: dict[str, Any], respond: Callable[..., Any]) -> Iterable[bytes]:
        settings = self._sandbox.settings
        body = environ["wsgi.input"].read()
        signature = environ.get(f"HTTP_{settings.signature_header.upper().replace('-', '_')}", "")
        verified = verify_signature(body, signature, self.secret, **settings.signing)
        event = msgspec.json.decode(body)
        self._all.append(
            Received(event["EventType"], event["EventData"], body, signature, verified)
        )
        respond(f"{self.status if verified else 401} ", [])
        return []
