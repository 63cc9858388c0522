"""A sandbox's clock, as a test sees it."""

from mockserver.core import limits
from mockserver.core.dates import datetime
from mockserver.core.durations import Duration, Moment, parse_duration, parse_moment
from mockserver.core.errors import InputError
from mockserver.core.instants import to_datetime
from mockserver.sandbox import scheduler
from mockserver.sandbox.api.part import Part
from mockserver.sandbox.transaction import transaction


class Clock(Part):
    @property
    def now(self) -> datetime:
        with transaction(self._live) as state:
            return to_datetime(state.clock.now)

    @property
    def speed(self) -> float:
        """Sandbox seconds to a real second; 0 is standing still."""
        return self._live.state.pace.speed

    def advance(self, duration: Duration) -> datetime:
        """Move forward, doing all that was due on the way."""
        span = parse_duration(duration)
        with transaction(self._live) as state:
            scheduler.jump_to(state, state.clock.now + span, self._live.context)
            return to_datetime(state.clock.now)

    def set(self, time: Moment) -> datetime:
        """Move forward to a time."""
        with transaction(self._live) as state:
            scheduler.jump_to(state, parse_moment(time, state.clock.now), self._live.context)
            return to_datetime(state.clock.now)

    def set_speed(self, speed: float) -> None:
        """Let the clock run, or stop it with 0."""
        if not speed >= 0:
            raise InputError(f"the clock's speed must be 0 or more; got {speed}.")
        limits.enforce("the clock's speed", speed, limits.CLOCK_SPEED)
        with transaction(self._live) as state:
            scheduler.set_speed(state, speed)
