"""Pages a second, start-up and memory, beside the canned mocks."""

import json
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial

from benchmarks import peers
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

PAGE = f"{STREAM}?page%5BLimit%5D=100&page%5BOffset%5D=1500"
REQUESTS = 200_000


def pages() -> Iterator[Row]:
    with ExitStack() as stack:
        ours = stack.enter_context(serving(mock("--now", NOW)))
        queries = up_to_a_new_time(_varied_targets(ours))
        commands = peers.prepare(ours.request(PAGE))
        others = {name: stack.enter_context(serving(line)) for name, line in commands.items()}
        for name, server in others.items():
            load(server, queries, 15 if name == "WireMock" else 2)  # A JVM needs to warm up.
        size = load(ours, queries, 2).kilobytes_each
        rates = medians(
            {name: rate(each, queries) for name, each in (others | {"ours": ours}).items()}
        )
    yield Row(f"Pages a second, of 100 events and {size:.0f} KB", f"{rates['ours']:,.0f}")
    for name in others:
        ratio = rates["ours"] / rates[name]
        yield Row(f"... against {name}", f"{ratio:.2f}x its {rates[name]:,.0f}")


def start_and_memory() -> Iterator[Row]:
    with serving(mock("--now", NOW)) as server:
        queries = up_to_a_new_time(_varied_targets(server))
        wiremock = peers.prepare(server.request(PAGE))["WireMock"]
    commands = {"ours": mock(), "WireMock": wiremock}
    starts = medians({name: partial(_start_seconds, c) for name, c in commands.items()}, 9)
    ratio = starts["ours"] / starts["WireMock"]
    result = f"{starts['ours']:.2f} s, which is {ratio:.2f}x WireMock's {starts['WireMock']:.2f} s"
    yield Row("From starting `demo` to its first page", result)

    with serving(wiremock) as server:
        theirs = _memory_after_load(server, queries)
    with serving(mock("--now", NOW)) as server:
        first = _memory_after_load(server, queries)
        second = _memory_after_load(server, queries)
    result = f"{first:.0f} MiB, which is {first / theirs:.2f}x WireMock's {theirs:.0f} MiB"
    yield Row(f"Memory after {REQUESTS:,} requests", result)
    yield Row("... after as many again", f"{second:.0f} MiB")


def _varied_targets(server: Server) -> list[str]:
    """Full pages: a third by offset, a third from a time too, and a third by types as well."""
    events = json.loads(server.request(f"{STREAM}?page[Offset]=600&page[Limit]=700"))
    types = "eventTypes=TimePairApproved&eventTypes=TimePairChanged&"
    targets = []
    for n, event in enumerate(events["data"]["eventStream"]):
        by_receipt = f"timeOfReceiptFrom={event['timeOfReceipt']}&"
        by_creation = f"{types}timeOfCreationFrom={event['timeOfCreation']}&"
        for filters, offset in (("", 600 + 3 * n), (by_receipt, n), (by_creation, n)):
            targets.append(f"{STREAM}?{filters}page%5BLimit%5D=100&page%5BOffset%5D={offset}")
    return targets


def _start_seconds(command: list[str]) -> float:
    with serving(command) as server:
        return server.start_seconds


def _memory_after_load(server: Server, queries: Queries) -> float:
    made = 0
    for _ in range(100):
        made += load(server, queries).requests
        if made >= REQUESTS:
            return server.mebibytes
    raise RuntimeError(f"only {made:,} requests in five minutes")
