"""Declares a control route once, for both the router and the OpenAPI document."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, get_type_hints

F = TypeVar("F", bound=Callable[..., Any])

SANDBOX = "/sandboxes/{name}"


class Operation(NamedTuple):
    """A handler's parameters say what it is given: `sandboxes`, `sandbox`, `body`, `query`, the
    `url` by which the caller reached the server, or a part of the path."""

    method: str
    path: str
    status: int
    handler: Callable[..., Any]
    # For a body that the handler checks itself: the name of its schema.
    body_schema: str | None
    hints: dict[str, Any]


class Operations(list[Operation]):
    def __call__(
        self, method: str, path: str, status: int = 200, body_schema: str | None = None
    ) -> Callable[[F], F]:
        def declare(handler: F) -> F:
            self.append(
                Operation(method, path, status, handler, body_schema, get_type_hints(handler))
            )
            return handler

        return declare
