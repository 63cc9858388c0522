"""Writes a request into the journal, with its credentials masked."""

import re

from mockserver.core import limits
from mockserver.sandbox.journal import Request
from mockserver.sandbox.tenant import Tenant, wall_clock
from mockserver.web.messages import Call, Reply
from mockserver.web.time_entries import TOKEN_PATH

_MASK = "***"
_SECRET_HEADER = re.compile("authorization|cookie|token|secret|api-?key")
_SECRET_PAIR = re.compile(r"((?:token|secret|password|api_?key)[^=&]{0,20}=)[^&]*", re.IGNORECASE)
_SCHEMES = ("Bearer ", "Basic ")


def record(
    tenant: Tenant | None,
    api: str,
    call: Call,
    reply: Reply | None,
    *,
    is_whole: bool,
    warnings: list[str],
    faults: tuple[str, ...],
) -> Request:
    headers = call.headers.copy()
    for name in filter(_SECRET_HEADER.search, call.headers):
        headers[name] = next((s for s in _SCHEMES if headers[name].startswith(s)), "") + _MASK
    is_secret = call.path == TOKEN_PATH and call.body
    request = Request(
        tenant.journal.count + 1 if tenant else 0,
        tenant.clock.now if tenant else wall_clock(),
        api,
        call.method,
        call.path,
        _SECRET_PAIR.sub(rf"\1{_MASK}", call.query_string),
        headers,
        _MASK.encode() if is_secret else call.body[: limits.JOURNAL_BODY_BYTES],
        reply.status if reply and is_whole else None,
        tuple(warnings),
        reply.hint if reply else None,
        faults,
        reply.poll if reply else None,
    )
    if tenant:
        tenant.journal.record(request)
    return request
