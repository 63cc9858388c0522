"""The documented allowances, counted on the sandbox's clock."""

from typing import NamedTuple

from mockserver.core.instants import HOUR, SECOND, seconds_rounded_up

HOURLY_LIMIT = 3600
BURST_LIMIT = 20
BURST_WINDOW = 2 * SECOND


class Allowance(NamedTuple):
    remaining: int
    resets_at: int


def full(now: int) -> Allowance:
    return Allowance(HOURLY_LIMIT, now + HOUR)


class RateLimiter:
    """Assumed: each window opens with its first request, and a refused one is not counted."""

    def __init__(self) -> None:
        self._hour_ends = self._burst_ends = 0
        self._in_hour = self._in_burst = 0
        self._burst_really_ends = 0

    def admit(self, now: int, real_now: int) -> int:
        """Whole seconds to wait, or 0 if the request may go ahead.

        A burst also ends in real time, or a client that sleeps would wait for a standing clock.
        """
        if now >= self._hour_ends:
            self._hour_ends = now + HOUR
            self._in_hour = 0
        if now >= self._burst_ends or real_now >= self._burst_really_ends:
            self._burst_ends = now + BURST_WINDOW
            self._burst_really_ends = real_now + BURST_WINDOW
            self._in_burst = 0
        if self._in_hour >= HOURLY_LIMIT or self._in_burst >= BURST_LIMIT:
            until = self._hour_ends if self._in_hour >= HOURLY_LIMIT else self._burst_ends
            return seconds_rounded_up(until - now)
        self._in_hour += 1
        self._in_burst += 1
        return 0

    def left(self, now: int) -> Allowance:
        if now >= self._hour_ends:
            return full(now)
        return Allowance(HOURLY_LIMIT - self._in_hour, self._hour_ends)
