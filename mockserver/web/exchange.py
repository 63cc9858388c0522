"""One request to an emulated API, as its middleware and its route all see it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Router
from starlette.types import Scope

from mockserver.sandbox.context import ServerContext
from mockserver.sandbox.faults.base import Api
from mockserver.sandbox.faults.plan import ActiveFault
from mockserver.sandbox.journal import JournalEntry, Poll
from mockserver.sandbox.live import LiveSandbox
from mockserver.sandbox.state import SandboxState
from mockserver.web.responses import HttpError
from mockserver.web.sandboxes import Lanes

T = TypeVar("T")

SCOPE_KEY = "mockserver.exchange"


class EmulatedApi(Protocol):
    name: Api
    base: str
    router: Router

    def claims(self, path: str) -> bool:
        """Whether a request to this path is meant for this API, even if it has no such route."""

    def route_path(self, path: str) -> str:
        """The one spelling of a path that the routes know, which has no base."""

    async def find_sandbox(
        self, exchange: "Exchange", sandboxes: Mapping[str, LiveSandbox]
    ) -> LiveSandbox | None:
        """Whose journal and faults the request belongs to, even if it is to be refused."""

    def render_error(self, error: HttpError) -> Response:
        """In the vendor's own shape."""

    def usual_headers(self, exchange: "Exchange", status: int) -> dict[str, str]:
        """Those that the vendor adds to every answer."""


@dataclass(slots=True)
class Exchange:
    api: EmulatedApi
    context: ServerContext
    lanes: Lanes
    # As it arrived. The route gets its own, with the path respelled and any faults applied.
    request: Request
    path: str
    route_path: str
    live: LiveSandbox | None = None
    # The state that answered, and its time then. A reset or a jump may follow before the journal.
    state: SandboxState | None = None
    now: int = 0
    faults: Sequence[ActiveFault] = ()
    warnings: list[str] = field(default_factory=list)
    hint: str | None = None
    poll: Poll | None = None
    # Positions in the log of the events that the answer holds.
    served: Sequence[int] = ()
    has_next_page: bool = False
    # A request that is made to wait is in the journal meanwhile, with no status.
    waiting_entry: JournalEntry | None = None
    entry: JournalEntry | None = None

    @property
    def path_spellings(self) -> tuple[str, ...]:
        return self.path, self.route_path, self.api.base + self.route_path

    def note_state(self, state: SandboxState) -> None:
        self.state = state
        self.now = state.clock.now

    async def in_thread(self, work: Callable[[], T]) -> T:
        return await self.lanes.run(self.live, work)


def exchange_of(request: Request) -> Exchange:
    exchange: Exchange = request.scope[SCOPE_KEY]
    return exchange


def refuse(scope: Scope, error: HttpError) -> Response:
    exchange: Exchange = scope[SCOPE_KEY]
    exchange.hint = error.hint
    exchange.poll = None
    exchange.served = ()
    return exchange.api.render_error(error)


def token_owner(sandboxes: Mapping[str, LiveSandbox], token: str | None) -> LiveSandbox | None:
    return next((live for live in sandboxes.values() if holds_token(live, token)), None)


def holds_token(live: LiveSandbox, token: str | None) -> bool:
    return token in live.state.tokens.table.rows


def open_sandbox(sandboxes: Mapping[str, LiveSandbox]) -> LiveSandbox | None:
    """Where a request that names no sandbox goes, if one takes requests without credentials."""
    return next((live for live in sandboxes.values() if not live.state.settings.auth), None)
