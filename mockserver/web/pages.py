"""One page of the stream, joined from bytes that were encoded when the events were raised."""

import re
from collections.abc import Sequence
from urllib.parse import quote
from zlib import crc32

from msgspec import Struct

from mockserver.people_first.query import StreamQuery, is_paging, parse_query
from mockserver.people_first.selection import select
from mockserver.sandbox.distortions import bends_events, distort
from mockserver.sandbox.fault_types import (
    CreationOrder,
    ExclusiveBounds,
    ExtraFields,
    Fault,
    ShortPages,
)
from mockserver.sandbox.journal import Poll
from mockserver.sandbox.tenant import Tenant
from mockserver.web.messages import Call

PATH = "/rtpi/eventstream"

_OPENING = b'{"data":{"eventStream":['
_IS_URL_SAFE = re.compile(r"[A-Za-z0-9_.:~-]*").fullmatch


class Page(Struct, gc=False):
    body: bytes
    etag: bytes
    poll: Poll
    positions: Sequence[int]
    warnings: list[str]


def build_page(tenant: Tenant, call: Call, faults: Sequence[Fault]) -> Page:
    log = tenant.log
    settings = tenant.settings
    pairs = call.pairs()
    warnings: list[str] = []
    query = parse_query(pairs, settings, log.by_type, warnings)
    order = settings.order
    extra_link = ""
    for fault in faults:
        if isinstance(fault, CreationOrder):
            order = "creation"
        elif isinstance(fault, ShortPages):
            query.limit = min(query.limit, fault.size)
        elif isinstance(fault, ExclusiveBounds):
            query = query.with_exclusive_bounds()
        elif isinstance(fault, ExtraFields):
            extra_link = f',"describedBy":{{"href":"{PATH}/schema"}}'
    positions, total = select(log, query, order)
    if isinstance(positions, range):
        bodies = log.bodies[positions.start : positions.stop]
        newest = positions.stop - 1
    else:
        everything = log.bodies
        bodies = [everything[position] for position in positions]
        newest = max(positions, default=0)
    links = _links(query, total, pairs if settings.links_keep_filters else []) + extra_link
    paging = f'"pageLimit":{query.limit},"pageOffset":{query.offset},"totalCount":{total}'
    closing = f']}},"meta":{{"links":{{{links}}},"paging":{{{paging}}}}}}}'.encode()

    # The same query, count and events up to the newest one served always give the same page.
    checksum = crc32(closing, log.checksums[newest] if bodies else 0)
    checksum = crc32(f"{order}{call.query_string}".encode(), checksum)
    if faults and bends_events(faults):
        bodies = [distort(body, faults) for body in bodies]
        checksum = crc32(b"".join(bodies), checksum)
    poll = Poll(query, len(log.bodies), total, len(bodies))
    # Wrapping the ends first means that the page's bytes are copied only once.
    bodies = bodies or [b""]
    bodies[0] = _OPENING + bodies[0]
    bodies[-1] += closing
    return Page(b",".join(bodies), b'"%08x"' % checksum, poll, positions, warnings)


def _links(query: StreamQuery, total: int, pairs: list[tuple[str, str]]) -> str:
    """As JSON members. Percent-encoding leaves nothing that JSON would need to escape."""
    limit = query.limit
    offset = query.offset
    filters = "".join([f"{_escape(k)}={_escape(v)}&" for k, v in pairs if not is_paging(k)])
    at = f'{{"href":"{PATH}?{filters}page%5BLimit%5D={limit}&page%5BOffset%5D='
    last = max(total - 1, 0) // limit * limit
    links = f'"self":{at}{offset}"}},"first":{at}0"}},"last":{at}{last}"}}'
    if offset + limit < total:
        links += f',"next":{at}{offset + limit}"}}'
    return f'{links},"previous":{at}{max(offset - limit, 0)}"}}' if offset else links


def _escape(text: str) -> str:
    return text if _IS_URL_SAFE(text) else quote(text, safe=":")
