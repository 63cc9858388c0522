"""The rows that match a query, in order, found by rank or by sort key."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate
from operator import attrgetter
from typing import Any, NamedTuple

BLOCK = 1024


class Adjacent(NamedTuple):
    """Matches that lie together."""

    rows: Sequence[Any]
    start: int
    stop: int

    @property
    def total(self) -> int:
        return self.stop - self.start

    def rank_at(self, position: int) -> int:
        return min(max(position, self.start), self.stop) - self.start

    def between(self, first: int, last: int) -> Sequence[Any]:
        return self.rows[self.start + first : min(self.start + last, self.stop)]


class Column:
    """One field of some sorted rows, also sorted within each block so that it can be counted."""

    def __init__(self, rows: Sequence[Any], attribute: str) -> None:
        self.rows = rows
        self.values = list(map(attrgetter(attribute), rows))
        self.blocks = [sorted(self.values[n : n + BLOCK]) for n in range(0, len(rows), BLOCK)]


class Scattered:
    """Matches of a wide range on one field, in the order of another: `updated_at=>X`, by id."""

    def __init__(self, column: Column, low: Any, high: Any) -> None:
        self.rows = column.rows
        self._values = column.values
        self._low = low
        self._high = high
        counts = (bisect_right(block, high) - bisect_left(block, low) for block in column.blocks)
        self._before_block = [0, *accumulate(counts)]
        self.total = self._before_block[-1]

    def rank_at(self, position: int) -> int:
        block = position // BLOCK
        return self._before_block[block] + len(self._matching(block * BLOCK, position))

    def between(self, first: int, last: int) -> Sequence[Any]:
        found: list[int] = []
        while (rank := first + len(found)) < min(last, self.total):
            block = bisect_right(self._before_block, rank) - 1
            positions = self._matching(block * BLOCK, (block + 1) * BLOCK)
            found += positions[rank - self._before_block[block] :]
        return [self.rows[position] for position in found[: last - first]]

    def _matching(self, start: int, stop: int) -> list[int]:
        low = self._low
        high = self._high
        return [
            n for n, value in enumerate(self._values[start:stop], start) if low <= value <= high
        ]
