"""What the gateway needs from each emulated API."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from mockserver.sandbox.fault_types import Api, Fault
from mockserver.sandbox.tenant import Tenant
from mockserver.web.messages import Call, Reply


class Emulation(Protocol):
    name: Api
    base: str

    def tenant_for(self, tenants: Mapping[str, Tenant], call: Call) -> Tenant | None:
        """Whose journal and faults the request belongs to, even if it is to be refused."""

    def answer(
        self, tenant: Tenant | None, call: Call, faults: Sequence[Fault], warnings: list[str]
    ) -> Reply: ...

    def error(self, status: int, text: str | None = None, hint: str | None = None) -> Reply:
        """In the vendor's own shape."""

    def finish(self, tenant: Tenant | None, call: Call, reply: Reply) -> None:
        """Add the headers that every answer has."""


def bare_path(api: Emulation, call: Call) -> str:
    return call.path.removeprefix(api.base).removesuffix("/").removesuffix(".json")


def token_owner(tenants: Mapping[str, Tenant], token: str | None) -> Tenant | None:
    return next((t for t in tenants.values() if token in t.tokens.table.rows), None)


def open_tenant(tenants: Mapping[str, Tenant]) -> Tenant | None:
    """Where a request that names no sandbox goes, if one takes requests without credentials."""
    return next((tenant for tenant in tenants.values() if not tenant.settings.auth), None)
