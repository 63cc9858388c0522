"""The lock and the transaction around every use of a sandbox."""

from types import TracebackType
from typing import TYPE_CHECKING

from msgspec.structs import replace

from mockserver.core import limits
from mockserver.core.durations import require_supported
from mockserver.core.errors import NotFoundError, RefusedError
from mockserver.core.instants import DAY, format_instant
from mockserver.people_first.events import Event

if TYPE_CHECKING:
    from mockserver.sandbox.tenant import Tenant

_EVENTS_A_PERSON_DAY = 2


class Step:
    """Holds the lock, brings the clock up to date, and commits all of the block or none of it.

    `events` holds what was raised once the block has ended.
    """

    __slots__ = ("_savepoint", "_tenant", "events")

    def __init__(self, tenant: "Tenant") -> None:
        self._tenant = tenant
        self.events: list[Event] = []

    def __enter__(self) -> "Step":
        tenant = self._tenant
        tenant.lock.acquire()
        try:
            if tenant.is_deleted:
                raise NotFoundError(f'the sandbox "{tenant.name}" has been deleted.')
            if tenant.pace.speed:
                tenant.catch_up()
            self._savepoint = tenant.store.savepoint()
        except BaseException:
            tenant.lock.release()
            raise
        return self

    def jump_to(self, target: int) -> None:
        """Move the clock. Each task on the way commits by itself, so this is never undone."""
        tenant = self._tenant
        now = self._tenant.clock.now
        staff = len(self._tenant.staff)
        if target < now:
            raise RefusedError(
                f"the clock cannot go back from {format_instant(now)} to {format_instant(target)}. "
                "Reset the sandbox instead."
            )
        require_supported(target)
        days = (target - now) / DAY
        limits.enforce("one clock jump, in days,", days, limits.CLOCK_JUMP_DAYS)
        limits.enforce("people times days", round(staff * days), limits.PERSON_DAYS)
        if staff:
            expected = tenant.log.size + round(staff * days * _EVENTS_A_PERSON_DAY)
            limits.enforce("the number of events after that jump", expected, limits.EVENTS)
        try:
            tenant.run_until(target)
        finally:
            shown = tenant.pace.shown + tenant.clock.now - now
            tenant.pace = tenant.paces.put(replace(tenant.pace, shown=shown))
            tenant.commit()
            self._savepoint = tenant.store.savepoint()

    def undo(self) -> None:
        self._tenant.roll_back(self._savepoint)

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> None:
        tenant = self._tenant
        try:
            if kind is not None:
                self.undo()
            self.events += tenant.commit()
            tenant.save()
            if tenant.outbox.subscriptions.rows:
                tenant.wake_courier()
        finally:
            tenant.lock.release()
