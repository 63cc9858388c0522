"""Changes a trial's time entries, and posts Xurrent's webhooks about them to a receiver."""

import base64
import hmac
import secrets
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from urllib.parse import urlsplit
from uuid import uuid4

from mockserver.checks.running.sender import Sender, Shot
from mockserver.core.encoding import to_json
from mockserver.core.instants import SECOND
from mockserver.sandbox.real_time import wall_clock
from mockserver.sandbox.transaction import transaction
from mockserver.time_entries.account import Account
from mockserver.time_entries.webhooks import keys, messages, policies, subscribing
from mockserver.time_entries.webhooks.messages import Body, Token
from mockserver.time_entries.webhooks.records import ENTRY_EVENTS, VERIFY, Algorithm, Webhook

_MINUTES_A_TOKEN_LASTS = 5


class Signing(NamedTuple):
    """The webhook policy that the receiver is written for."""

    algorithm: Algorithm | None
    audience: str | None
    has_discovery: bool


@dataclass(eq=False)
class Notice:
    """One message, with each time that it was sent and each time that it was acted on."""

    webhook: Webhook
    body: Body
    is_genuine: bool = True
    delivery_id: str = field(default_factory=lambda: str(uuid4()))
    shots: list[Shot] = field(default_factory=list)
    effects: int = 0

    @property
    def is_about_an_entry(self) -> bool:
        """Unlike a handshake or a test."""
        return self.body["event"] in ENTRY_EVENTS and bool(self.body["payload"])

    def __str__(self) -> str:
        payload = self.body["payload"]
        if not self.is_about_an_entry:
            return f"{self.body['event']}{'' if payload else ', as a test'}"
        return (
            f"{self.body['event']} of entry {payload['id']} ({payload['time_spent']} minutes, "
            f"updated at {payload['updated_at'][11:]})"
        )


class EntrySender:
    def __init__(self, sender: Sender, signing: Signing) -> None:
        self.sender = sender
        self.trial = sender.trial
        self.signing = signing
        self.notices: list[Notice] = []

    def subscribe(self, uri: str) -> list[Notice]:
        """Makes a webhook for each event, and gives their handshakes."""

        def create(account: Account) -> None:
            fields: dict[str, Any] = {"uri": uri}
            if self.signing.algorithm:
                fields["openid_connect_discovery"] = self.signing.has_discovery
                fields["webhook_policy_id"] = policies.add(
                    account,
                    self.signing.algorithm,
                    key_owner=keys.DEMO_OWNER,
                    jwt_audience=self.signing.audience,
                    jwt_claim_expires_in=_MINUTES_A_TOKEN_LASTS,
                ).id
            for event in ENTRY_EVENTS:
                subscribing.create(account, fields | {"event": event}, lambda url: None, [])

        return self.raised(create)

    def raised(self, change: Callable[[Account], object], after: int = 2 * SECOND) -> list[Notice]:
        """Make a change, and give its messages. They are yet to be sent."""
        self.trial.wait(after)
        with transaction(self.trial.live) as state:
            account = state.account
            change(account)
            notices = [
                Notice(webhook, messages.addressed(body, self.trial.sandbox.url))
                for each in account.changes
                for webhook, body in messages.unfiltered(account, each)
            ]
            account.changes.clear()
        self.notices += notices
        return notices

    def forgery_of(self, notice: Notice, **payload: Any) -> Notice:
        body = notice.body | {"payload": notice.body["payload"] | payload}
        body["object_id"] = body["payload"]["id"]
        self.notices.append(Notice(notice.webhook, body, is_genuine=False))
        return self.notices[-1]

    def forged_handshake(self) -> Notice:
        """Of a real webhook, so that the mock can tell if its callback is called."""

        def create(account: Account) -> None:
            policy_id = self.notices[0].webhook.webhook_policy_id
            fields = {"event": VERIFY, "uri": "app:/forged", "webhook_policy_id": policy_id}
            fields["openid_connect_discovery"] = self.signing.has_discovery
            subscribing.create(account, fields, lambda url: None, [])

        (handshake,) = self.raised(create)
        handshake.is_genuine = False
        return handshake

    def foreign_token(self, notice: Notice) -> str:
        """Its issuer is the mock under another host name, which serves a key that verifies it."""
        token = self.token(notice)
        with transaction(self.trial.live) as state:
            algorithm = keys.require_algorithm(token.algorithm)
            policy = policies.add(state.account, algorithm, key_owner=keys.FORGER)
        elsewhere = f"http://localhost:{urlsplit(self.trial.sandbox.url).port}"
        claims = token.claims | {"iss": messages.issuer_of(policy, elsewhere)}
        headers = token.headers | {"kid": policy.name}
        return Token(claims, headers, token.algorithm, policy.private_key).signed()

    def token(self, notice: Notice, age_in_minutes: int = 0) -> Token:
        policy = self.trial.state.account.webhook_policies[notice.webhook.webhook_policy_id or 0]
        issued_at = wall_clock() // SECOND - 60 * age_in_minutes
        token_id = secrets.token_hex(32)
        return messages.token_for(notice.webhook, policy, notice.body, issued_at, token_id)

    def shot(self, notice: Notice, label: str = "", advice: str = "", sent: object = None) -> Shot:
        """As the vendor would make its next attempt, unless `sent` is to be the body."""
        if sent is None:
            sent = {"jwt": self.token(notice).signed()} if self.signing.algorithm else notice.body
        attempt_id = str(uuid4()) if notice.shots else notice.delivery_id
        headers = messages.headers_for(notice.webhook, notice.body, attempt_id, notice.delivery_id)
        shot = Shot(label or str(notice), to_json(sent), None, notice.is_genuine, advice)
        notice.shots.append(shot._replace(headers=headers))
        return notice.shots[-1]

    def send(self, notices: Iterable[Notice], label: str = "", advice: str = "") -> None:
        for notice in notices:
            self.sender.send([self.shot(notice, label, advice)])


def _encoded(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


def _unsigned(token: Token, algorithm: str) -> str:
    parts: Sequence[object] = (token.headers | {"alg": algorithm}, token.claims)
    return ".".join(_encoded(to_json(part)) for part in parts)


def _by_another_key(token: Token) -> str:
    key = keys.private_key(keys.require_algorithm(token.algorithm), keys.FORGER)
    return token._replace(private_key=key).signed()


def _with_public_key_as_secret(token: Token) -> str:
    text = _unsigned(token, "HS256")
    secret = keys.public_key(token.private_key).encode()
    return f"{text}.{_encoded(hmac.digest(secret, text.encode(), 'sha256'))}"


def _with_another_tokens_signature(token: Token) -> str:
    genuine = token._replace(claims=token.claims | {"data": {}}).signed()
    return f"{_unsigned(token, token.algorithm)}.{genuine.rpartition('.')[2]}"


# From the token that the vendor would sign, each makes a body that must be refused.
FORGERIES: dict[str, Callable[[Token], object]] = {
    "A token signed by another key": lambda token: {"jwt": _by_another_key(token)},
    "A token changed after signing": lambda token: {"jwt": _with_another_tokens_signature(token)},
    'A token whose alg is "none"': lambda token: {"jwt": f"{_unsigned(token, 'none')}."},
    "A token with no signature": lambda token: {"jwt": f"{_unsigned(token, token.algorithm)}."},
    "An HS256 token keyed with the public key": lambda token: {
        "jwt": _with_public_key_as_secret(token)
    },
    "A message with no token": lambda token: token.claims["data"],
    "A token that is not a JWT": lambda token: {"jwt": "not a token"},
}
