"""Simulated time, and the tasks that wait for it."""

from heapq import heapify, heappop, heappush
from typing import Any

from mockserver.core.store import Row, Store


class Task(Row, frozen=True):
    """Work to do later, as plain data so that it can be saved."""

    id: int
    at: int
    kind: str
    arguments: tuple[Any, ...]


class Clock:
    def __init__(self, store: Store) -> None:
        self.now = 0
        self._store = store
        self._tasks = store.table("schedule", Task)
        # May name tasks that were rolled back; `pop_due` passes over those.
        self._queue: list[tuple[int, int]] = []

    def schedule(self, at: int, kind: str, *arguments: Any) -> None:
        task = Task(
            self._store.next("schedule"), at if at > self.now else self.now, kind, arguments
        )
        self._tasks.put(task)
        heappush(self._queue, (task.at, task.id))

    def has_due(self, until: int) -> bool:
        return bool(self._queue) and self._queue[0][0] <= until

    def pop_due(self, until: int) -> Task | None:
        """Take the next task due by `until`, and move the time to it."""
        queue = self._queue
        while queue and queue[0][0] <= until:
            at, task_id = heappop(queue)
            task = self._tasks.rows.get(task_id)
            if task is not None and task.at == at:
                self._tasks.delete(task_id)
                self.now = at
                return task
        return None

    def resume(self, now: int) -> None:
        """Pick up from tasks that were loaded into the store."""
        self.now = now
        self._queue = [(task.at, task.id) for task in self._tasks.rows.values()]
        heapify(self._queue)
