"""What a consumer asked the stream for, and where that leans on our assumptions."""

from collections.abc import Collection, Iterable
from typing import Any, Protocol

from msgspec import Struct
from msgspec.structs import replace

from mockserver.core import limits
from mockserver.core.errors import InputError, did_you_mean, nearest, quote
from mockserver.core.instants import format_instant, parse_instant, read_instant
from mockserver.people_first.events import event_types, known_type

EARLIEST = -(1 << 62)
LATEST = 1 << 62
RECOMMENDED_LIMIT = 100

_YEAR_1 = parse_instant("0001-01-01T00:00:00Z")
_END_OF_9999 = parse_instant("9999-12-31T23:59:59.9999999Z")
_LARGEST_NUMBER = 2**31 - 1
_TIME_FILTERS = {
    "timeOfCreationFrom": "created_from",
    "timeOfCreationTo": "created_to",
    "timeOfReceiptFrom": "received_from",
    "timeOfReceiptTo": "received_to",
}
_NAMES = {n.lower(): n for n in ("eventTypes", "page[Limit]", "page[Offset]", *_TIME_FILTERS)}


class QueryRules(Protocol):
    @property
    def default_page_size(self) -> int: ...
    @property
    def max_page_size(self) -> int: ...
    @property
    def match_case(self) -> bool: ...
    @property
    def refuse_unknown_event_types(self) -> bool: ...
    @property
    def refuse_unknown_parameters(self) -> bool: ...
    @property
    def refuse_loose_times(self) -> bool: ...


class BadParameterError(InputError):
    def __init__(self, parameter: str, message: str) -> None:
        super().__init__(f"{parameter}: {message}")
        self.parameter = parameter


class StreamQuery(Struct, frozen=True, gc=False):
    limit: int
    offset: int = 0
    types: frozenset[str] | None = None
    created_from: int = EARLIEST
    created_to: int = LATEST
    received_from: int = EARLIEST
    received_to: int = LATEST

    def admits(self, created: int, received: int) -> bool:
        return (
            self.created_from <= created <= self.created_to
            and self.received_from <= received <= self.received_to
        )

    def with_exclusive_bounds(self) -> "StreamQuery":
        steps = {field: 1 if field.endswith("from") else -1 for field in _TIME_FILTERS.values()}
        given = {f: getattr(self, f) for f in steps if EARLIEST < getattr(self, f) < LATEST}
        return replace(self, **{field: bound + steps[field] for field, bound in given.items()})

    def exclusion(self, event_type: str, created: int, received: int) -> str | None:
        """The filter that leaves such an event out, if one does."""
        if self.types is not None and event_type not in self.types:
            return f"eventTypes={','.join(sorted(self.types)) or '(no known type)'}"
        for name, field in _TIME_FILTERS.items():
            bound = getattr(self, field)
            value = created if "Creation" in name else received
            if value < bound if name.endswith("From") else value > bound:
                # A fault can push a bound one tick past the years that have a spelling.
                return f"{name}={format_instant(min(max(bound, _YEAR_1), _END_OF_9999))}"
        return None


def is_paging(name: str) -> bool:
    return name.lower() in ("page[limit]", "page[offset]")


def parse_query(
    pairs: Iterable[tuple[str, str]],
    rules: QueryRules,
    types_in_log: Collection[str],
    warnings: list[str],
) -> StreamQuery:
    asked: dict[str, Any] = {"limit": rules.default_page_size}
    types: list[str] = []
    seen = set()
    for number, (given, value) in enumerate(pairs, 1):
        if number > limits.FIELDS:
            raise BadParameterError(given, f"past the limit of {limits.FIELDS} parameters.")
        name = _NAMES.get(given.lower())
        if name is None or (rules.match_case and name != given):
            message = f"{quote(given)} is not a parameter{did_you_mean(given, _NAMES.values())}"
            if rules.refuse_unknown_parameters:
                raise BadParameterError(given, f"{message}.")
            warnings.append(f"{message}, so it was ignored.")
            continue
        if name == "eventTypes":
            types.append(value)
            continue
        if name in seen:
            warnings.append(f"{name} was given more than once; the last one was used.")
        seen.add(name)
        if name == "page[Limit]":
            asked["limit"] = _limit(_number(name, value, 1), rules, warnings)
        elif name == "page[Offset]":
            asked["offset"] = _number(name, value, 0)
        else:
            asked[_TIME_FILTERS[name]] = _time(name, value, rules, warnings)
    asked["limit"] = min(asked["limit"], rules.max_page_size)
    if types:
        named = [_type(value, rules, types_in_log, warnings) for value in types]
        asked["types"] = frozenset(name for name in named if name)
    return StreamQuery(**asked)


def _number(name: str, text: str, least: int) -> int:
    is_number = text.isascii() and text.isdigit() and len(text) < 20
    if not is_number or not least <= int(text) <= _LARGEST_NUMBER:
        message = f"{quote(text)} is not a whole number from {least} to {_LARGEST_NUMBER}."
        raise BadParameterError(name, message)
    return int(text)


def _limit(asked: int, rules: QueryRules, warnings: list[str]) -> int:
    if asked > RECOMMENDED_LIMIT:
        cut = f" It was cut to {rules.max_page_size}." if asked > rules.max_page_size else ""
        warnings.append(f"page[Limit] is above the {RECOMMENDED_LIMIT} that is recommended.{cut}")
    return asked


def _time(name: str, text: str, rules: QueryRules, warnings: list[str]) -> int:
    try:
        instant, oddities = read_instant(text)
    except InputError as error:
        raise BadParameterError(name, str(error)) from None
    if oddities:
        # The value stays out of the warning, so that a poller's console shows it once.
        message = f"{' and '.join(oddities)}. The documented form is 2019-05-02T15:17:00Z."
        if rules.refuse_loose_times:
            raise BadParameterError(name, f"{quote(text)} {message}")
        warnings.append(f"{name} {message}")
    return instant


def _type(text: str, rules: QueryRules, in_log: Collection[str], warnings: list[str]) -> str | None:
    name = known_type(text) or next((t for t in in_log if t.lower() == text.lower()), None)
    if name and (name == text or not rules.match_case):
        return name
    if "," in text:
        first = text.partition(",")[0]
        message = f"{quote(text)} is a comma list; repeat the parameter for each type"
        message += f" (eventTypes={nearest(first, event_types()) or '...'}&eventTypes=...)"
    else:
        message = f"{quote(text)} is not an event type{did_you_mean(text, _likely_types(text))}"
    if rules.refuse_unknown_event_types:
        raise BadParameterError("eventTypes", f"{message}.")
    warnings.append(f"eventTypes {message}, so it matches nothing.")
    return None


def _likely_types(text: str) -> list[str]:
    """Types that hold all of the words: `SalaryChanged` is spelled nearer to `TimePairChanged`."""
    words = "".join(f" {c}" if c.isupper() else c for c in text[:100]).lower().split()
    holding = [name for name in event_types() if all(word in name.lower() for word in words)]
    return holding or list(event_types())
