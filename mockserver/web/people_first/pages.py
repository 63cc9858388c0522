"""One page of the stream, joined from bytes that were encoded when the events were raised."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import quote
from zlib import crc32

import msgspec
from starlette.requests import Request

from mockserver.core.encoding import to_json
from mockserver.people_first.log import EventLog
from mockserver.people_first.query import is_paging, parse_query
from mockserver.people_first.selection import select
from mockserver.sandbox.faults.pages import PageFault, bend_events
from mockserver.sandbox.journal import JournalEntry, Poll
from mockserver.sandbox.state import SandboxState
from mockserver.web.requests import query_pairs

PATH = "/rtpi/eventstream"

_IS_URL_SAFE = re.compile(r"[A-Za-z0-9_.:~-]*").fullmatch


class Page(NamedTuple):
    body: bytes
    etag: str
    poll: Poll
    positions: Sequence[int]


def build_page(
    state: SandboxState, request: Request, faults: Sequence[PageFault], warnings: list[str]
) -> Page:
    log = state.log
    pairs = query_pairs(request.scope["query_string"].decode())
    query = parse_query(pairs, state.settings, log.by_type, warnings)
    order = state.settings.order
    for fault in faults:
        query = fault.bend_query(query)
        order = fault.order or order
    positions, total = select(log, query, order)

    keeps_filters = state.settings.links_keep_filters
    poll = Poll(query, len(log.bodies), total, len(positions), keeps_filters)
    hrefs = _hrefs(poll, pairs)
    for fault in faults:
        hrefs |= fault.extra_links
    true_bodies = _bodies_at(log, positions)
    bodies = bend_events(true_bodies, faults)
    body = _encode(poll, hrefs, bodies)

    if bodies is true_bodies:
        # The same query, count and events up to the newest one served always give the same page,
        # so there is no need to hash all of it.
        asked = f"{order} {query.limit} {total} {len(hrefs)} ".encode()
        events_so_far = log.checksums[max(positions)] if positions else 0
        checksum = crc32(asked + request.scope["query_string"], events_so_far)
    else:
        checksum = crc32(body)
    return Page(body, f'"{checksum:08x}"', poll, positions)


def page_again(log: EventLog, entry: JournalEntry) -> bytes:
    """The same bytes as a poll got, if no fault touched them, but for a masked key in a link."""
    request = entry.masked()
    assert request.poll is not None
    pairs = query_pairs(request.query_string)
    return _encode(request.poll, _hrefs(request.poll, pairs), _bodies_at(log, entry.served))


def _bodies_at(log: EventLog, positions: Sequence[int]) -> list[bytes]:
    bodies = log.bodies
    if isinstance(positions, range):
        return bodies[positions.start : positions.stop]
    return [bodies[position] for position in positions]


def _encode(poll: Poll, hrefs: dict[str, str], bodies: list[bytes]) -> bytes:
    query = poll.query
    meta = {
        "links": {name: {"href": href} for name, href in hrefs.items()},
        "paging": {"pageLimit": query.limit, "pageOffset": query.offset, "totalCount": poll.total},
    }
    return to_json({"data": {"eventStream": list(map(msgspec.Raw, bodies))}, "meta": meta})


def _hrefs(poll: Poll, pairs: list[tuple[str, str]]) -> dict[str, str]:
    query = poll.query
    total = poll.total
    pairs = pairs if poll.links_kept_filters else []
    limit = query.limit
    offsets = {"self": query.offset, "first": 0, "last": max(total - 1, 0) // limit * limit}
    if query.offset + limit < total:
        offsets["next"] = query.offset + limit
    if query.offset:
        offsets["previous"] = max(query.offset - limit, 0)
    filters = "".join([f"{_escape(k)}={_escape(v)}&" for k, v in pairs if not is_paging(k)])
    stem = f"{PATH}?{filters}page%5BLimit%5D={limit}&page%5BOffset%5D="
    return {name: f"{stem}{offset}" for name, offset in offsets.items()}


def _escape(text: str) -> str:
    return text if _IS_URL_SAFE(text) else quote(text, safe=":")
