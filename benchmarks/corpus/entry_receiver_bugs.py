"""Receivers of Xurrent's webhooks with one bug each."""

import threading
from datetime import UTC, datetime
from typing import Any

import jwt

from benchmarks.corpus.entry_receivers import DiscoversTheKey, EntryCopy
from benchmarks.corpus.specimen import Json


class NeverCallsBack(EntryCopy):
    """Takes a 2xx for the whole handshake."""

    caught_by = ("handshake", "GET the whole URL in payload.callback")

    def call_back(self, url: str) -> None:
        pass


class NeedsAPerson(EntryCopy):
    """Fails on a change that the system made."""

    caught_by = ("every-event", "person_id is null")

    def accept(self, event: Json) -> int:
        return super().accept(event) if event["person_id"] else 500


class NeedsAPayload(EntryCopy):
    """Fails on the empty payload of a test."""

    caught_by = ("test-message", "12345")

    def accept(self, event: Json) -> int:
        return super().accept(event) if event["payload"] else 500


class DecodesWithoutVerifying(EntryCopy):
    """Believes any token."""

    caught_by = ("forged", "signed by another key")

    def claims(self, token: str, **options: Any) -> Json:
        return super().claims(token, options={"verify_signature": False})


class TokenIsOptional(EntryCopy):
    """Verifies a token only if there is one."""

    caught_by = ("forged", "A message with no token")

    def message_in(self, body: Json) -> Json:
        return super().message_in(body) if "jwt" in body else body


class TokensNeverExpire(EntryCopy):
    """Checks the signature alone."""

    caught_by = ("expired", "whose exp has passed")

    def claims(self, token: str, **options: Any) -> Json:
        return super().claims(token, options={"verify_exp": False})


class SkipsEveryRetry(EntryCopy):
    """Takes a retry for a message that it has had."""

    caught_by = ("retry", "does not mean that the first attempt reached you")

    def act(self, event: Json) -> None:
        if "HTTP_X_XURRENT_DELIVERY_ORIGIN" not in self.request_headers:
            super().act(event)


class LastMessageWins(EntryCopy):
    """Lets an old message overwrite a new one."""

    caught_by = ("reordered", "not older than what you hold")

    def replaces(self, sent: str, held: str) -> bool:
        return True


class ForgetsDeletions(EntryCopy):
    """Removes a deleted entry's row, so that a late update brings it back."""

    caught_by = ("reordered", "has been deleted")

    def keep(self, entry: Json) -> None:
        super().keep(entry)
        if entry["deleted"]:
            del self.entries[self.key(entry)]
            self.save(self.entries)


class OnlyLaterSeconds(EntryCopy):
    """Ignores a second change within one second."""

    caught_by = ("same-second", "whole seconds")

    def replaces(self, sent: str, held: str) -> bool:
        return sent != held and super().replaces(sent, held)


class ComparesTimesAsText(EntryCopy):
    """Forgets that the offset changes."""

    caught_by = ("clock-change", "not as text")

    def replaces(self, sent: str, held: str) -> bool:
        return sent >= held


class NullChangesNothing(EntryCopy):
    """Merges a payload into what it holds."""

    caught_by = ("every-event", "A null in a payload clears")

    def keep(self, entry: Json) -> None:
        given = {name: value for name, value in entry.items() if value is not None}
        super().keep(self.entries.get(self.key(entry), entry) | given)


class TrustsAnyIssuer(DiscoversTheKey):
    """Takes the key from wherever the token says."""

    caught_by = ("forged", "your own account's URL")

    def trusts(self, issuer: str) -> bool:
        return True


class CallsBackFirst(EntryCopy):
    """Completes a handshake before it verifies it."""

    caught_by = ("forged-handshake", "before you call its callback")

    def message_in(self, body: Json) -> Json:
        message = jwt.decode(body["jwt"], options={"verify_signature": False})["data"]
        if message["event"] == "webhook.verify":
            self.call_back(message["payload"]["callback"])
        return super().message_in(body)


class SavesAfterAnswering(EntryCopy):
    """Holds entries in memory for a while."""

    caught_by = ("restart", "before you answer")

    def save(self, state: Json) -> None:
        threading.Timer(0.3, super().save, [state]).start()


class OneWatermarkForAllEntries(EntryCopy):
    """Ignores a message that is older than the newest that it holds for any entry."""

    caught_by = ("reordered", "not with the newest of all")

    def act(self, event: Json) -> None:
        times = (entry["updated_at"] for entry in self.entries.values())
        if all(self.replaces(event["updated_at"], held) for held in times):
            self.keep(event)


class NarrowDescription(EntryCopy):
    """Has room for fifty letters."""

    caught_by = ("every-event", "the longest text")

    def keep(self, entry: Json) -> None:
        description = entry["description"]
        super().keep(entry | {"description": description and description[:50]})


class DayOfTheStartInUtc(EntryCopy):
    """Takes an entry's day from started_at."""

    caught_by = ("clock-change", "An entry's day is its date")

    def keep(self, entry: Json) -> None:
        if entry["started_at"]:
            start = datetime.fromisoformat(entry["started_at"]).astimezone(UTC)
            entry = entry | {"date": start.date().isoformat()}
        super().keep(entry)


class BooksItToTheActor(EntryCopy):
    """Takes the message's person_id for the entry's person."""

    caught_by = ("every-event", "whoever made the change")

    def accept(self, event: Json) -> int:
        if "person" in event["payload"]:
            event["payload"]["person"] = {"id": event["person_id"]}
        return super().accept(event)
