"""A sandbox's faults, as a test sees them."""

from collections.abc import Iterator
from typing import Any

from mockserver.core.documents import convert
from mockserver.core.encoding import to_builtins
from mockserver.core.errors import NotFoundError
from mockserver.sandbox.api.part import Part
from mockserver.sandbox.faults.kinds import Fault
from mockserver.sandbox.faults.plan import ActiveFault, clear_faults
from mockserver.sandbox.transaction import transaction


class Faults(Part):
    def add(self, fault: Fault | str, /, **options: Any) -> ActiveFault:
        """Add one of `mockserver.faults`, or a kind with its options: `add("status", times=2)`."""
        given = {"kind": fault} if isinstance(fault, str) else to_builtins(fault)
        checked: Fault = convert(given | options, Fault)
        with transaction(self._live) as state:
            return state.faults.add(checked)

    def remove(self, fault: ActiveFault | int) -> None:
        """Remove one fault. A request that it has already struck stays struck."""
        fault_id = fault if isinstance(fault, int) else fault.id
        with transaction(self._live) as state:
            if fault_id not in state.faults.table.rows:
                raise NotFoundError(f"there is no fault with the id {fault_id}.")
            state.faults.table.delete(fault_id)

    def clear(self) -> None:
        """Remove every fault, and end the delays and hangs under way."""
        with transaction(self._live) as state:
            clear_faults(state.faults)

    def __iter__(self) -> Iterator[ActiveFault]:
        with transaction(self._live) as state:
            return iter(state.faults.table)
