"""The event stream's documented behaviour, and our assumptions about the rest. Reads only."""

import base64
from collections.abc import Callable
from functools import cached_property
from typing import Any
from urllib.parse import parse_qs, urlsplit

from mockserver.checks.provider.client import Answer, Client, Query, expect, require
from mockserver.checks.provider.findings import Seen, require_fit, setting
from mockserver.checks.validate import problems_in
from mockserver.core.instants import parse_instant
from mockserver.core.validation import validator
from mockserver.people_first.conformance import field
from mockserver.sandbox.settings import Settings

PATH = "/rtpi/eventstream"

_LIMIT = "page[Limit]"
_OFFSET = "page[Offset]"
# Matches nothing, so that asking for a huge page costs the server nothing.
_LONG_AGO = {"timeOfCreationTo": "1991-01-01T00:00:00Z"}
_MOST_PAGES = 6
_ASSUMED = Settings()


class FetchedPage:
    def __init__(self, answer: Answer) -> None:
        meta = field(answer.json, "meta")
        self.events: list[Any] = field(field(answer.json, "data"), "eventStream")
        self.total: int = field(field(meta, "paging"), "totalCount")
        self.limit: int = field(field(meta, "paging"), "pageLimit")
        require(isinstance(self.events, list) and isinstance(self.total, int), "that is not a page")
        self.ids = [field(event, "id") for event in self.events]
        self._links = field(meta, "links")

    def link(self, name: str) -> str | None:
        href = field(field(self._links, name), "href")
        return href if isinstance(href, str) else None

    def times(self, name: str) -> list[int]:
        return [parse_instant(str(field(event, name))) for event in self.events]


class Stream:
    def __init__(self, client: Client) -> None:
        self.client = client

    def page(self, query: Query = (), target: str = PATH) -> FetchedPage:
        return FetchedPage(self.client.get(target, query))

    def ask(self, query: Query = (), **headers: str | None) -> Answer:
        return self.client.send("GET", PATH, query or {_LIMIT: 1}, headers=headers)

    @cached_property
    def sample(self) -> FetchedPage:
        page = self.page({_LIMIT: 100})
        require(len(page.events) >= 3, "the stream has under three events, so nothing was observed")
        return page

    @property
    def a_type(self) -> str:
        name = str(field(self.sample.events[0], "eventType"))
        return name[:1].upper() + name[1:]


def schema(s: Stream) -> str:
    for offset in {0, max(s.sample.total - 100, 0)}:
        require_fit(problems_in(s.client.get(PATH, {_LIMIT: 100, _OFFSET: offset}).json))
    return "the oldest and newest pages fit the schemas"


def authentication(s: Stream) -> str:
    expect(s.ask(), 200, "a valid request")
    expect(s.ask(Authorization=None), 401, "a request with no token")
    expect(s.ask(Authorization="Bearer not-a-real-token"), 401, "an unknown token")
    refusal = expect(s.ask(TenantCode=None), 400, "a request with no TenantCode")
    require(field(refusal.json, "data") is None, "an error has data")
    expect(s.ask((), **{"Api-Version": "9999"}), 400, "an unknown Api-Version")
    return "requests without a token, tenant or known version are refused"


def inclusive_filters(s: Stream) -> str:
    event = s.sample.events[len(s.sample.events) // 2]
    for name in ("timeOfCreation", "timeOfReceipt"):
        time = field(event, name)
        page = s.page({f"{name}From": time, f"{name}To": time, _LIMIT: 100})
        require(
            set(page.times(name)) <= {parse_instant(time)}, f"{name} filters let others through"
        )
        is_found = field(event, "id") in page.ids or page.total > len(page.ids)
        require(is_found, f"an event's own {name}, as From and To, does not return it")
        for edge, side in (("From", min), ("To", max)):
            for bound in {field(e, name) for e in (s.sample.events[0], s.sample.events[-1])}:
                first = s.page({name + edge: bound, _LIMIT: 100})
                last = s.page({name + edge: bound, _LIMIT: 1, _OFFSET: max(first.total - 1, 0)})
                times = [*first.times(name), *last.times(name), parse_instant(bound)]
                require(side(times) == parse_instant(bound), f"{name}{edge} lets others through")
    return "all four time filters include their ends, and nothing beyond"


def type_filter(s: Stream) -> str:
    names = list(dict.fromkeys(str(field(event, "eventType")) for event in s.sample.events))[:2]
    asked = [("eventTypes", name[:1].upper() + name[1:]) for name in names]
    both = s.page([*asked, (_LIMIT, 100)])
    found = {str(field(event, "eventType")) for event in both.events}
    require(found and found <= set(names), "eventTypes does not return just those types")
    window = ("timeOfReceiptTo", field(s.sample.events[-1], "timeOfReceipt"))
    totals = [
        s.page([*types, window, (_LIMIT, 1)]).total for types in (asked, *([a] for a in asked))
    ]
    require(totals[0] == sum(totals[1:]), "a repeated eventTypes is not the sum of each")
    return "eventTypes selects, and repeats"


def links(s: Stream) -> str:
    size = max(min(len(s.sample.ids), 12) // 3, 1)
    page = s.page({_LIMIT: size})
    seen = []
    require(page.link("previous") is None, "the first page has a previous link")
    last = s.page(target=page.link("last") or "/no-last-link")
    is_last = last.link("next") is None or last.total > page.total
    require(last.events and is_last, "the last link does not lead to the last page")
    for _ in range(_MOST_PAGES):
        seen += page.ids
        following = page.link("next")
        require(following or len(seen) == page.total, "the pages do not add up to totalCount")
        if not following:
            break
        page = s.page(target=following)
    shared = min(len(seen), len(s.sample.ids))
    require(seen[:shared] == s.sample.ids[:shared], "following next skips or repeats events")
    return "next and last lead where they should, and the counts agree"


def _order(s: Stream) -> Seen:
    for offset in dict.fromkeys([max(s.sample.total - 100, 0), 0]):
        page = s.page({_LIMIT: 100, _OFFSET: offset})
        by_receipt, by_creation = (
            page.times(name) == sorted(page.times(name))
            for name in ("timeOfReceipt", "timeOfCreation")
        )
        if by_receipt != by_creation:
            return setting("order", "receipt" if by_receipt else "creation", _ASSUMED.order)
        if not by_receipt:
            return Seen(False)
    return Seen(None)


def _refuses(name: str, query: Query) -> Callable[[Stream], Seen]:
    def probe(s: Stream) -> Seen:
        status = s.ask(query).status
        return setting(name, status == 400, False) if status in (200, 400) else Seen(False)

    return probe


def _letter_case(s: Stream) -> Seen:
    answer = s.ask({"eventTypes": s.a_type.upper(), _LIMIT: 1})
    return setting("match_case", answer.status != 200 or not FetchedPage(answer).total, False)


def _links_keep_filters(s: Stream) -> Seen:
    first = s.page({"eventTypes": s.a_type, _LIMIT: 1}).link("first") or ""
    return setting("links_keep_filters", "eventtypes=" in first.lower(), True)


def _previous(s: Stream) -> Seen:
    href = s.page({_LIMIT: 1, _OFFSET: 2}).link("previous") or ""
    return Seen(parse_qs(urlsplit(href).query).get(_OFFSET) == ["1"])


def _basic(s: Stream) -> Seen:
    token = s.client.headers["Authorization"].removeprefix("Bearer ")
    basic = f"Basic {base64.b64encode(f'anything:{token}'.encode()).decode()}"
    return setting("accept_basic_auth", s.ask(Authorization=basic).status == 200, True)


def _page_size(name: str, query: dict[str, Any]) -> Callable[[Stream], Seen]:
    def probe(s: Stream) -> Seen:
        answer = s.ask(_LONG_AGO | query)
        if answer.status != 200 or not isinstance(limit := FetchedPage(answer).limit, int):
            return Seen(False)
        return setting(name, limit, getattr(_ASSUMED, name))

    return probe


def _has_messages(answer: Answer) -> Seen:
    problems = validator("people-first/error.json").problems(answer.json, ignore_case=True)
    return Seen(answer.status >= 400 and all(problem.warning for problem in problems))


def _comma_list(s: Stream) -> Seen:
    answer = s.ask({"eventTypes": f"{s.a_type},PersonDeleted"})
    return Seen(answer.status == 400 or not FetchedPage(answer).total)


def _without_base(s: Stream) -> Seen:
    url = s.client.base.removesuffix("/api/v1") + PATH
    return Seen(s.client.send("GET", url, {_LIMIT: 1}).status == 200)


CONTRACTS: dict[str, Callable[[Stream], str]] = {
    "stream-schema": schema,
    "stream-authentication": authentication,
    "stream-inclusive-filters": inclusive_filters,
    "stream-type-filter": type_filter,
    "stream-links": links,
}
ASSUMPTIONS: dict[str, tuple[str, Callable[[Stream], Seen]]] = {
    "stream-order": ("results are in order of receipt", _order),
    "stream-default-limit": ("the limit defaults to 100", _page_size("default_page_size", {})),
    "stream-max-limit": ("a limit is cut to 1,000", _page_size("max_page_size", {_LIMIT: 10_000})),
    "stream-zero-limit": ("a limit of 0 is 400", lambda s: Seen(s.ask({_LIMIT: 0}).status == 400)),
    "stream-past-the-end": (
        "an offset past the end is an empty page",
        lambda s: Seen(
            (a := s.ask({_OFFSET: 2 * 10**9})).status == 200 and not FetchedPage(a).events
        ),
    ),
    "stream-previous": ("previous is the offset less the limit", _previous),
    "stream-links-keep-filters": ("links keep the filters", _links_keep_filters),
    "stream-letter-case": ("type names match in any case", _letter_case),
    "stream-unknown-type": (
        "an unknown type matches nothing",
        _refuses("refuse_unknown_event_types", {"eventTypes": "NoSuchType"}),
    ),
    "stream-comma-list": ("a comma list of types selects nothing", _comma_list),
    "stream-unknown-parameter": (
        "an unknown parameter is ignored",
        _refuses("refuse_unknown_parameters", _LONG_AGO | {"noSuchParameter": 1}),
    ),
    "stream-loose-times": (
        "a date alone is read as a time",
        _refuses("refuse_loose_times", {"timeOfCreationTo": "1991-01-01"}),
    ),
    "stream-basic-auth": ("Basic anything:TOKEN works", _basic),
    "stream-unknown-tenant": (
        "an unknown tenant is 401",
        lambda s: Seen(s.ask(TenantCode="no-such-tenant-0").status == 401),
    ),
    "stream-messages": (
        "a 401 has an array of messages",
        lambda s: _has_messages(s.ask(Authorization=None)),
    ),
    "stream-without-base": ("the path answers without /api/v1", _without_base),
}
