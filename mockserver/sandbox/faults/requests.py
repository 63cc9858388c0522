"""Faults that strike a request to either API."""

import math
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from typing import Annotated, ClassVar, Literal, NamedTuple, TypeAlias

from msgspec import Meta

from mockserver.core.durations import parse_duration, parse_seconds
from mockserver.core.instants import SECOND, http_date, seconds_rounded_up
from mockserver.sandbox.faults.base import Api, BaseFault

__all__ = [
    "AdvanceClock",
    "CutOff",
    "Delay",
    "DropConnection",
    "Hang",
    "IgnoreParameter",
    "Status",
    "StoreThenFail",
    "Throttle",
]

BodyForm: TypeAlias = Literal["json", "html", "empty"]


class StandIn(NamedTuple):
    """An answer that takes the place of the API's own."""

    status: int
    body: BodyForm = "json"
    headers: Mapping[str, str] = {}


def path_matches(pattern: str, spellings: Iterable[str]) -> bool:
    """`spellings` has a request's path as it was sent, and with and without its API's base."""
    patterns = {pattern, pattern.lower().removesuffix("/")}
    return any(fnmatchcase(path, form) for path in spellings for form in patterns)


class RequestFault(BaseFault, frozen=True, kw_only=True):
    """A kind overrides the members below, which are in the order in which they take effect."""

    api: Api | None = None
    method: Literal["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"] | None = None
    path: Annotated[str, Meta(pattern=r"^[/*]", max_length=200)] | None = None

    def matches(self, api: Api, method: str, paths: tuple[str, ...]) -> bool:
        return (
            self.api in (None, api)
            and self.method in (None, method)
            and (self.path is None or path_matches(self.path, paths))
        )

    def seconds_to_wait(self) -> float:
        return 0

    def hides_parameter(self, name: str) -> bool:
        return False

    # Whether the API gets to handle the request.
    lets_through: ClassVar[bool] = True

    def stand_in(self, now: int) -> StandIn | None:
        return None

    def clock_jump(self) -> int:
        return 0

    # How much of the answer's body goes out before the connection is closed.
    share_sent: ClassVar[float] = 1


class Status(RequestFault, frozen=True, kw_only=True):
    """Answer with an error, and do nothing. Status 200 stands for a proxy's own page."""

    status: Annotated[int, Meta(ge=200, le=599)] = 503
    body: BodyForm = "json"
    replaces_answer = True
    lets_through = False

    def __post_init__(self) -> None:
        if 200 < self.status < 400:
            raise ValueError("status must be 200, or from 400 to 599")

    def stand_in(self, now: int) -> StandIn:
        return StandIn(self.status, self.body)


class Throttle(RequestFault, frozen=True, kw_only=True):
    """Answer 429, with Retry-After in seconds or as a date."""

    retry_after: str = "1s"
    form: Literal["seconds", "date"] = "seconds"
    replaces_answer = True
    lets_through = False

    def stand_in(self, now: int) -> StandIn:
        wait = parse_duration(self.retry_after)
        if self.form == "date":
            retry_after = http_date(seconds_rounded_up(now + wait) * SECOND)
        else:
            retry_after = str(seconds_rounded_up(wait))
        return StandIn(429, headers={"Retry-After": retry_after})


class Delay(RequestFault, frozen=True, kw_only=True):
    """Wait, in real time, before handling the request."""

    duration: str = "1s"

    def seconds_to_wait(self) -> float:
        return parse_seconds(self.duration)


class Hang(RequestFault, frozen=True, kw_only=True):
    """Never answer."""

    replaces_answer = True

    def seconds_to_wait(self) -> float:
        return math.inf


class DropConnection(RequestFault, frozen=True, kw_only=True):
    """Close the connection without answering, and do nothing."""

    replaces_answer = True
    lets_through = False


class CutOff(RequestFault, frozen=True, kw_only=True):
    """Handle the request, send half of the body, and close the connection."""

    replaces_answer = True
    share_sent = 0.5


class StoreThenFail(RequestFault, frozen=True, kw_only=True):
    """Handle the request, and then answer with an error."""

    status: Annotated[int, Meta(ge=400, le=599)] = 504
    body: BodyForm = "html"
    replaces_answer = True

    def stand_in(self, now: int) -> StandIn:
        return StandIn(self.status, self.body)


class AdvanceClock(RequestFault, frozen=True, kw_only=True):
    """Move the clock just after answering, so that things happen between two pages."""

    duration: str = "1m"

    def clock_jump(self) -> int:
        return parse_duration(self.duration)


class IgnoreParameter(RequestFault, frozen=True, kw_only=True):
    """Answer as if one query parameter had not been sent."""

    name: str

    def hides_parameter(self, name: str) -> bool:
        return name == self.name
