"""Every way in which a sandbox can be made to misbehave."""

from fnmatch import fnmatchcase
from typing import Annotated, ClassVar, Literal, TypeAlias

from msgspec import Meta, Struct

from mockserver.core.durations import parse_duration
from mockserver.people_first.events import known_type, require_type

Api: TypeAlias = Literal["people_first", "time_entries"]
_Count: TypeAlias = Annotated[int, Meta(ge=1)]
_ErrorStatus: TypeAlias = Annotated[int, Meta(ge=400, le=599)]


def _kind(class_name: str) -> str:
    return "".join(f"_{c.lower()}" if c.isupper() else c for c in class_name)[1:]


class BaseFault(
    Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, tag_field="kind", tag=_kind
):
    """Strikes every match, unless `nth`, `times` or `probability` narrows that."""

    nth: _Count | None = None
    times: _Count | None = None
    probability: Annotated[float, Meta(ge=0, le=1)] | None = None

    # One request can have only one answer, so the first such fault to strike wins.
    replaces_answer: ClassVar[bool] = False

    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)

    def __post_init__(self) -> None:
        for name in ("duration", "retry_after"):
            if name in self.__struct_fields__:
                parse_duration(getattr(self, name))


class RequestFault(BaseFault, frozen=True, kw_only=True):
    api: Api | None = None
    method: Literal["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"] | None = None
    path: Annotated[str, Meta(pattern=r"^[/*]", max_length=200)] | None = None

    def matches(self, api: Api, method: str, paths: tuple[str, ...]) -> bool:
        """`paths` spells the request's path with and without its API's base."""
        return (
            self.api in (None, api)
            and self.method in (None, method)
            and (self.path is None or any(fnmatchcase(path, self.path) for path in paths))
        )


class Status(RequestFault, frozen=True, kw_only=True):
    """Answer with an error, and do nothing. Status 200 stands for a proxy's own page."""

    status: Annotated[int, Meta(ge=200, le=599)] = 503
    body: Literal["json", "html", "empty"] = "json"
    replaces_answer = True

    def __post_init__(self) -> None:
        if 200 < self.status < 400:
            raise ValueError("status must be 200, or from 400 to 599")


class Throttle(RequestFault, frozen=True, kw_only=True):
    """Answer 429, with Retry-After in seconds or as a date."""

    retry_after: str = "1s"
    form: Literal["seconds", "date"] = "seconds"
    replaces_answer = True


class Delay(RequestFault, frozen=True, kw_only=True):
    """Wait, in real time, before handling the request."""

    duration: str = "1s"


class Hang(RequestFault, frozen=True, kw_only=True):
    """Never answer."""

    replaces_answer = True


class DropConnection(RequestFault, frozen=True, kw_only=True):
    """Close the connection without answering, and do nothing."""

    replaces_answer = True


class CutOff(RequestFault, frozen=True, kw_only=True):
    """Handle the request, send half of the body, and close the connection."""

    replaces_answer = True


class StoreThenFail(RequestFault, frozen=True, kw_only=True):
    """Handle the request, and then answer with an error."""

    status: _ErrorStatus = 504
    body: Literal["json", "html", "empty"] = "html"
    replaces_answer = True


class AdvanceClock(RequestFault, frozen=True, kw_only=True):
    """Move the clock just after answering, so that things happen between two pages."""

    duration: str = "1m"


class IgnoreParameter(RequestFault, frozen=True, kw_only=True):
    """Answer as if one query parameter had not been sent."""

    name: str


class PageFault(RequestFault, frozen=True, kw_only=True):
    def matches(self, api: Api, method: str, paths: tuple[str, ...]) -> bool:
        return api == "people_first" and super().matches(api, method, paths)


class CreationOrder(PageFault, frozen=True, kw_only=True):
    """Sort the stream by creation, so that late events shift pages."""


class ShortPages(PageFault, frozen=True, kw_only=True):
    """Cut the page size below what was asked for."""

    size: _Count = 7


class ExclusiveBounds(PageFault, frozen=True, kw_only=True):
    """Leave out the events that fall exactly on a time filter."""


class Casing(PageFault, frozen=True, kw_only=True):
    """Spell each event's keys and type name in another letter case."""

    style: Literal["swapped", "upper", "lower"] = "swapped"


class ExtraFields(PageFault, frozen=True, kw_only=True):
    """Add new fields and a new link, and make a name longer than is documented."""


class AwkwardValues(PageFault, frozen=True, kw_only=True):
    """Serve values that the schemas allow and parsers trip on."""


class EventFault(BaseFault, frozen=True, kw_only=True):
    event_types: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in self.event_types or ():
            if not known_type(name):
                try:
                    require_type(name)
                except LookupError as error:
                    raise ValueError(str(error)) from None

    def matches(self, event_type: str) -> bool:
        return self.event_types is None or event_type in map(known_type, self.event_types)


class Lag(EventFault, frozen=True, kw_only=True):
    """Delay an event's receipt."""

    duration: str = "1m"


class ExtraTypes(EventFault, frozen=True, kw_only=True):
    """Follow an event with one of a type that is not documented."""

    name: Annotated[str, Meta(pattern=r"^[A-Z][A-Za-z]{0,79}\Z")] = "PensionSchemeJoined"


class EarlyWebhook(EventFault, frozen=True, kw_only=True):
    """Deliver an event's webhooks this long before the stream shows it."""

    duration: str = "30s"


class DeliveryFault(EventFault, frozen=True, kw_only=True):
    pass


class DuplicateWebhook(DeliveryFault, frozen=True, kw_only=True):
    """Deliver the same bytes twice."""


class ReorderWebhook(DeliveryFault, frozen=True, kw_only=True):
    """Hold a delivery back until the next one has gone, or for `duration` if none comes."""

    duration: str = "1m"


class DropWebhook(DeliveryFault, frozen=True, kw_only=True):
    """Never send a delivery."""


class BadSignature(DeliveryFault, frozen=True, kw_only=True):
    """Sign a delivery's first attempt with another key."""


Fault: TypeAlias = (
    Status
    | Throttle
    | Delay
    | Hang
    | DropConnection
    | CutOff
    | StoreThenFail
    | AdvanceClock
    | IgnoreParameter
    | ExclusiveBounds
    | CreationOrder
    | ShortPages
    | Casing
    | ExtraFields
    | AwkwardValues
    | Lag
    | ExtraTypes
    | EarlyWebhook
    | DuplicateWebhook
    | ReorderWebhook
    | DropWebhook
    | BadSignature
)
