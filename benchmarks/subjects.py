"""Work that is measured in a process of its own."""

import json
import resource
import sys
import threading

from benchmarks.harness import NOW, medians, timed
from mockserver import MockServer
from mockserver.sandbox.api.sandbox import live_of


def peak_bytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


def history(people: int, days: int) -> None:
    """Timed a tenth at a time."""
    sandbox = MockServer().sandbox("demo", now=NOW, people=people, days=1)
    log = live_of(sandbox).state.log
    seconds = []
    events = []
    for _ in range(10):
        before = log.size
        seconds.append(timed(lambda: sandbox.clock.advance(f"{days // 10}d"))())
        events.append(log.size - before)
    sizes = {"memory": peak_bytes(), "encoded": sum(map(len, log.bodies))}
    print(json.dumps({"events": events, "seconds": seconds, **sizes}))


def snapshot(people: int, days: int) -> None:
    company = MockServer().sandbox("demo", now=NOW, people=people, days=days).people_first
    seconds = medians({"all": timed(company.snapshot)})["all"]
    print(json.dumps({"seconds": seconds, "rows": sum(map(len, company.snapshot().values()))}))


def entries(port: int, count: int) -> None:
    server = MockServer(port=port)
    sandbox = server.sandbox(name="demo", now=NOW, people=100)
    for number in range(count):
        sandbox.time_entries.add_time_entry(2 + number % 100, source_id=str(number))
        sandbox.clock.advance("864s")
    with server:
        threading.Event().wait(600)


if __name__ == "__main__":
    {"history": history, "snapshot": snapshot, "entries": entries}[sys.argv[1]](
        *map(int, sys.argv[2:])
    )
