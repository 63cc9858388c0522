"""A sandbox's clock, tokens and faults, as a test sees them."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import msgspec

from mockserver.core import limits
from mockserver.core.documents import convert
from mockserver.core.durations import Duration, Moment, parse_duration, parse_moment
from mockserver.core.errors import InputError, NotFoundError
from mockserver.core.instants import to_datetime
from mockserver.sandbox.api.actions import Part
from mockserver.sandbox.fault_types import Fault
from mockserver.sandbox.faults.plan import ActiveFault, clear_faults
from mockserver.sandbox.tokens import ROLES


class Clock(Part):
    @property
    def now(self) -> datetime:
        with self._tenant.step():
            return to_datetime(self._tenant.clock.now)

    @property
    def speed(self) -> float:
        """Sandbox seconds to a real second; 0 is standing still."""
        return self._tenant.pace.speed

    def advance(self, duration: Duration) -> datetime:
        """Move forward, doing all that was due on the way."""
        span = parse_duration(duration)
        with self._tenant.step() as step:
            step.jump_to(self._tenant.clock.now + span)
            return to_datetime(self._tenant.clock.now)

    def set(self, time: Moment) -> datetime:
        """Move forward to a time."""
        with self._tenant.step() as step:
            step.jump_to(parse_moment(time, self._tenant.clock.now))
            return to_datetime(self._tenant.clock.now)

    def set_speed(self, speed: float) -> None:
        if not speed >= 0:
            raise InputError(f"the clock's speed must be 0 or more; got {speed}.")
        limits.enforce("the clock's speed", speed, limits.CLOCK_SPEED)
        with self._tenant.step():
            self._tenant.set_speed(speed)


class Tokens(Part):
    def issue(self, roles: Sequence[str] = ROLES, *, expires_in: Duration | None = None) -> str:
        """A new token for both APIs, which expires on the sandbox's clock."""
        lifetime = None if expires_in is None else parse_duration(expires_in)
        with self._tenant.step():
            roles = [roles] if isinstance(roles, str) else roles
            return self._tenant.tokens.issue(roles, lifetime).id

    def revoke(self, token: str) -> None:
        with self._tenant.step():
            if token not in self._tenant.tokens.table.rows:
                raise NotFoundError("this sandbox has no such token.")
            self._tenant.tokens.table.delete(token)


class Faults(Part):
    def add(self, fault: Fault | str, /, **options: Any) -> ActiveFault:
        """Add one of `mockserver.faults`, or a kind with its options: `add("status", times=2)`."""
        given = {"kind": fault} if isinstance(fault, str) else msgspec.to_builtins(fault)
        checked: Fault = convert(given | options, Fault)
        with self._tenant.step():
            return self._tenant.faults.add(checked)

    def remove(self, fault: ActiveFault | int) -> None:
        fault_id = fault if isinstance(fault, int) else fault.id
        with self._tenant.step():
            if fault_id not in self._tenant.faults.table.rows:
                raise NotFoundError(f"there is no fault with the id {fault_id}.")
            self._tenant.faults.table.delete(fault_id)

    def clear(self) -> None:
        """Remove every fault, and end the delays and hangs under way."""
        with self._tenant.step():
            clear_faults(self._tenant.faults)
        self._tenant.interrupt()

    def __iter__(self) -> Iterator[ActiveFault]:
        with self._tenant.step():
            return iter(self._tenant.faults.table)
