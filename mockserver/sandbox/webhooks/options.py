"""What a subscription is asked for with, from Python, a scenario or the control API."""

from collections.abc import Sequence
from typing import Annotated

from msgspec import Meta, Struct

from mockserver.core.errors import InputError, unknown
from mockserver.people_first.events import require_type
from mockserver.sandbox.faults.base import Api
from mockserver.sandbox.webhooks.dialects import PEOPLE_FIRST, TIME_ENTRIES
from mockserver.time_entries.webhooks.keys import require_algorithm
from mockserver.time_entries.webhooks.records import Algorithm, require_event


class Webhook(Struct, frozen=True, forbid_unknown_fields=True):
    url: str
    event_types: Annotated[
        tuple[str, ...] | None, Meta(description="The types to send. By default, all of them.")
    ] = None
    secret: Annotated[
        str | None, Meta(description="For People First: signs each body. By default the sandbox's.")
    ] = None
    history: Annotated[
        bool, Meta(description="For People First: also send the events that are visible already.")
    ] = False
    api: Annotated[
        Api | None, Meta(description="Whose webhooks to send. By default, the event types tell.")
    ] = None
    jwt_alg: Annotated[
        Algorithm | None, Meta(description="For time entries: sign each message as a JWT.")
    ] = None

    @property
    def dialect(self) -> str:
        names_an_entry_event = any("." in str(name) for name in self.event_types or ())
        return self.api or (TIME_ENTRIES if names_an_entry_event or self.jwt_alg else PEOPLE_FIRST)

    def check(self) -> None:
        """All but the URL, since what it may be depends on the server."""
        if self.api not in (None, PEOPLE_FIRST, TIME_ENTRIES):
            raise InputError(unknown("api", self.api, (PEOPLE_FIRST, TIME_ENTRIES)))
        if self.event_types is not None and not self.event_types:
            raise InputError("event_types is empty; leave it out to get every type.")
        is_for_entries = self.dialect == TIME_ENTRIES
        for name in self.event_types or ():
            (require_event if is_for_entries else require_type)(name)
        if is_for_entries and (self.secret is not None or self.history):
            raise InputError("secret and history are for People First. Time entries take jwt_alg.")
        if self.jwt_alg is not None:
            if not is_for_entries:
                raise InputError("jwt_alg is for time entries. People First takes a secret.")
            require_algorithm(self.jwt_alg)


def as_types(names: Sequence[str] | None) -> tuple[str, ...] | None:
    """One name by itself is not a list of letters."""
    if names is None:
        return None
    return (names,) if isinstance(names, str) else tuple(names)
