"""Correct webhook receivers, each of another design."""

import base64
import hashlib
import hmac
import json
import queue
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from socketserver import ThreadingMixIn
from typing import Any
from wsgiref.simple_server import WSGIServer, make_server

from benchmarks.corpus.specimen import Json, Specimen, sortable


class Inbox(Specimen):
    """A WSGI app that appends each new body to a file, and knows a repeat by its hash."""

    check = "receiver"

    def __init__(self, env: Mapping[str, str], say: Callable[[str], object] = print) -> None:
        super().__init__(env, say)
        self.lock = threading.Lock()
        self.file = self.folder / "bodies"
        self.file.touch()
        self.seen: dict[str, Any] = {self.key(json.loads(line)): None for line in self.processed()}

    def __call__(self, request: Json, respond: Callable[..., Any]) -> Iterable[bytes]:
        body = self.read(request)
        if self.is_genuine(request.get("HTTP_PEOPLEFIRST_SIGNATURE", ""), body):
            status = self.accept(json.loads(body))
        else:
            status = self.refuse()
        respond(f"{status} Status", [("Content-Length", "0")])
        return []

    def serve(self, port: int) -> None:
        server = type("Server", (ThreadingMixIn, WSGIServer), {"request_queue_size": 64})
        make_server("127.0.0.1", port, self, server).serve_forever()

    def processed(self) -> list[str]:
        return self.file.read_text().splitlines()

    def read(self, request: Json) -> bytes:
        return bytes(request["wsgi.input"].read(int(request.get("CONTENT_LENGTH") or 0)))

    def signature(self, body: bytes) -> bytes:
        key = base64.b64decode(self.env["PEOPLE_FIRST_WEBHOOK_SECRET"])
        return base64.b64encode(hmac.digest(key, body, "sha256"))

    def is_genuine(self, signature: str, body: bytes) -> bool:
        return hmac.compare_digest(signature.encode(), self.signature(body))

    def refuse(self) -> int:
        return 401

    def accept(self, event: Json) -> int:
        with self.lock:
            if self.key(event) not in self.seen:
                self.act(event)
                self.seen[self.key(event)] = None
        return 204

    def key(self, event: Json) -> str:
        return hashlib.sha256(json.dumps(event).encode()).hexdigest()

    def act(self, event: Json) -> None:
        with self.file.open("a") as file:
            file.write(json.dumps(event) + "\n")


class GivesNothingAway(Inbox):
    """Answers 200 to a forgery, and does nothing."""

    def refuse(self) -> int:
        return 200


class WorksFromAQueue(Inbox):
    """Answers first, and acts a little later."""

    def __init__(self, env: Mapping[str, str], say: Callable[[str], object] = print) -> None:
        super().__init__(env, say)
        self.waiting: queue.SimpleQueue[tuple[float, Json]] = queue.SimpleQueue()
        threading.Thread(target=self.work, daemon=True).start()

    def act(self, event: Json) -> None:
        self.waiting.put((time.monotonic() + 0.2, event))

    def work(self) -> None:
        while True:
            due, event = self.waiting.get()
            time.sleep(max(due - time.monotonic(), 0))
            super().act(event)


class SkipsWhatIsOvertaken(Inbox):
    """Ignores an absence's event when it has acted on a newer one for that absence."""

    def record_of(self, event: Json) -> str | None:
        record: str | None = event["EventData"].get("absenceId")
        return record and f"newest of {record}"

    def act(self, event: Json) -> None:
        created = sortable(event["TimeOfCreation"])
        if record := self.record_of(event):
            if created < self.seen.get(record, ""):
                return
            self.seen[record] = created
        super().act(event)


class KeepsOnlyWhatItNeeds(Inbox):
    """Stores some of each body's fields, under names and in forms of its own."""

    def act(self, event: Json) -> None:
        data = {
            name.lower(): value or None if value == "" else value
            for name, value in event["EventData"].items()
        }
        kept = {name: value for name, value in data.items() if not isinstance(value, list)}
        created = event["TimeOfCreation"].replace("Z", "+00:00")
        super().act({"eventType": event["EventType"], "timeOfCreation": created, "eventData": kept})


class BusyWhenBusy(Inbox):
    """Answers 503 while it is at work on another request."""

    def accept(self, event: Json) -> int:
        return 503 if self.lock.locked() else super().accept(event)


class AbsencesOnly(Inbox):
    """Acts on two types, and accepts the rest."""

    options = {"event_types": ["AbsenceLeaveCreated", "AbsenceLeaveApproved"]}

    def accept(self, event: Json) -> int:
        return super().accept(event) if event["EventType"] in self.options["event_types"] else 200
