"""What differs between vendors' webhooks. Queueing, retries, faults and the log are shared."""

from collections.abc import Mapping
from typing import Protocol

from mockserver.people_first.events import Event
from mockserver.sandbox.settings import Settings
from mockserver.sandbox.webhooks.people_first import PeopleFirstDialect


class Dialect(Protocol):
    def event_type(self, name: str) -> str:
        """The vendor's spelling of a type. An unknown one is an error."""

    def envelope(self, event: Event) -> bytes:
        """Made once for each delivery, so that a retry has the same bytes."""

    def headers(self, body: bytes, secret: str, settings: Settings) -> dict[str, str]:
        """With the signature. Made for each attempt, so that a new secret reaches retries."""

    def check_secret(self, secret: str, settings: Settings) -> None: ...

    def secret_from(self, key: bytes, settings: Settings) -> str: ...


# State files hold these names.
PEOPLE_FIRST = "people_first"
DIALECTS: Mapping[str, Dialect] = {PEOPLE_FIRST: PeopleFirstDialect()}
