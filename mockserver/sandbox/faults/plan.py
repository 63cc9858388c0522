"""The faults in force, and which of them strike."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from msgspec.structs import replace

from mockserver.core import limits
from mockserver.core.dice import Dice
from mockserver.core.documents import convert
from mockserver.core.store import Row, Store
from mockserver.sandbox.faults.base import Api
from mockserver.sandbox.faults.events import DeliveryFault, EventFault
from mockserver.sandbox.faults.kinds import Fault
from mockserver.sandbox.faults.requests import RequestFault

F = TypeVar("F")

_CLEARINGS = "fault_clearings"


class ActiveFault(Row, frozen=True):
    """A fault in force, with how often it has matched and struck."""

    id: int
    fault: Fault
    matched: int = 0
    struck: int = 0

    @property
    def label(self) -> str:
        return f"{self.fault.kind} #{self.id}"


class FaultPlan:
    seed: int

    def __init__(self, store: Store) -> None:
        self.store = store
        self.table = store.table("faults", ActiveFault)

    def add(self, fault: Fault) -> ActiveFault:
        limits.enforce("the number of faults", len(self.table) + 1, limits.FAULTS)
        return self.table.put(ActiveFault(self.store.next("faults"), fault))

    def for_request(self, api: Api, method: str, paths: tuple[str, ...]) -> list[ActiveFault]:
        return self._strike(lambda f: isinstance(f, RequestFault) and f.matches(api, method, paths))

    def for_event(self, event_type: str) -> list[EventFault]:
        struck = self._strike(lambda f: isinstance(f, EventFault) and f.matches(event_type))
        return faults_of(struck, EventFault)

    def for_delivery(self, event_type: str, *, may_hold: bool) -> list[ActiveFault]:
        return self._strike(
            lambda fault: (
                isinstance(fault, DeliveryFault)
                and fault.matches(event_type)
                and (may_hold or fault.longest_hold() is None)
            )
        )

    @property
    def times_cleared(self) -> int:
        """A delay or a hang ends when this goes up."""
        return self.store.counters.get(_CLEARINGS, 0)

    def _strike(self, matches: Callable[[Fault], bool]) -> list[ActiveFault]:
        struck: list[ActiveFault] = []
        for active in self.table:
            if not matches(active.fault):
                continue
            active = replace(active, matched=active.matched + 1)
            is_answered = any(earlier.fault.replaces_answer for earlier in struck)
            if self._is_due(active) and not (active.fault.replaces_answer and is_answered):
                active = replace(active, struck=active.struck + 1)
                struck.append(active)
            self.table.put(active)
        return struck

    def _is_due(self, active: ActiveFault) -> bool:
        fault = active.fault
        if active.matched < (fault.nth or 1):
            return False
        if fault.times is not None and active.struck >= fault.times:
            return False
        if fault.probability is not None:
            return Dice(self.seed, "faults", active.id, active.matched).chance(fault.probability)
        # By itself, `nth` means that one match alone.
        return not (fault.nth and fault.times is None and active.struck)


def faults_of(struck: Iterable[ActiveFault], family: type[F]) -> list[F]:
    return [active.fault for active in struck if isinstance(active.fault, family)]


def add_fault(plan: FaultPlan, fault: dict[str, Any]) -> ActiveFault:
    """Start a fault. As a step, this makes trouble begin at a set time."""
    return plan.add(convert(fault, Fault, "fault"))


def clear_faults(plan: FaultPlan) -> None:
    """Remove every fault, and end the delays and hangs under way."""
    plan.store.next(_CLEARINGS)
    for active in plan.table:
        plan.table.delete(active.id)
