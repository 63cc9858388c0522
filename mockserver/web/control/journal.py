"""Control routes that show the requests which a sandbox has answered."""

from typing import Any
from urllib.parse import unquote

from mockserver.core.errors import NotFoundError
from mockserver.core.instants import format_instant
from mockserver.sandbox.api.sandbox import Sandbox, live_of
from mockserver.sandbox.journal import JournalEntry, Request
from mockserver.sandbox.masking import mask_body
from mockserver.sandbox.state import SandboxState
from mockserver.sandbox.transaction import transaction
from mockserver.web.control import models
from mockserver.web.control.operation import SANDBOX, Operations
from mockserver.web.people_first.pages import page_again

route = Operations()


@route("GET", f"{SANDBOX}/requests")
def list_requests(sandbox: Sandbox, query: models.RequestWindow) -> models.Rows:
    """The journal. `search` looks in the method, path, query, status, body and notes."""
    with transaction(live_of(sandbox)) as state:
        entries = state.journal.entries()
    chosen = [entry for entry in entries if _fits(entry, query)]
    return query.onto(chosen, lambda entry: _show(entry.masked()))


@route("GET", f"{SANDBOX}/requests/{{number}}")
def get_request(sandbox: Sandbox, number: int) -> dict[str, Any]:
    """One request of the journal, with its `response`."""
    with transaction(live_of(sandbox)) as state:
        for entry in reversed(state.journal.entries()):
            if entry.request.number == number:
                return _show(entry.masked()) | {"response": _show_response(state, entry)}
    raise NotFoundError(f"the journal has no request with the number {number}.")


def _fits(entry: JournalEntry, query: models.RequestWindow) -> bool:
    request = entry.request
    outcomes = {
        "any": True,
        "failed": request.status is None or request.status >= 400,
        "warned": bool(request.warnings),
        "faulted": bool(request.faults),
    }
    if not outcomes[query.outcome] or query.api not in ("any", request.api):
        return False
    if not query.search:
        return True
    # What is masked cannot be found either.
    shown = entry.masked()
    parts = (unquote(str(shown)), *shown.warnings, shown.body.decode(errors="replace"))
    text = " ".join(parts).casefold()
    return all(word in text for word in query.search.casefold().split())


def _show(request: Request) -> dict[str, Any]:
    return {
        "number": request.number,
        "time": format_instant(request.at),
        "api": request.api,
        "method": request.method,
        "path": request.path,
        "query": request.query_string,
        "headers": request.headers,
        "body": request.body.decode(errors="replace"),
        "status": request.status,
        "warnings": request.warnings,
        "hint": request.hint,
        "faults": request.faults,
        "events_served": request.poll.served if request.poll and request.status == 200 else None,
    }


def _show_response(state: SandboxState, entry: JournalEntry) -> dict[str, Any] | None:
    """None if nothing was sent, or if it is too long ago."""
    sent = state.journal.response_to(entry.request.number)
    if sent is None:
        return None
    body = page_again(state.log, entry) if sent.body is None else mask_body(sent.body)
    return {
        "status": sent.status,
        "headers": [[name.decode(), value.decode("latin-1")] for name, value in sent.headers],
        "body": body.decode(errors="replace"),
        "is_cut": sent.body is not None and len(sent.body) < sent.size,
    }
