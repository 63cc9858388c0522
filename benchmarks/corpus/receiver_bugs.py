"""Webhook receivers with one bug each."""

import json
import time
from collections.abc import Callable, Mapping
from datetime import UTC, datetime, timedelta

from benchmarks.corpus.receivers import Inbox, SkipsWhatIsOvertaken, WorksFromAQueue
from benchmarks.corpus.specimen import Json


class KnowsABodyByItsTime(Inbox):
    """Takes different events of one type and instant for repeats."""

    caught_by = ("same-instant", "the same TimeOfCreation")

    def key(self, event: Json) -> str:
        return f"{event['EventType']} {event['TimeOfCreation']}"


class KnowsABodyByItsData(Inbox):
    """Drops a value that changes back."""

    caught_by = ("alike-events", "a value has changed back")

    def key(self, event: Json) -> str:
        return json.dumps([event["EventType"], event["EventData"]])


class RemembersTheLastFew(Inbox):
    """Forgets a body after a hundred others."""

    caught_by = ("duplicate", "after many others")

    def accept(self, event: Json) -> int:
        status = super().accept(event)
        with self.lock:
            self.seen = dict.fromkeys(list(self.seen)[-100:])
        return status


class LooksAndThenActs(Inbox):
    """Holds no lock between looking for a repeat and recording the body."""

    caught_by = ("duplicate", "at once was acted on")

    def accept(self, event: Json) -> int:
        if self.key(event) not in self.seen:
            time.sleep(0.005)
            with self.lock:
                self.act(event)
            self.seen[self.key(event)] = None
        return 204


class RefusesARepeat(Inbox):
    """Answers 409 to a repeat, which then comes again and again."""

    caught_by = ("old-bodies", "Answer 2xx to a repeat")

    def accept(self, event: Json) -> int:
        return 409 if self.key(event) in self.seen else super().accept(event)


class FearsAReplay(Inbox):
    """Ignores a body that is more than five minutes old."""

    caught_by = ("old-bodies", "age proves nothing")

    def accept(self, event: Json) -> int:
        age = datetime.now(UTC) - datetime.fromisoformat(event["TimeOfCreation"])
        return 200 if age > timedelta(minutes=5) else super().accept(event)


class ReadsOneBuffer(Inbox):
    """Reads no more than 64 KB."""

    caught_by = ("large-body", "Read the whole body")

    def read(self, request: Json) -> bytes:
        return super().read(request)[:65536]


class OneWatermarkForAll(SkipsWhatIsOvertaken):
    """Skips whatever is older than the newest event of any record."""

    caught_by = ("reordered", "which is about another record")

    def record_of(self, event: Json) -> str:
        return "newest of all"


class DecodesAsLatin1(Inbox):
    """Mangles names in other scripts."""

    caught_by = ("awkward-values", "was acted on, but its")

    def act(self, event: Json) -> None:
        super().act(json.loads(json.dumps(event, ensure_ascii=False).encode().decode("latin-1")))


class IgnoresAType(Inbox):
    """Has no handler for one rare type."""

    caught_by = ("every-type", "No AbsenceOtherDeleted was acted on")

    def act(self, event: Json) -> None:
        if event["EventType"] != "AbsenceOtherDeleted":
            super().act(event)


class ComparesAPrefix(Inbox):
    """Accepts the start of a signature."""

    caught_by = ("forged", "The first half of the signature")

    def is_genuine(self, signature: str, body: bytes) -> bool:
        return bool(signature) and self.signature(body).startswith(signature.encode())


class RecordsBeforeVerifying(Inbox):
    """Lets a forged copy block the genuine body."""

    caught_by = ("forged", "before you record it as seen")

    def is_genuine(self, signature: str, body: bytes) -> bool:
        is_genuine = super().is_genuine(signature, body)
        if body and not is_genuine:
            self.seen[self.key(json.loads(body))] = None
        return is_genuine


class RemembersInMemory(Inbox):
    """Forgets what it has seen when it is restarted."""

    caught_by = ("restart", "after a restart was acted on 2 times")

    def __init__(self, env: Mapping[str, str], say: Callable[[str], object] = print) -> None:
        super().__init__(env, say)
        self.seen = {}


class LosesItsQueue(WorksFromAQueue):
    """Has answered for bodies that are only in memory when it is killed."""

    caught_by = ("restart", "before you answer")
