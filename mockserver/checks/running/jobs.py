"""Runs several hazards at once."""

import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future
from typing import TypeVar

from mockserver.core.errors import InputError

T = TypeVar("T")

_MOST_JOBS = 32


def results_in_order(
    work: Callable[[str], T], names: Sequence[str], jobs: int
) -> Generator[T, None, None]:
    """The standard library's pool would hold up Ctrl-C until its work had ended."""
    if not 1 <= jobs <= _MOST_JOBS:
        raise InputError(f"jobs must be from 1 to {_MOST_JOBS}.")
    if jobs == 1:
        yield from map(work, names)
        return
    futures: dict[str, Future[T]] = {name: Future() for name in names}
    waiting = iter(futures.items())

    def serve() -> None:
        for name, future in waiting:
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(work(name))
                except BaseException as error:
                    future.set_exception(error)

    for _ in range(jobs):
        threading.Thread(target=serve, name="hazard", daemon=True).start()
    try:
        for future in futures.values():
            yield future.result()
    finally:
        for future in futures.values():
            future.cancel()
