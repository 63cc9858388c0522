"""One page of the stream, joined from bytes that were encoded when the events were raised."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import quote
from zlib import crc32

import msgspec
from starlette.requests import Request

from mockserver.core.encoding import to_json
from mockserver.people_first.query import StreamQuery, is_paging, parse_query
from mockserver.people_first.selection import select
from mockserver.sandbox.faults.pages import PageFault, bend_events
from mockserver.sandbox.journal import Poll
from mockserver.sandbox.state import SandboxState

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
    pairs = request.query_params.multi_items()
    query = parse_query(pairs, state.settings, log.by_type, warnings)
    order = state.settings.order
    for fault in faults:
        query = fault.bend_query(query)
        order = fault.order or order
    positions, total = select(log, query, order)

    hrefs = _hrefs(query, total, pairs if state.settings.links_keep_filters else [])
    for fault in faults:
        hrefs |= fault.extra_links
    meta = {
        "links": {name: {"href": href} for name, href in hrefs.items()},
        "paging": {"pageLimit": query.limit, "pageOffset": query.offset, "totalCount": total},
    }
    if isinstance(positions, range):
        true_bodies = log.bodies[positions.start : positions.stop]
    else:
        true_bodies = [log.bodies[position] for position in positions]
    bodies = bend_events(true_bodies, faults)
    events = list(map(msgspec.Raw, bodies))
    body = to_json({"data": {"eventStream": events}, "meta": meta})

    if bodies is true_bodies:
        # The same query, count and events up to the newest one served always give the same page,
        # so there is no need to hash all of it.
        asked = f"{order} {query.limit} {total} {len(hrefs)} ".encode()
        events_so_far = log.checksums[max(positions)] if positions else 0
        checksum = crc32(asked + request.scope["query_string"], events_so_far)
    else:
        checksum = crc32(body)
    poll = Poll(query, len(log.bodies), total, len(bodies))
    return Page(body, f'"{checksum:08x}"', poll, positions)


def _hrefs(query: StreamQuery, total: int, pairs: list[tuple[str, str]]) -> dict[str, str]:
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
