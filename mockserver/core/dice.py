"""Seeded chance that depends on its labels alone.

`random.Random` would carry 2.5 KB of state to save and roll back, and only its `random()` is
promised to stay the same across Python versions.
"""

from collections.abc import Sequence
from hashlib import blake2b
from typing import TypeVar

T = TypeVar("T")

_RUNNING_LOW = 1 << 128
_64_BITS = (1 << 64) - 1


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
        return _as_uuid(self.below(1 << 128).to_bytes(16).hex())


def numbered_uuid(seed: int, series: bytes, number: int) -> str:
    """For a series too long to make dice for each member."""
    return _as_uuid(blake2b(b"%d %b %d" % (seed, series, number), digest_size=16).hexdigest())


def scramble(seed: int, number: int) -> int:
    """64 random-looking bits, by SplitMix64's finaliser: a quarter of the cost of dice."""
    bits = (seed * 0x9E3779B97F4A7C15 + number) & _64_BITS
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 & _64_BITS
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB & _64_BITS
    return bits ^ bits >> 31


def _as_uuid(digits: str) -> str:
    variant = "89ab"[ord(digits[16]) & 3]
    return f"{digits[:8]}-{digits[8:12]}-4{digits[13:16]}-{variant}{digits[17:20]}-{digits[20:]}"
