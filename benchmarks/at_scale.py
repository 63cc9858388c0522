"""Whether pages and generation stay as fast when there is far more data."""

import json
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta
from functools import partial
from typing import Any
from urllib.parse import quote

from benchmarks.harness import NOW, STREAM, Row, Server, load, medians, mock, rate, serving

SUBJECTS = [sys.executable, "-m", "benchmarks.subjects"]
TYPES = "eventTypes=TimePairApproved&eventTypes=TimePairChanged"
ARRIVALS_A_SECOND = 100


def deep_pages() -> Iterator[Row]:
    small_company = mock("--now", NOW, "--people", 100, "--days", 56)
    large_company = mock("--now", NOW, "--people", 1000, "--days", 640)
    with serving(small_company) as small, serving(large_company) as large:
        sizes = [_page(server, "")["meta"]["paging"]["totalCount"] for server in (small, large)]
        trials = {"small": (small, _deep_targets(small)), "large": (large, _deep_targets(large))}
        still = medians({name: rate(*trial) for name, trial in trials.items()})
        moving = medians({name: partial(_rate_with_arrivals, *t) for name, t in trials.items()})
    for measure, rates in (
        (f"A filtered, deep page at {sizes[1]:,} events", still),
        (f"... while up to {ARRIVALS_A_SECOND} events a second arrive", moving),
    ):
        ratio = rates["large"] / rates["small"]
        result = f"{rates['large']:,.0f} a second, {ratio:.2f}x the rate at {sizes[0]:,}"
        yield Row(measure, result, "0.8x", ratio >= 0.8)


def entry_pages() -> Iterator[Row]:
    """Both accounts have 100 people and 100 entries a day, so the larger has a longer history."""

    def day(n: int) -> date:
        return date(2026, 3, 2) + timedelta(n)

    def moment(n: int) -> str:
        return quote(f"{datetime(2026, 3, 2, tzinfo=UTC) + timedelta(hours=n):%Y-%m-%dT%H:%M:%SZ}")

    shapes = {
        "one person's dates": [
            f"person_id={2 + n % 100}&date=%3E={day(n % 70)}&deleted=false" for n in range(700)
        ],
        "changes since a time, in that order": [
            f"updated_at=%3E{moment(n)}&sort=updated_at" for n in range(700)
        ],
        "a week of dates, by id": [f"date=%3E={day(n)}%3C{day(n + 7)}" for n in range(90)],
        "changes since a time, by id": [f"updated_at=%3E{moment(n)}" for n in range(700)],
    }
    with (
        serving([*SUBJECTS, "entries", "{port}", "10000"]) as small,
        serving([*SUBJECTS, "entries", "{port}", "100000"]) as large,
    ):
        for shape, queries in shapes.items():
            targets = [f"/v1/time_entries?{query}" for query in queries]
            for server in (small, large):
                server.request(targets[0])  # The first such query builds its index.
            rates = medians({"small": rate(small, targets), "large": rate(large, targets)}, 3)
            ratio = rates["large"] / rates["small"]
            result = f"{rates['large']:,.0f} a second, {ratio:.2f}x the rate at 10,000"
            yield Row(f"A page at 100,000 time entries: {shape}", result, "0.5x", ratio >= 0.5)


def generation() -> Iterator[Row]:
    rates = []
    for days, runs in ((56, 5), (640, 3)):
        command = [*SUBJECTS, "history", "1000", str(days)]
        results = [json.loads(subprocess.check_output(command)) for _ in range(runs)]
        found = sorted(results, key=lambda result: result["seconds"])[runs // 2]
        rates.append(found["events"] / found["seconds"])
        measure = f"Generating {found['events']:,} events"
        yield Row(measure, f"{rates[-1]:,.0f} a second", "30,000", rates[-1] >= 30_000)
    growth, overhead = rates[1] / rates[0], found["memory"] / found["encoded"]
    yield Row(
        "... the larger's rate against the smaller's", f"{growth:.2f}x", "linear", growth >= 0.9
    )
    result = f"{found['memory'] / 2**20:,.0f} MiB, {overhead:.2f}x the encoded events"
    yield Row("... the larger's peak memory", result, "at most 1.5x", overhead <= 1.5)


def _page(server: Server, query: str) -> Any:
    return json.loads(server.request(f"{STREAM}?page[Limit]=1&{query}"))


def _deep_targets(server: Server) -> list[str]:
    """From a time in the first fifth of the log, at offsets in the last half of the matches."""
    total, targets = _page(server, "")["meta"]["paging"]["totalCount"], []
    for n in range(200):
        event = _page(server, f"page[Offset]={total // 1000 * n}")["data"]["eventStream"][0]
        filters = f"{TYPES}&timeOfCreationFrom={event['timeOfCreation']}"
        matches = _page(server, filters)["meta"]["paging"]["totalCount"] - 100
        for offset in range(matches // 2 + n, matches, matches // 20):
            targets.append(f"{STREAM}?{filters}&page%5BLimit%5D=100&page%5BOffset%5D={offset}")
    return targets


def _rate_with_arrivals(server: Server, targets: list[str]) -> float:
    with _arrivals(server):
        return load(server, targets).rate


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
