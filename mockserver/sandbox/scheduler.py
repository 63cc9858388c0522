"""Moves a sandbox's time, and runs the tasks that fall due on the way."""

from collections.abc import Iterator

from msgspec.structs import replace

from mockserver.core import limits
from mockserver.core.durations import LAST_INSTANT, require_supported
from mockserver.core.errors import NotFoundError, RefusedError, describe_error
from mockserver.core.instants import DAY, SECOND, format_instant
from mockserver.core.store import Savepoint
from mockserver.sandbox.context import ERRORS_KEPT, ServerContext
from mockserver.sandbox.event_order import NUDGE, NUDGES
from mockserver.sandbox.publishing import publish
from mockserver.sandbox.real_time import wall_clock
from mockserver.sandbox.rows import ONLY, Pace
from mockserver.sandbox.state import SandboxState

_EVENTS_A_PERSON_DAY = 2


def set_speed(state: SandboxState, speed: float, wall: int | None = None) -> None:
    state.paces.put(Pace(ONLY, speed, state.clock.now, wall or wall_clock()))


def running_time(state: SandboxState, real_ticks_ahead: int = 0) -> int:
    """What a running clock should show by now."""
    pace = state.pace
    return pace.shown + int((wall_clock() + real_ticks_ahead - pace.wall) * pace.speed)


def has_work_due(state: SandboxState) -> bool:
    """Looks a moment ahead, so that a "no" still holds when the caller acts on it."""
    return bool(state.pace.speed) and state.clock.has_due(running_time(state, SECOND // 1000))


def furthest_jump(state: SandboxState) -> int:
    days = min(limits.PERSON_DAYS // max(len(state.staff), 1), limits.CLOCK_JUMP_DAYS)
    return min(state.clock.now + days * DAY, LAST_INSTANT)


def jump_to(state: SandboxState, target: int, context: ServerContext) -> None:
    now = state.clock.now
    # Setting the clock to the time that it was last set to is no going back.
    if now - state.store.counters.pop(NUDGES, 0) * NUDGE <= target:
        target = max(target, now)
    else:
        raise RefusedError(
            f"the clock cannot go back from {format_instant(now)} to {format_instant(target)}. "
            "Reset the sandbox instead."
        )
    require_supported(target)
    days = (target - now) / DAY
    person_days = round(len(state.staff) * days)
    limits.enforce("one clock jump, in days,", days, limits.CLOCK_JUMP_DAYS)
    limits.enforce("people times days", person_days, limits.PERSON_DAYS)
    if state.staff:
        expected = state.log.size + person_days * _EVENTS_A_PERSON_DAY
        limits.enforce("the number of events after that jump", expected, limits.EVENTS)
    pending_before = state.outbox.pending()
    for stop in day_by_day(state, target, context):
        run_until(state, stop, context)
        if state.outbox.pending() > pending_before:
            state.require_room_for_deliveries()
    state.paces.put(replace(state.pace, shown=state.pace.shown + state.clock.now - now))


def day_by_day(state: SandboxState, until: int, context: ServerContext) -> Iterator[int]:
    """The stops on the way to `until`. Between them progress is shown, and Ctrl-C is heard."""
    start = state.clock.now
    stops = range(start + DAY, until, DAY)
    try:
        for stop in stops:
            yield stop
            context.observer.progress(state.name, (stop - start) / (until - start))
            if context.is_closing:
                raise RefusedError("the server is stopping.")
        yield until
    finally:
        if stops:
            context.observer.progress(state.name, 1)


def run_until(state: SandboxState, until: int, context: ServerContext) -> None:
    """A task that fails is undone by itself, and the others go on."""
    clock = state.clock
    while task := clock.pop_due(until):
        _, _, kind, arguments = task
        savepoint = state.store.savepoint()
        try:
            context.task_handlers[kind](state, *arguments)
        except Exception as error:
            undo(state, savepoint)
            # The simulation's plans can be overtaken by what a test has done since.
            is_overtaken = isinstance(error, RefusedError | NotFoundError)
            if not is_overtaken and len(state.new_errors) < ERRORS_KEPT:
                state.new_errors.append(describe_error(f"running the task {kind}", error))
        _take_in(state)
    clock.now = max(clock.now, until)
    state.log.receive(clock.now)


def undo(state: SandboxState, savepoint: Savepoint) -> None:
    """Undo changes whose events and tasks have not been taken in yet."""
    state.store.roll_back(savepoint)
    state.company.drafts.clear()
    state.account.changes.clear()
    state.clock.planned.clear()


def settle(state: SandboxState) -> None:
    """Leave nothing in between: every event is in the log, and every task in its table."""
    _take_in(state)
    state.clock.settle()
    state.log.receive(state.clock.now)


def forget_changes(state: SandboxState) -> list[str]:
    """What has been done can no longer be undone. Returns the errors of the tasks that ran."""
    errors = state.new_errors
    state.new_errors = []
    state.new_events.clear()
    state.store.commit()
    return errors


def _take_in(state: SandboxState) -> None:
    if state.company.drafts:
        publish(state)
    if state.account.changes:
        state.entry_webhooks.publish()
    if state.clock.planned:
        state.clock.commit()
