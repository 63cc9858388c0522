"""Work that is measured in a process of its own."""

import json
import resource
import sys
import threading
import time

from benchmarks.harness import NOW
from mockserver import MockServer


def peak_bytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


def history(people: int, days: int) -> None:
    server = MockServer()
    server.sandbox("demo", now=NOW, people=20, days=1)  # So that imports are not timed.
    started = time.perf_counter()
    sandbox = server.sandbox("demo", now=NOW, people=people, days=days)
    seconds, memory = time.perf_counter() - started, peak_bytes()
    sizes = [len(event.body) for event in sandbox.people_first.events()]
    print(
        json.dumps(
            {"events": len(sizes), "seconds": seconds, "memory": memory, "encoded": sum(sizes)}
        )
    )


def entries(port: int, count: int) -> None:
    server = MockServer(port=port)
    sandbox = server.sandbox(name="demo", now=NOW, people=100)
    for number in range(count):
        sandbox.time_entries.add_time_entry(2 + number % 100, source_id=str(number))
        sandbox.clock.advance("864s")
    with server:
        threading.Event().wait(600)


if __name__ == "__main__":
    {"history": history, "entries": entries}[sys.argv[1]](*map(int, sys.argv[2:]))
