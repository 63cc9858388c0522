"""Access tokens, which work on both APIs."""

import base64
from collections.abc import Iterable

from mockserver.core.clock import SimulatedClock
from mockserver.core.dice import Dice
from mockserver.core.errors import InputError, unknown
from mockserver.core.store import Row, Store
from mockserver.people_first.signing import DEMO_SECRET

STREAM_ROLE = "System Integration"
ACCOUNT_ADMINISTRATOR = "Account Administrator"
ADMINISTRATOR_ROLES = (ACCOUNT_ADMINISTRATOR, "Directory Administrator")
AUDITOR = "Auditor"
# What a token has unless it is issued with others.
ROLES = (STREAM_ROLE, *ADMINISTRATOR_ROLES)

_ALL_ROLES = (*ROLES, AUDITOR)


class Token(Row, frozen=True):
    """Its id is the token itself."""

    id: str
    roles: tuple[str, ...]
    expires_at: int | None = None


def default_token(sandbox_name: str) -> str:
    return f"{sandbox_name}-token"


def default_secret(sandbox_name: str) -> str:
    if sandbox_name == "demo":
        return DEMO_SECRET
    return base64.b64encode(Dice("secret", sandbox_name).uuid().encode()).decode()


class TokenRing:
    def __init__(self, sandbox_name: str, store: Store, clock: SimulatedClock) -> None:
        self._name = sandbox_name
        self._store = store
        self._clock = clock
        self.table = store.table("tokens", Token)

    def issue(self, roles: Iterable[str], lifetime: int | None) -> Token:
        granted = tuple(dict.fromkeys(roles))
        for role in granted:
            if role not in _ALL_ROLES:
                raise InputError(unknown("role", role, _ALL_ROLES))
        value = Dice("tokens", self._name, self._store.next("tokens")).uuid().replace("-", "")
        expires_at = None if lifetime is None else self._clock.now + lifetime
        return self.table.put(Token(f"{self._name}-{value}", granted, expires_at))

    def valid(self, value: str | None) -> Token | None:
        token = self.table.get(value)
        if token and (token.expires_at is None or self._clock.now < token.expires_at):
            return token
        return None

    def why_invalid(self, value: str | None) -> str:
        if not value:
            return 'Send the header "Authorization: Bearer TOKEN".'
        if value in self.table.rows:
            return "The token has expired on the sandbox's clock."
        return f'The sandbox "{self._name}" has no such token: it is revoked, or never was its own.'
