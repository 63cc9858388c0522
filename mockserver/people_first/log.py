"""The event log: what has been received, in order, and what is still on its way."""

from array import array
from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import Any, NamedTuple
from zlib import crc32

from mockserver.people_first.events import Event

POSITION_BITS = 32

_COLUMNS = ("types", "created", "received", "bodies", "fetched", "checksums")
_NEVER = 1 << 63
_RECEIPT = attrgetter("received")
# For a lag of so many bits: the next power of four, from about seven seconds up.
_LAG_BOUNDS = tuple(4 ** max((bits + 1) // 2, 13) for bits in range(65))


def _positions() -> "array[int]":
    return array("I")


class LogMark(NamedTuple):
    """A point to roll back to. A list of events in flight is only ever added to, or replaced."""

    received: int
    in_flight: list[Event]
    in_flight_count: int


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
        self.by_type: dict[str, array[int]] = defaultdict(_positions)
        # Keyed by a bound on the lag, to find what was in flight at an instant without a scan.
        self.by_lag: dict[int, array[int]] = defaultdict(_positions)
        self.size = 0
        self._in_flight: list[Event] = []
        self._next_receipt = _NEVER
        # Of the events in flight: the last receipt, for each time of creation.
        self._last_receipts: dict[int, int] = {}
        self._by_creation: dict[str | None, list[int]] | None = None

    def add(self, event: Event) -> None:
        self.size += 1
        self._in_flight.append(event)
        if event.received < self._next_receipt:
            self._next_receipt = event.received
        if event.received > self._last_receipts.get(event.created, event.created):
            self._last_receipts[event.created] = event.received

    def created_at_and_received_after(self, created: int, received: int) -> list[Event]:
        if self._last_receipts.get(created, created) <= received:
            return []
        return [e for e in self._in_flight if e.created == created and e.received > received]

    def receive(self, now: int) -> None:
        if now < self._next_receipt:
            return
        waiting = self.in_flight()
        count = bisect_right(waiting, now, key=_RECEIPT)
        arrived = waiting[:count]
        self._set_in_flight(waiting[count:])
        first = len(self.bodies)
        self.types += map(attrgetter("type"), arrived)
        self.created.extend(map(attrgetter("created"), arrived))
        self.received.extend(map(_RECEIPT, arrived))
        self.bodies += map(attrgetter("body"), arrived)
        self.fetched += bytes(count)
        checksum = self.checksums[-1] if first else 0
        by_type = self.by_type
        by_lag = self.by_lag
        note_checksum = self.checksums.append
        for position, event in enumerate(arrived, first):
            note_checksum(checksum := crc32(event.body, checksum))
            by_type[event.type].append(position)
            if lag := event.received - event.created:
                # A capture's clocks can disagree, which gives a lag below zero.
                by_lag[_LAG_BOUNDS[lag.bit_length()] if lag > 0 else -1].append(position)
            if self._by_creation is not None:
                for lane in (None, event.type):
                    insort(self._by_creation.setdefault(lane, []), self.creation_key(position))

    def mark(self) -> LogMark:
        return LogMark(len(self.bodies), self._in_flight, len(self._in_flight))

    def roll_back(self, mark: LogMark) -> None:
        if len(self.bodies) > mark.received:
            for column in _COLUMNS:
                del getattr(self, column)[mark.received :]
            for index in (self.by_type, self.by_lag):
                _cut_index(index, mark.received)
            self._by_creation = None
        self._set_in_flight(mark.in_flight[: mark.in_flight_count])
        self.size = mark.received + mark.in_flight_count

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

    def id_at(self, position: int) -> str:
        return self.event_at(position).id

    def in_flight(self) -> list[Event]:
        # Assumed: the vendor does not say how ties sort. Arrival order keeps offsets stable.
        return sorted(self._in_flight, key=_RECEIPT)

    def __iter__(self) -> Iterator[Event]:
        yield from map(self.event_at, range(len(self.bodies)))
        yield from self.in_flight()

    def copy(self) -> "EventLog":
        twin = EventLog()
        for column in _COLUMNS:
            setattr(twin, column, getattr(self, column)[:])
        twin.by_type |= {kind: positions[:] for kind, positions in self.by_type.items()}
        twin.by_lag |= {bound: positions[:] for bound, positions in self.by_lag.items()}
        twin.size = self.size
        twin._set_in_flight(self.in_flight())
        return twin

    def _set_in_flight(self, events: list[Event]) -> None:
        self._in_flight = events
        self._next_receipt = min(map(_RECEIPT, events), default=_NEVER)
        self._last_receipts = {e.created: e.received for e in sorted(events, key=_RECEIPT)}


def _cut_index(index: "dict[Any, array[int]]", end: int) -> None:
    for key, positions in list(index.items()):
        del positions[bisect_left(positions, end) :]
        if not positions:
            del index[key]
