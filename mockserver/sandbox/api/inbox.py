"""A webhook receiver for tests, which collects and verifies."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

import msgspec

from mockserver.people_first.event_names import EventTypeName
from mockserver.people_first.events import require_type
from mockserver.people_first.signing import verify_signature
from mockserver.sandbox.api.sandbox import Sandbox, live_of
from mockserver.sandbox.api.webhooks import INBOX_ALGORITHM
from mockserver.sandbox.faults.base import Api
from mockserver.sandbox.state import SandboxState
from mockserver.sandbox.webhooks.dialects import TIME_ENTRIES
from mockserver.time_entries.webhooks.records import WebhookEvent, require_event

_Post: TypeAlias = tuple[bytes, str, bool]


class Received(NamedTuple):
    """For time entries, `data` is the whole message, and `signature` is the JWT that held it."""

    event_type: str
    data: dict[str, Any]
    body: bytes
    signature: str
    verified: bool


class WebhookInbox:
    """Reading it first waits for the deliveries that are due, so a test never sleeps.

    It answers `status`, or 401 if the signature is not under `secret`. With `api="time_entries"`
    it hears of each entry that is created, changed or deleted, and verifies a JWT instead. A reset
    of its sandbox empties it, and leaves it subscribed.
    """

    def __init__(self, sandbox: Sandbox, api: Api = "people_first") -> None:
        self.status = 204
        self.secret = sandbox.webhook_secret
        self._sandbox = sandbox
        self._live = live_of(sandbox)
        self._is_for_entries = api == TIME_ENTRIES
        self._posts: WeakKeyDictionary[SandboxState, list[_Post]] = WeakKeyDictionary()
        jwt_alg = INBOX_ALGORITHM if self._is_for_entries else None
        with self._live.lock:
            self.subscription = sandbox.webhooks.subscribe(self._receive, api=api, jwt_alg=jwt_alg)
            self._live.receivers[self.subscription.id].survives_reset = True

    def received(self, *event_types: EventTypeName | WebhookEvent) -> list[Received]:
        """The deliveries with a good signature, in order of arrival."""
        spell = require_event if self._is_for_entries else require_type
        types = {spell(name) for name in event_types}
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
        read = _read_entry_post if self._is_for_entries else _read_event_post
        return [read(*post) for post in self._posts.get(self._live.state, ())]

    def _receive(self, environ: dict[str, Any], respond: Callable[..., Any]) -> Iterable[bytes]:
        state = self._live.state
        body = environ["wsgi.input"].read()
        if self._is_for_entries:
            signature = msgspec.json.decode(body).get("jwt", "")
            verified = _is_signed_by(signature, str(self.subscription.public_key))
        else:
            header = state.settings.signature_header.upper().replace("-", "_")
            signature = environ.get(f"HTTP_{header}", "")
            verified = verify_signature(body, signature, self.secret, **state.settings.signing)
        self._posts.setdefault(state, []).append((body, signature, verified))
        respond(f"{self.status if verified else 401} ", [])
        return []


def _read_event_post(body: bytes, signature: str, verified: bool) -> Received:
    event = msgspec.json.decode(body)
    return Received(event["EventType"], event["EventData"], body, signature, verified)


def _read_entry_post(body: bytes, token: str, verified: bool) -> Received:
    import jwt

    message = msgspec.json.decode(body)
    if token:
        message = jwt.decode(token, options={"verify_signature": False})["data"]
    return Received(message["event"], message, body, token, verified)


def _is_signed_by(token: str, public_key: str) -> bool:
    import jwt

    try:
        jwt.PyJWS().decode(token, public_key, [INBOX_ALGORITHM.upper()])
    except jwt.PyJWTError:
        return False
    return True
