"""Pages a second, start-up and memory, beside the canned mocks."""

import json
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial

from benchmarks import peers
from benchmarks.harness import NOW, STREAM, Row, Server, load, medians, mock, rate, serving

PAGE = f"{STREAM}?page%5BLimit%5D=100&page%5BOffset%5D=1500"
REQUESTS = 200_000


def pages() -> Iterator[Row]:
    with ExitStack() as stack:
        ours = stack.enter_context(serving(mock("--now", NOW)))
        page, varied = ours.request(PAGE), _varied_targets(ours)
        others = {n: stack.enter_context(serving(c)) for n, c in peers.prepare(page).items()}
        for name, server in others.items():
            load(server, [PAGE], 15 if name == "WireMock" else 2)  # A JVM needs to warm up.
        trials = {name: rate(server, [PAGE]) for name, server in others.items()}
        rates = medians(trials | {"ours": rate(ours, varied)})
        size = load(ours, varied, 1).kilobytes_each
    measure = f"Pages a second ({len(varied):,} different queries, 100 events, {size:.0f} KB)"
    yield Row(measure, f"{rates['ours']:,.0f}")
    for name, wanted in (("WireMock", 1), ("Prism", 10), ("Mockoon", 10), ("a bare ASGI app", 0)):
        ratio = rates["ours"] / rates[name]
        goal = (f"{wanted}x", ratio >= wanted) if wanted else ("", None)
        yield Row(f"... against {name}", f"{ratio:.2f}x its {rates[name]:,.0f}", *goal)


def start_and_memory() -> Iterator[Row]:
    with serving(mock("--now", NOW)) as server:
        commands = {"ours": mock(), "WireMock": peers.prepare(server.request(PAGE))["WireMock"]}
    starts = medians({name: partial(_start_seconds, c) for name, c in commands.items()}, 9)
    ratio = starts["ours"] / starts["WireMock"]
    result = f"{starts['ours']:.2f} s, which is {ratio:.2f}x WireMock's {starts['WireMock']:.2f} s"
    yield Row("Start to first 200, `demo`", result, "at most 0.4x", ratio <= 0.4)

    with serving(commands["WireMock"]) as server:
        theirs = _memory_after_load(server)
    with serving(commands["ours"]) as server:
        first, second = _memory_after_load(server), _memory_after_load(server)
    result = f"{first:.0f} MiB, which is {first / theirs:.2f}x WireMock's {theirs:.0f} MiB"
    yield Row(f"Memory after {REQUESTS:,} requests", result, "at most 0.3x", first <= 0.3 * theirs)
    yield Row("... after as many again", f"{second:.0f} MiB", "no growth", second <= first * 1.02)


def _varied_targets(server: Server) -> list[str]:
    """Full pages: a third by offset alone, a third by time, and a third by time and types."""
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


def _memory_after_load(server: Server) -> float:
    made = 0
    for _ in range(60):
        made += load(server, [PAGE], 2).requests
        if made >= REQUESTS:
            return server.mebibytes
    raise RuntimeError(f"only {made:,} requests in two minutes")
