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
        elif self.is_about_an_entry(event):
            with self.lock:
                self.act(event["payload"])
        return 204

    def call_back(self, url: str) -> None:
        self.request("GET", url, {})

    def is_about_an_entry(self, event: Json) -> bool:
        return bool(event["payload"])

    def act(self, event: Json) -> None:
        held = self.entries.get(self.key(event))
        if held is None or self.replaces(_time_of(event), _time_of(held)):
            self.keep(event)

    def replaces(self, sent: datetime, held: datetime) -> bool:
        return sent >= held

    def keep(self, entry: Json) -> None:
        columns = ("id", "date", "time_spent", "description", "deleted", "updated_at")
        self.entries[self.key(entry)] = {name: entry[name] for name in columns}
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


def _time_of(entry: Json) -> datetime:
    return datetime.fromisoformat(entry["updated_at"])
