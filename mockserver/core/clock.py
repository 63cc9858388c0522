"""Simulated time, and the tasks that wait for it."""

from heapq import heapify, heappop, heappush
from typing import Any, TypeAlias

from mockserver.core.store import Row, Store

# The time, a number that breaks ties, the kind of task and its arguments.
Due: TypeAlias = tuple[int, int, str, tuple[Any, ...]]


class Task(Row, frozen=True):
    """Work to do later, as plain data so that it can be saved."""

    id: int
    at: int
    kind: str
    arguments: tuple[Any, ...]


class SimulatedClock:
    """Most tasks are planned and done within one jump, so they reach the table only at `settle`."""

    def __init__(self, store: Store) -> None:
        self.now = 0
        # Of the action or task under way: `commit` takes them in, and a rollback clears them.
        self.planned: list[tuple[int, str, tuple[Any, ...]]] = []
        self._store = store
        self._tasks = store.table("schedule", Task)
        self._queue: list[Due] = []
        self._unsettled: dict[int, Due] = {}

    def schedule(self, at: int, kind: str, *arguments: Any) -> None:
        self.planned.append((at if at > self.now else self.now, kind, arguments))

    def commit(self) -> None:
        for at, kind, arguments in self.planned:
            number = self._store.next("schedule")
            due = self._unsettled[number] = (at, number, kind, arguments)
            heappush(self._queue, due)
        self.planned.clear()

    def settle(self) -> None:
        for at, number, kind, arguments in self._unsettled.values():
            self._tasks.put(Task(number, at, kind, arguments))
        self._unsettled.clear()

    def has_due(self, until: int) -> bool:
        # A slice, because this is asked without the sandbox's lock.
        first = self._queue[:1]
        return bool(first) and first[0][0] <= until

    def pop_due(self, until: int) -> Due | None:
        """Take the next task due by `until`, and move the time to it."""
        if not self._queue or self._queue[0][0] > until:
            return None
        due = heappop(self._queue)
        if self._unsettled.pop(due[1], None) is None:
            self._tasks.delete(due[1])
        if due[0] > self.now:  # The clock may have been nudged past it.
            self.now = due[0]
        return due

    def resume(self, now: int) -> None:
        """Pick up from the tasks in the table, after it was loaded or rolled back."""
        self.now = now
        self._unsettled.clear()
        self._queue = [(t.at, t.id, t.kind, t.arguments) for t in self._tasks.rows.values()]
        heapify(self._queue)
