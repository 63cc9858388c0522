"""The event log: what has been received, in order, and what is still on its way."""

from array import array
from bisect import insort
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from zlib import crc32

from mockserver.people_first.events import Event

POSITION_BITS = 32


class EventLog:
    """Received events only ever grow at the end, so a position names one for good.

    They are held as columns, because a million small objects would cost more than their JSON.
    """

    def __init__(self) -> None:
        self.types: list[str] = []
        self.created = array("q")
        self.received = array("q")
        self.bodies: list[bytes] = []
        self.fetched = bytearray()
        # Of all the bodies up to each position: an ETag without hashing a page.
        self.checksums = array("I")
        self.by_type: dict[str, array[int]] = {}
        # Keyed by a bound on the lag, to find what was in flight at an instant without a scan.
        self.by_lag: dict[int, array[int]] = {}
        self.size = 0
        self._in_flight: list[tuple[int, int, Event]] = []
        self._by_creation: dict[str | None, list[int]] | None = None

    def add(self, event: Event) -> None:
        self.size += 1
        heappush(self._in_flight, (event.received, self.size, event))

    def receive(self, now: int) -> None:
        # Assumed: the vendor does not say how ties sort. Arrival order keeps offsets stable.
        in_flight = self._in_flight
        while in_flight and in_flight[0][0] <= now:
            event = heappop(in_flight)[2]
            position, kind, lag = len(self.bodies), event.type, event.received - event.created
            self.types.append(kind)
            self.created.append(event.created)
            self.received.append(event.received)
            self.bodies.append(event.body)
            self.fetched.append(0)
            self.checksums.append(crc32(event.body, self.checksums[-1] if position else 0))
            if kind not in self.by_type:
                self.by_type[kind] = array("I")
            self.by_type[kind].append(position)
            if lag:
                # A capture's clocks can disagree, which gives a lag below zero.
                bound = -1 if lag < 0 else 4 ** max((lag.bit_length() + 1) // 2, 13)
                if bound not in self.by_lag:
                    self.by_lag[bound] = array("I")
                self.by_lag[bound].append(position)
            if self._by_creation is not None:
                for lane in (None, kind):
                    insort(self._by_creation.setdefault(lane, []), self.creation_key(position))

    def mark_fetched(self, positions: Sequence[int]) -> None:
        if isinstance(positions, range):
            self.fetched[positions.start : positions.stop] = b"\1" * len(positions)
        else:
            for position in positions:
                self.fetched[position] = 1

    def creation_key(self, position: int) -> int:
        return self.created[position] << POSITION_BITS | position

    def by_creation(self) -> dict[str | None, list[int]]:
        """Sorted creation keys for each type, and for all under None. Built on first use."""
        if self._by_creation is None:
            keys = [self.creation_key(position) for position in range(len(self.bodies))]
            self._by_creation = {None: sorted(keys)}
            for kind, positions in self.by_type.items():
                self._by_creation[kind] = sorted(keys[position] for position in positions)
        return self._by_creation

    def event_at(self, position: int) -> Event:
        times = self.created[position], self.received[position]
        return Event(self.types[position], *times, self.bodies[position])

    def in_flight(self) -> list[Event]:
        return [event for _, _, event in sorted(self._in_flight)]

    def __iter__(self) -> Iterator[Event]:
        yield from map(self.event_at, range(len(self.bodies)))
        yield from self.in_flight()

    def copy(self) -> "EventLog":
        twin = EventLog()
        for column in ("types", "created", "received", "bodies", "fetched", "checksums"):
            setattr(twin, column, getattr(self, column)[:])
        twin.by_type = {kind: positions[:] for kind, positions in self.by_type.items()}
        twin.by_lag = {bound: positions[:] for bound, positions in self.by_lag.items()}
        twin.size = self.size
        twin._in_flight = self._in_flight[:]
        return twin
