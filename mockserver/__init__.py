"""An unofficial mock server and contract-testing kit for People First and Xurrent time entries.

Names are imported on first use, because pytest loads this package in every run.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mockserver.checks.validate import assert_valid
    from mockserver.core.errors import (
        FidelityWarning,
        InputError,
        LimitError,
        MockError,
        NotFoundError,
        RefusedError,
    )
    from mockserver.people_first.events import Event, event_types
    from mockserver.people_first.records import Person
    from mockserver.people_first.signing import sign, verify_signature
    from mockserver.sandbox.api.inbox import WebhookInbox
    from mockserver.sandbox.api.sandbox import Sandbox
    from mockserver.server import MockServer

__all__ = [
    "Event",
    "FidelityWarning",
    "InputError",
    "LimitError",
    "MockError",
    "MockServer",
    "NotFoundError",
    "Person",
    "RefusedError",
    "Sandbox",
    "WebhookInbox",
    "assert_valid",
    "event_types",
    "sign",
    "verify_signature",
]

_HOMES = {
    "Event": "people_first.events",
    "event_types": "people_first.events",
    "MockServer": "server",
    "Person": "people_first.records",
    "Sandbox": "sandbox.api.sandbox",
    "WebhookInbox": "sandbox.api.inbox",
    "assert_valid": "checks.validate",
    "sign": "people_first.signing",
    "verify_signature": "people_first.signing",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'mockserver' has no attribute {name!r}")
        return getattr(import_module(f"mockserver.{_HOMES.get(name, 'core.errors')}"), name)

    def __dir__() -> list[str]:
        return __all__
