"""Correct receivers of Xurrent's webhooks, each of another design."""

import json
import threading
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from typing import Any

import jwt

from benchmarks.corpus.receivers import Inbox
from benchmarks.corpus.specimen import Json


class EntryCopy(Inbox):
    """Keeps the newest version of each entry, deleted ones included."""

    check = "receiver --api time-entries"

    def __init__(self, env: Mapping[str, str], say: Callable[[str], object] = print) -> None:
        super().__init__(env, say)
        self.entries = self.load({})

    def __call__(self, request: Json, respond: Callable[..., Any]) -> Iterable[bytes]:
        try:
            message = self.message_in(json.loads(self.read(request)))
        except (jwt.PyJWTError, KeyError, ValueError):
            status = self.refuse()
        else:
            self.request_headers = request
            status = self.accept(message)
        respond(f"{status} Status", [("Content-Length", "0")])
        return []

    def key(self, event: Json) -> str:
        return str(event["id"])

    def processed(self) -> list[str]:
        return [json.dumps(row) for row in self.load({}).values()]

    def message_in(self, body: Json) -> Json:
        return dict(self.claims(body["jwt"])["data"])

    def claims(self, token: str, **options: Any) -> Json:
        key = self.env["TIME_ENTRIES_WEBHOOK_PUBLIC_KEY"]
        return jwt.decode(token, key, ["RS256"], **{"leeway": 60, **options})

    def accept(self, event: Json) -> int:
        if event["event"] == "webhook.verify":
            self.call_back(event["payload"]["callback"])
        elif event["payload"]:
            with self.lock:
                self.act(event["payload"])
        return 204

    def call_back(self, url: str) -> None:
        self.request("GET", url, {})

    def act(self, event: Json) -> None:
        held = self.entries.get(self.key(event))
        if held is None or self.replaces(event["updated_at"], held["updated_at"]):
            self.keep(event)

    def replaces(self, sent: str, held: str) -> bool:
        return datetime.fromisoformat(sent) >= datetime.fromisoformat(held)

    def keep(self, entry: Json) -> None:
        self.entries[self.key(entry)] = entry
        self.save(self.entries)


class ReadsTheEntry(EntryCopy):
    """Takes a message only as a sign that something has changed, and asks the API what."""

    def act(self, event: Json) -> None:
        url = f"{self.env['TIME_ENTRIES_URL']}/time_entries/{event['id']}"
        headers = {
            "Authorization": f"Bearer {self.env['TIME_ENTRIES_TOKEN']}",
            "X-Xurrent-Account": self.env["TIME_ENTRIES_ACCOUNT"],
        }
        self.keep(self.request("GET", url, headers)[0])


class CallsBackLater(EntryCopy):
    """Answers the handshake first, calls back by POST, and answers 200 to a forgery."""

    def call_back(self, url: str) -> None:
        threading.Timer(0.1, self.request, ["POST", url, {}]).start()

    def refuse(self) -> int:
        return 200


class DiscoversTheKey(EntryCopy):
    """Is given no key, and asks the issuer for it."""

    options = {"openid_discovery": True, "jwt_alg": "es256", "jwt_audience": "payroll"}

    def claims(self, token: str, **options: Any) -> Json:
        issuer = jwt.decode(token, options={"verify_signature": False})["iss"]
        if not self.trusts(issuer):
            raise jwt.InvalidIssuerError
        discovery = self.request("GET", f"{issuer}/.well-known/openid-configuration", {})[0]
        (key,) = self.request("GET", discovery["jwks_uri"], {})[0]["keys"]
        return jwt.decode(token, jwt.PyJWK(key), ["ES256"], audience="payroll", leeway=60)

    def trusts(self, issuer: str) -> bool:
        return issuer.startswith(self.env["TIME_ENTRIES_URL"].removesuffix("v1"))
