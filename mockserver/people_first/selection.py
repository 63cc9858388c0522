"""Finds one page of the log by bisection, whatever the filters and however deep the offset.

An event's two times fall on the same side of any instant unless it was in flight at that instant.
So a query is one range in the sort order, put right for the few events in flight at its edges.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import Literal, TypeAlias

from mockserver.people_first.log import POSITION_BITS, EventLog
from mockserver.people_first.query import EARLIEST, LATEST, StreamQuery

Order: TypeAlias = Literal["receipt", "creation"]
# Sorted keys, and the slice of them that counts.
Lane: TypeAlias = tuple[Sequence[int], int, int]

_POSITION = (1 << POSITION_BITS) - 1


def select(log: EventLog, query: StreamQuery, order: Order) -> tuple[Sequence[int], int]:
    """The positions on the page, and how many events match in all."""
    first = max(query.created_from, query.received_from)
    last = min(query.created_to, query.received_to)
    by_receipt = order == "receipt"
    keys_by_type: dict[str | None, Sequence[int]] | None = None
    if by_receipt:
        low = bisect_left(log.received, first)
        high = bisect_right(log.received, last)
    else:
        keys_by_type = log.by_creation()  # type: ignore[assignment]
        low = first << POSITION_BITS
        high = (last + 1) << POSITION_BITS
    lanes: list[Lane] = []
    if by_receipt and query.types is None:
        lanes.append((range(len(log.bodies)), low, max(low, high)))
    else:
        for kind in (None,) if query.types is None else query.types:
            if keys := (keys_by_type or log.by_type).get(kind):  # type: ignore[arg-type]
                start = bisect_left(keys, low)
                lanes.append((keys, start, bisect_left(keys, high, start)))

    added: list[int] = []
    removed: list[int] = []
    if by_receipt:
        edges = query.created_from, query.created_to + 1
    else:
        edges = query.received_from, query.received_to + 1
    for position in set(_in_flight_at(log, edges)):
        kind = log.types[position]
        if query.types is None or kind in query.types:
            key = position if by_receipt else log.creation_key(position)
            matches = query.admits(log.created[position], log.received[position])
            if matches != (low <= key < high):
                (added if matches else removed).append(key)
    if added:
        lanes.append((sorted(added), 0, len(added)))
    lanes = [lane for lane in lanes if lane[1] < lane[2]]
    total = sum(stop - start for _, start, stop in lanes) - len(removed)
    if query.offset >= total:
        return (), total
    page = _cut(lanes, sorted(removed), query.offset, query.limit)
    return (page if by_receipt else [key & _POSITION for key in page]), total


def _in_flight_at(log: EventLog, instants: tuple[int, int]) -> Iterator[int]:
    """Every event created before one of the instants and received at or after it, among others."""
    for instant in instants:
        if not EARLIEST < instant <= LATEST:
            continue
        start = bisect_left(log.received, instant)
        for bound, positions in log.by_lag.items():
            if bound < 0:
                yield from positions
                continue
            stop = bisect_right(log.received, instant + bound, start)
            for position in positions[bisect_left(positions, start) : bisect_left(positions, stop)]:
                if log.created[position] < instant:
                    yield position


def _cut(lanes: list[Lane], removed: list[int], offset: int, limit: int) -> Sequence[int]:
    """`limit` keys from `offset`, in the merge of the lanes less the removed keys."""
    if len(lanes) == 1:
        keys, start, stop = lanes[0]
        if not removed:
            return keys[start + offset : min(start + offset + limit, stop)]
    low = min(keys[start] for keys, start, _ in lanes)
    if offset:
        low = _key_with_rank(lanes, removed, offset, low)
    wanted = limit + len(removed)
    merged: list[int] = []
    for keys, start, stop in lanes:
        start = bisect_left(keys, low, start, stop)
        merged += keys[start : min(start + wanted, stop)]
    merged.sort()
    if removed:
        unwanted = set(removed)
        merged = [key for key in merged[:wanted] if key not in unwanted]
    return merged[:limit]


def _key_with_rank(lanes: list[Lane], removed: list[int], rank: int, low: int) -> int:
    """A key that has exactly `rank` matches below it."""
    high = max(keys[stop - 1] for keys, _, stop in lanes) + 1
    base = sum(start for _, start, _ in lanes)
    low_rank = 0
    high_rank = sum(stop for _, _, stop in lanes) - base - len(removed)
    halve = False
    while True:
        # Interpolating lands close in an even log; halving when it does not keeps the worst case.
        span = high - low
        step = span // 2 if halve else span * (rank - low_rank) // (high_rank - low_rank)
        guess = low + max(step, 1)
        below = -base - bisect_left(removed, guess)
        for keys, start, stop in lanes:
            below += bisect_left(keys, guess, start, stop)
        if below == rank:
            return guess
        miss = min(rank - low_rank, high_rank - rank)
        if below < rank:
            low = guess
            low_rank = below
        else:
            high = guess
            high_rank = below
        halve = not halve and abs(below - rank) * 2 > miss
