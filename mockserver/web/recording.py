"""Writes a request into the journal, with its credentials masked, and tells the console."""

import re
from collections.abc import Sequence

from mockserver.core import limits
from mockserver.sandbox.faults.plan import ActiveFault
from mockserver.sandbox.host import Observer
from mockserver.sandbox.journal import Request
from mockserver.sandbox.tenant import Tenant, wall_clock
from mockserver.web.headers import MASK
from mockserver.web.messages import Call, Reply
from mockserver.web.time_entries import TOKEN_PATH

_SECRET_PAIR = re.compile(r"((?:token|secret|password|key)[^=&]{0,20}=)[^&]*", re.IGNORECASE)


def record(
    observer: Observer,
    tenant: Tenant | None,
    api: str,
    call: Call,
    reply: Reply | None,
    warnings: Sequence[str] = (),
    struck: Sequence[ActiveFault] = (),
) -> None:
    query = call.query_string
    lowered = call.query_string.lower()
    # Four plain searches are much quicker than the pattern.
    if "token" in lowered or "secret" in lowered or "password" in lowered or "key" in lowered:
        query = _SECRET_PAIR.sub(rf"\1{MASK}", query)
    request = Request(
        tenant.journal.count + 1 if tenant else 0,
        tenant.clock.now if tenant else wall_clock(),
        api,
        call.method,
        call.path,
        query,
        call.caller.masked_headers,
        MASK.encode() if call.path == TOKEN_PATH else call.body[: limits.JOURNAL_BODY_BYTES],
        reply.status if reply and not reply.is_cut_off else None,
        tuple(warnings),
        reply.hint if reply else None,
        tuple([active.label for active in struck]) if struck else (),
        reply.poll if reply else None,
    )
    if tenant:
        tenant.journal.record(request)
    observer.request(tenant.name if tenant else None, request)
