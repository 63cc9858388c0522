"""Every kind of fault. Being in its module's `__all__` is what publishes one at every door."""

from typing import TYPE_CHECKING, TypeAlias, Union

from mockserver.sandbox.faults import events, pages, requests
from mockserver.sandbox.faults.base import BaseFault

KINDS: dict[str, type[BaseFault]] = {
    kind.__struct_config__.tag: kind
    for module in (requests, pages, events)
    for kind in (getattr(module, name) for name in module.__all__)
}

if TYPE_CHECKING:
    Fault: TypeAlias = BaseFault
else:
    # msgspec picks the member of a union by its `kind`.
    Fault = Union[tuple(KINDS.values())]  # noqa: UP007
