"""The lock, the commit and the save as one unit: a change is saved, or it has not happened."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from mockserver.core import limits
from mockserver.core.errors import NotFoundError, SaveError
from mockserver.core.store import Savepoint
from mockserver.people_first.log import LogMark
from mockserver.sandbox import scheduler
from mockserver.sandbox.live import LiveSandbox
from mockserver.sandbox.state import SandboxState
from mockserver.sandbox.webhooks.apps import AppReceiver


class _Checkpoint(NamedTuple):
    rows: Savepoint
    log: LogMark
    now: int
    new_events: int


@contextmanager
def transaction(live: LiveSandbox, *, catch_up: bool = True) -> Iterator[SandboxState]:
    """All of the block is kept and saved, or none of it. An inner one is saved with the outer.

    A running clock is first brought up to date, unless `catch_up` is false.
    """
    with live.lock:
        _require_undeleted(live)
        state = live.state
        is_outermost = not live.open_transactions
        if not is_outermost:
            scheduler.settle(state)
        elif catch_up and state.pace.speed:
            _catch_up(live)
        checkpoint = _Checkpoint(
            state.store.savepoint(), state.log.mark(), state.clock.now, len(state.new_events)
        )
        live.open_transactions += 1
        try:
            yield state
            scheduler.settle(state)
            if is_outermost and live.context.state_file:
                live.context.state_file.write_changes(state)
        except BaseException:
            _restore(state, checkpoint)
            raise
        finally:
            live.open_transactions -= 1
        if is_outermost:
            _commit(live)
            subscribed = state.outbox.subscriptions.rows
            ended = _take_receivers(live, lambda number: number not in subscribed)
    if is_outermost:
        _close(ended)


def refresh(live: LiveSandbox) -> None:
    """Bring a running clock up to date, and start on any webhooks that are due."""
    with suppress(NotFoundError), transaction(live):
        pass


def replace_state(live: LiveSandbox, make: Callable[[SandboxState], SandboxState]) -> None:
    """Swap in the state that `make` builds from the old one, once it is whole and saved."""
    with live.lock:
        _require_undeleted(live)
        fresh = make(live.state)
        if live.context.state_file:
            live.context.state_file.write_whole(fresh)
        _retire_state(live)
        live.state = fresh
        live.errors.clear()
        ended = _take_receivers(live, lambda number: not live.receivers[number].survives_reset)
        _commit(live)
    _close(ended)


def delete(live: LiveSandbox, *, from_file: bool = True) -> None:
    with live.lock:
        if live.is_deleted:
            return
        if from_file and live.context.state_file:
            live.context.state_file.delete(live.name)
        live.is_deleted = True
        _retire_state(live)
        ended = _take_receivers(live, lambda number: True)
    _close(ended)


def _require_undeleted(live: LiveSandbox) -> None:
    if live.is_deleted:
        raise NotFoundError(f'the sandbox "{live.name}" has been deleted.')


def _catch_up(live: LiveSandbox) -> None:
    """If this cannot be saved, the clock waits where it is, so that reads go on."""
    state = live.state
    target = scheduler.running_time(state)
    if target <= state.clock.now:
        return
    # After a long stop at a high speed, the gap can be more than one jump is allowed to be.
    furthest = scheduler.furthest_jump(state)
    with suppress(SaveError):
        # A day at a time, so that a full disk costs each read a day's work at most.
        for stop in scheduler.day_by_day(state, min(target, furthest), live.context):
            with transaction(live, catch_up=False):
                scheduler.run_until(state, stop, live.context)
            if _is_full(state):
                break
        if target > furthest or _is_full(state):
            with transaction(live, catch_up=False):
                scheduler.set_speed(state, 0)
            text = f'the clock of "{live.name}" ran into a limit, and stopped.'
            live.context.observer.warning(text)


def _is_full(state: SandboxState) -> bool:
    backlog = state.outbox.pending() - state.log.size
    return state.log.size >= limits.EVENTS or backlog > limits.PENDING_DELIVERIES


def _restore(state: SandboxState, checkpoint: _Checkpoint) -> None:
    scheduler.undo(state, checkpoint.rows)
    state.clock.resume(checkpoint.now)
    state.log.roll_back(checkpoint.log)
    del state.new_events[checkpoint.new_events :]
    state.new_errors.clear()
    state.apply_settings()


def _commit(live: LiveSandbox) -> None:
    """Only from here on does the change reach anything outside the sandbox."""
    state = live.state
    for text in scheduler.forget_changes(state):
        live.report_error(text)
    if live.on_commit:
        live.on_commit()
    if state.outbox.subscriptions.rows and (state.pace.speed or state.outbox.has_due()):
        live.sender.wake(live)


def _retire_state(live: LiveSandbox) -> None:
    live.sender.cancel(live)
    live.deliveries_changed.notify_all()
    live.context.past_warnings.extend(live.state.journal.take_warnings())


def _take_receivers(live: LiveSandbox, has_ended: Callable[[int], bool]) -> list[AppReceiver]:
    return [live.receivers.pop(number) for number in list(live.receivers) if has_ended(number)]


def _close(receivers: list[AppReceiver]) -> None:
    """Outside the lock, because an app may call its sandbox as it finishes."""
    for receiver in receivers:
        receiver.close()
