"""A list as Xurrent serves it: a bare array, with its paging in headers."""

from math import ceil
from urllib.parse import quote, urlencode

from starlette.requests import Request
from starlette.responses import Response

from mockserver.time_entries.catalog import ListAnswer
from mockserver.time_entries.queries import PAGE_PARAMETERS, write_cursor
from mockserver.web.exchange import exchange_of
from mockserver.web.requests import base_url
from mockserver.web.responses import json_response


def list_response(request: Request, answer: ListAnswer) -> Response:
    query = answer.query
    rows, offset, total = answer.page
    paging: dict[str, object] = {
        "per-page": query.per_page,
        "current-page": ceil(offset / query.per_page) + 1,
        "total-pages": ceil(total / query.per_page),
        "total-entries": total,
    }
    cursors: dict[str, dict[str, str]] = {"first": {}} if offset and total else {}
    if rows:
        paging["start-cursor"] = start = write_cursor(rows[0], offset, query.sort)
        paging["end-cursor"] = end = write_cursor(rows[-1], offset + len(rows) - 1, query.sort)
        if offset:
            cursors["prev"] = {"search_before": start}
        if offset + len(rows) < total:
            cursors["next"] = {"search_after": end}
    exchange_of(request).has_next_page = "next" in cursors
    headers = {f"x-pagination-{name}": str(value) for name, value in paging.items()}
    if cursors:
        links = [f'<{_link(request, cursor)}>; rel="{rel}"' for rel, cursor in cursors.items()]
        headers["Link"] = ", ".join(links)
    return json_response(answer.body, headers=headers)


def _link(request: Request, cursor: dict[str, str]) -> str:
    exchange = exchange_of(request)
    kept = [pair for pair in request.query_params.multi_items() if pair[0] not in PAGE_PARAMETERS]
    # A raw comma or semicolon in a link breaks real clients' parsing of the header.
    query = urlencode([*kept, *cursor.items()], quote_via=quote)
    url = base_url(request, exchange.context) + quote(exchange.path)
    return f"{url}?{query}" if query else url
