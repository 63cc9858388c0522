"""A sandbox's tokens, as a test sees them."""

from collections.abc import Sequence

from mockserver.core.durations import Duration, parse_duration
from mockserver.core.errors import NotFoundError
from mockserver.sandbox.api.part import Part
from mockserver.sandbox.tokens import ROLES
from mockserver.sandbox.transaction import transaction


class Tokens(Part):
    def issue(self, roles: Sequence[str] = ROLES, *, expires_in: Duration | None = None) -> str:
        """A new token for both APIs, which expires on the sandbox's clock."""
        lifetime = None if expires_in is None else parse_duration(expires_in)
        with transaction(self._live) as state:
            return state.tokens.issue([roles] if isinstance(roles, str) else roles, lifetime).id

    def revoke(self, token: str) -> None:
        with transaction(self._live) as state:
            if token not in state.tokens.table.rows:
                raise NotFoundError("this sandbox has no such token.")
            state.tokens.table.delete(token)
