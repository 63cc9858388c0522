"""Seeded chance that depends on its labels alone.

`random.Random` would carry 2.5 KB of state to save and roll back, and only its `random()` is
promised to stay the same across Python versions.
"""

from collections.abc import Sequence
from hashlib import blake2b
from typing import TypeVar

T = TypeVar("T")

_RUNNING_LOW = 1 << 128
_UUID_KEPT = ~(0xF << 76 | 0x3 << 62) & ((1 << 128) - 1)
_UUID_VERSION_4 = 0x4 << 76 | 0x2 << 62


class Dice:
    """The same labels always give the same throws: `Dice(seed, "shift", person, day)`."""

    __slots__ = ("_digest", "_pool")

    def __init__(self, *labels: int | str) -> None:
        self._digest = blake2b(ascii(labels).encode()).digest()
        self._pool = int.from_bytes(self._digest)

    def below(self, bound: int) -> int:
        if self._pool < _RUNNING_LOW:
            self._digest = blake2b(self._digest).digest()
            self._pool = int.from_bytes(self._digest)
        self._pool, throw = divmod(self._pool, bound)
        return throw

    def between(self, low: int, high: int) -> int:
        """Both ends included."""
        return low + self.below(high - low + 1)

    def chance(self, probability: float) -> bool:
        return self.below(1_000_000) < probability * 1_000_000

    def pick(self, choices: Sequence[T]) -> T:
        return choices[self.below(len(choices))]

    def weighted(self, choices: Sequence[tuple[T, int]]) -> T:
        throw = self.below(sum(weight for _, weight in choices))
        for choice, weight in choices:
            throw -= weight
            if throw < 0:
                return choice
        raise AssertionError("a throw is always below the sum of the weights")

    def digits(self, count: int) -> str:
        return str(self.below(10**count)).zfill(count)

    def uuid(self) -> str:
        text = (self.below(1 << 128) & _UUID_KEPT | _UUID_VERSION_4).to_bytes(16).hex()
        return f"{text[:8]}-{text[8:12]}-{text[12:16]}-{text[16:20]}-{text[20:]}"
