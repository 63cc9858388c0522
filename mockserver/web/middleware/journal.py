"""Records each request just before its answer leaves, and adds our notes to that answer."""

from array import array
from functools import lru_cache

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from mockserver.core import limits
from mockserver.core.errors import printable
from mockserver.core.instants import http_date
from mockserver.sandbox.journal import JournalEntry, Outline, Request, SentResponse
from mockserver.web.exchange import SCOPE_KEY, Exchange
from mockserver.web.middleware.size_limits import body_of

_LONGEST_NOTE = 400
_CUT_BY_STATUS: dict[int | None, tuple[str, ...]] = {
    413: ("json",),
    414: ("query", "json"),
    431: ("headers", "json"),
}
# A poller's thousands of requests have the same headers and path, and can share one copy of them.
_KINDS_OF_REQUEST = 32
_shared_outline = lru_cache(_KINDS_OF_REQUEST)(Outline)


class KeepJournal:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        exchange: Exchange = scope[SCOPE_KEY]

        response: SentResponse | None = None

        async def record_and_send(message: Message) -> None:
            nonlocal response
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], *_added_headers(exchange, status)]
                record(exchange, status)
                response = _record_response(exchange, status, message["headers"])
            elif response:
                response.add(message.get("body", b""))
            await send(message)

        await self.app(scope, receive, record_and_send)


def record(exchange: Exchange, status: int | None) -> None:
    """Only the first call counts. `status` is None if the client is to get no whole answer."""
    if exchange.entry:
        return
    entry = exchange.entry = _entry(exchange, status)
    if state := exchange.state:
        state.journal.record(entry, exchange.waiting_entry)
        if status == 200:
            state.log.mark_fetched(exchange.served)
    exchange.context.observer.request(state.name if state else None, entry)


def record_waiting(exchange: Exchange) -> None:
    if exchange.state:
        exchange.waiting_entry = _entry(exchange, None)
        exchange.state.journal.record(exchange.waiting_entry)


def _record_response(
    exchange: Exchange, status: int, headers: list[tuple[bytes, bytes]]
) -> SentResponse | None:
    if exchange.state is None or exchange.entry is None:
        return None
    is_plain_page = status == 200 and exchange.poll and not exchange.faults
    number = exchange.entry.request.number
    response = SentResponse(number, status, headers, None if is_plain_page else b"")
    exchange.state.journal.record_response(response)
    return response


def _entry(exchange: Exchange, status: int | None) -> JournalEntry:
    number = exchange.state.journal.count + 1 if exchange.state else 0
    scope = exchange.request.scope
    body = body_of(exchange.request)
    cut = _CUT_BY_STATUS.get(status, ("json",) if len(body) > limits.JOURNAL_BODY_BYTES else ())
    headers = () if "headers" in cut else scope["headers"]
    outline = _shared_outline(scope["method"], exchange.path_spellings, status)
    request = Request(
        number=exchange.waiting_entry.request.number if exchange.waiting_entry else number,
        at=exchange.now,
        api=exchange.api.name,
        method=outline.method,
        path=outline.paths[0],
        query_string=scope["query_string"][: limits.URL_BYTES].decode(),
        headers=_shared_headers(tuple(map(tuple, headers))),
        body=body[: limits.JOURNAL_BODY_BYTES],
        status=status,
        warnings=tuple(exchange.warnings),
        hint=exchange.hint,
        faults=tuple(active.label for active in exchange.faults),
        poll=exchange.poll,
    )
    served = exchange.served if status == 200 else ()
    if isinstance(served, list):
        served = array("I", served)  # An eighth of the memory.
    return JournalEntry(request, outline, cut, served, exchange.has_next_page)


@lru_cache(_KINDS_OF_REQUEST)
def _shared_headers(headers: tuple[tuple[bytes, bytes], ...]) -> dict[str, str]:
    """Only copies of it leave the journal."""
    return {name.decode("latin-1"): value.decode("latin-1") for name, value in headers}


def _added_headers(exchange: Exchange, status: int) -> list[tuple[bytes, bytes]]:
    headers = [*exchange.api.usual_headers(exchange, status).items()]
    headers.append(("date", http_date(exchange.now)))
    if exchange.hint:
        headers.append(("x-mock-hint", _one_line(exchange.hint)))
    headers += [("x-mock-warning", _one_line(warning)) for warning in exchange.warnings]
    return [(name.encode(), value.encode("ascii", "backslashreplace")) for name, value in headers]


def _one_line(note: str) -> str:
    """Our own words about a request may quote it, and must not break out of their header."""
    return printable(" ".join(note[:_LONGEST_NOTE].split()).replace("…", "..."))
