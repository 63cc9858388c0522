"""Whether pages and generation stay as fast when there is far more data."""

import json
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta
from functools import partial
from typing import Any
from urllib.parse import quote

from benchmarks.harness import (
    NOW,
    STREAM,
    Queries,
    Row,
    Server,
    load,
    medians,
    mock,
    rate,
    serving,
    up_to_a_new_time,
)

SUBJECTS = [sys.executable, "-m", "benchmarks.subjects"]
TYPES = "eventTypes=TimePairApproved&eventTypes=TimePairChanged"
ARRIVALS_A_SECOND = 100
PEOPLE = 1000


def deep_pages() -> Iterator[Row]:
    small_company = mock("--now", NOW, "--people", 100, "--days", 56)
    large_company = mock("--now", NOW, "--people", 1000, "--days", 640)
    with serving(small_company) as small, serving(large_company) as large:
        sizes = [_page(server, "")["meta"]["paging"]["totalCount"] for server in (small, large)]
        trials = {"small": (small, _deep_queries(small)), "large": (large, _deep_queries(large))}
        still = medians({name: rate(*trial) for name, trial in trials.items()})
        moving = medians({name: partial(_rate_with_arrivals, *t) for name, t in trials.items()})
    for measure, rates in (
        (f"A filtered, deep page at {sizes[1]:,} events", still),
        (f"... while up to {ARRIVALS_A_SECOND} events a second arrive", moving),
    ):
        ratio = rates["large"] / rates["small"]
        result = f"{rates['large']:,.0f} a second, {ratio:.2f}x the rate at {sizes[0]:,}"
        yield Row(measure, result)


def entry_pages() -> Iterator[Row]:
    """Both accounts have 100 people and 100 entries a day, so the larger has a longer history."""

    def day(n: int) -> date:
        return date(2026, 3, 2) + timedelta(n)

    def moment(n: int) -> str:
        """A prime step visits every second of the first month before it comes round."""
        time = datetime(2026, 3, 2, tzinfo=UTC) + timedelta(seconds=n * 1009 % (30 * 86_400))
        return quote(f"{time:%Y-%m-%dT%H:%M:%SZ}")

    def dates_of_a_person(n: int) -> str:
        dates = f"%3E={day(n // 100 % 70)}%3C{day(2000 + n // 7000)}"
        return f"person_id={2 + n % 100}&date={dates}&deleted=false"

    def listing(query_of: Callable[[int], str]) -> Queries:
        return Queries(lambda n: f"/v1/time_entries?{query_of(n)}")

    shapes = {
        "one person's dates": listing(dates_of_a_person),
        "changes since a time, in that order": listing(
            lambda n: f"updated_at=%3E{moment(n)}&sort=updated_at"
        ),
        "changes since a time, by id": listing(lambda n: f"updated_at=%3E{moment(n)}"),
    }
    with (
        serving([*SUBJECTS, "entries", "{port}", "10000"]) as small,
        serving([*SUBJECTS, "entries", "{port}", "100000"]) as large,
    ):
        for shape, queries in shapes.items():
            for server in (small, large):
                load(server, queries, 1)  # The first such query builds its index.
            rates = medians({"small": rate(small, queries), "large": rate(large, queries)}, 3)
            ratio = rates["large"] / rates["small"]
            result = f"{rates['large']:,.0f} a second, {ratio:.2f}x the rate at 10,000"
            yield Row(f"A page at 100,000 time entries: {shape}", result)


def generation() -> Iterator[Row]:
    """Of three runs, the one whose growth is in the middle."""
    command = [*SUBJECTS, "history", str(PEOPLE), "640"]
    runs = [json.loads(subprocess.check_output(command)) for _ in range(3)]
    lowest, run, highest = sorted(runs, key=_growth)
    events = sum(run["events"])
    yield Row(f"Generating {events:,} events", f"{events / sum(run['seconds']):,.0f} a second")
    spread = f"{_growth(lowest):.2f}x to {_growth(highest):.2f}x in three runs"
    measure = "... the cost of an event in the last tenth, against the second tenth"
    yield Row(measure, f"{_growth(run):.2f}x ({spread})")
    overhead = run["memory"] / run["encoded"]
    result = f"{run['memory'] / 2**20:,.0f} MiB, {overhead:.2f}x the encoded events"
    yield Row("... its peak memory", result)


def snapshot() -> Iterator[Row]:
    found = json.loads(subprocess.check_output([*SUBJECTS, "snapshot", str(PEOPLE), "365"]))
    measure = f"A snapshot of {PEOPLE:,} people's year ({found['rows']:,} rows)"
    yield Row(measure, f"{found['seconds']:.2f} s")


def _growth(run: dict[str, Any]) -> float:
    costs = [
        seconds / events for seconds, events in zip(run["seconds"], run["events"], strict=True)
    ]
    return float(costs[-1] / costs[1])


def _page(server: Server, query: str) -> Any:
    return json.loads(server.request(f"{STREAM}?page[Limit]=1&{query}"))


def _deep_queries(server: Server) -> Queries:
    """From a time in the first fifth of the log, at offsets in the last half of the matches."""
    total = _page(server, "")["meta"]["paging"]["totalCount"]
    targets = []
    for n in range(200):
        event = _page(server, f"page[Offset]={total // 1000 * n}")["data"]["eventStream"][0]
        filters = f"{TYPES}&timeOfCreationFrom={event['timeOfCreation']}"
        matches = _page(server, filters)["meta"]["paging"]["totalCount"] - 100
        for offset in range(matches // 2 + n, matches, matches // 20):
            targets.append(f"{STREAM}?{filters}&page%5BLimit%5D=100&page%5BOffset%5D={offset}")
    return up_to_a_new_time(targets)


def _rate_with_arrivals(server: Server, queries: Queries) -> float:
    with _arrivals(server):
        return load(server, queries).rate


@contextmanager
def _arrivals(server: Server) -> Iterator[None]:
    stop = threading.Event()

    def raise_events() -> None:
        body = b'{"eventType": "PersonNameChanged", "lag": "0s"}'
        while not stop.wait(1 / ARRIVALS_A_SECOND):
            server.request("/_mock/sandboxes/demo/events", body)

    writer = threading.Thread(target=raise_events)
    writer.start()
    try:
        yield
    finally:
        stop.set()
        writer.join()
