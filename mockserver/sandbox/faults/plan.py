"""The faults in force, and which of them strike."""

from collections.abc import Callable
from typing import Any

from mockserver.core import limits
from mockserver.core.dice import Dice
from mockserver.core.documents import convert
from mockserver.core.store import Row, Store
from mockserver.sandbox.fault_types import (
    Api,
    DeliveryFault,
    EventFault,
    Fault,
    ReorderWebhook,
    RequestFault,
)


class ActiveFault(Row, frozen=True):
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
        self._store = store
        self.table = store.table("faults", ActiveFault)

    def add(self, fault: Fault) -> ActiveFault:
        limits.enforce("the number of faults", len(self.table) + 1, limits.FAULTS)
        return self.table.put(ActiveFault(self._store.next("faults"), fault))

    def for_request(self, api: Api, method: str, paths: tuple[str, ...]) -> list[ActiveFault]:
        return self._strike(lambda f: isinstance(f, RequestFault) and f.matches(api, method, paths))

    def for_event(self, event_type: str) -> list[ActiveFault]:
        return self._strike(
            lambda fault: (
                isinstance(fault, EventFault)
                and not isinstance(fault, DeliveryFault)
                and fault.matches(event_type)
            )
        )

    def for_delivery(self, event_type: str, *, may_hold: bool) -> list[ActiveFault]:
        return self._strike(
            lambda fault: (
                isinstance(fault, DeliveryFault)
                and fault.matches(event_type)
                and (may_hold or not isinstance(fault, ReorderWebhook))
            )
        )

    def _strike(self, matches: Callable[[Fault], bool]) -> list[ActiveFault]:
        struck: list[ActiveFault] = []
        for active in self.table:
            fault = active.fault
            matched = active.matched + 1
            if not matches(fault):
                continue
            times = fault.times or (1 if fault.nth and fault.probability is None else None)
            strikes = (
                matched >= (fault.nth or 1)
                and (times is None or active.struck < times)
                and not (fault.replaces_answer and any(s.fault.replaces_answer for s in struck))
                and (
                    fault.probability is None
                    or Dice(self.seed, "faults", active.id, matched).chance(fault.probability)
                )
            )
            counted = self.table.put(
                ActiveFault(active.id, fault, matched, active.struck + strikes)
            )
            if strikes:
                struck.append(counted)
        return struck


def add_fault(plan: FaultPlan, fault: dict[str, Any]) -> ActiveFault:
    """Start a fault. As a step, this makes trouble begin at a set time."""
    return plan.add(convert(fault, Fault, "fault"))


def clear_faults(plan: FaultPlan) -> None:
    """Remove every fault."""
    for active in plan.table:
        plan.table.delete(active.id)
