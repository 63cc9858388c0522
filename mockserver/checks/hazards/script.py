"""A hazard is a script of steps, waits and turns. A check gives the integration each turn."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import tzinfo
from itertools import cycle, islice
from typing import Any, Literal, NamedTuple, TypeAlias
from zoneinfo import ZoneInfo

from mockserver.core.dates import date
from mockserver.core.durations import format_duration
from mockserver.core.instants import DAY, MINUTE, SECOND, parse_instant
from mockserver.people_first.events import event_types
from mockserver.sandbox.settings import Settings
from mockserver.scenario.document import FIXED_NOW

Level: TypeAlias = Literal["contract", "robustness", "speculative", "operational"]
Step: TypeAlias = dict[str, Any]


class Meddling(NamedTuple):
    """Someone changes by hand what the writer has booked for a person and day."""

    person: str
    day: date
    # None deletes the entry.
    added_minutes: int | None


class Cue(NamedTuple):
    """The integration's turn to run, and what befalls that run."""

    # In force for this run alone.
    faults: Sequence[Mapping[str, Any]] = ()
    # Steps and waits that are played while a request, counted from 1, is on its way in.
    before_request: Mapping[int, Sequence[Step | int]] = {}
    kill_at: int | None = None
    overlap_at: int | None = None
    # Whether that kill is a request to stop, as when a new version is deployed.
    is_polite: bool = False
    # Whether request numbers count only the requests that write.
    counts_writes: bool = False
    is_killed_printing: bool = False
    is_sink_down: bool = False
    # How far MOCKSERVER_NOW is ahead of the sandbox's clock.
    skew: int = 0
    # Done just before the run.
    meddling: Sequence[Meddling] = ()

    @property
    def has_outage(self) -> bool:
        """Whether a fault spoils more than one answer."""
        return any("times" in fault or "nth" not in fault for fault in self.faults)


# A step, ticks to wait, or a turn.
Beat: TypeAlias = Step | int | Cue

TURN = Cue()
DEFAULT_MAX_LAG = 2 * MINUTE
GAP = SECOND // 100
_BACKLOG_SPAN = 4 * DAY
# More strikes than any run has patience for.
TO_THE_END = 1_000_000
# Once each has been raised for a person, raising it again makes exactly one event.
SINGLE_EVENT_TYPES = (
    "PersonNameChanged",
    "PersonAddressChanged",
    "ClosedTimePairCreated",
    "BankAccountChanged",
    "SensitiveInformationChanged",
    "AbsenceLeaveCreated",
)


class Stage(NamedTuple):
    """What a script has to work with."""

    max_lag: int = DEFAULT_MAX_LAG
    single_types: Sequence[str] = SINGLE_EVENT_TYPES
    # Empty if the integration wants every type.
    wanted_types: Sequence[str] = ()
    # The largest page that the consumer has asked for, if that is above the usual.
    page_size: int = 100
    is_in_real_time: bool = False
    # Its store is judged, so a script must keep to actions whose events are documented.
    has_store: bool = False
    # Printing an id is all that shows its work, and so stands for that work.
    is_output_its_sink: bool = True
    is_worker: bool = False
    # For a script that names a personal reference, which must be new to the integration.
    spare_reference: str = "R00001"
    now: int = parse_instant(FIXED_NOW)
    zone: tzinfo = ZoneInfo(Settings().timezone)

    @property
    def settle(self) -> int:
        """Long enough for a consumer that stays behind the present to see what has happened."""
        return 5 * self.max_lag + SECOND

    @property
    def all_types(self) -> Sequence[str]:
        return self.wanted_types or event_types()

    def opening(self) -> list[Beat]:
        return [emit(event_type) for event_type in self.single_types]

    def burst(self, count: int, apart: int = 0) -> list[Beat]:
        return list(burst(self.single_types, count, apart))

    def batch(self, count: int) -> list[Beat]:
        """Events with times of their own, all in view by the next beat."""
        return [*self.burst(count, SECOND // 1000), self.settle]

    def backlog(self, count: int) -> list[Beat]:
        """For a run that meets trouble. Whatever it loses, nothing that comes later should heal.

        So the events are spread over longer than any look-back, and over many people.
        """
        if self.is_in_real_time:
            return self.batch(count)
        types = list(self.single_types)
        if self.has_store and not self.wanted_types:
            types.append("PersonCreated")
        apart = _BACKLOG_SPAN // count // SECOND * SECOND
        return [*burst(types, count, apart), max(apart, self.settle)]

    def pages(self, share: float) -> int:
        return round(self.page_size * share)

    def late(self, share_of_max_lag: float) -> Step:
        return emit(self.single_types[0]) | {
            "lag": format_duration(int(self.max_lag * share_of_max_lag))
        }

    def unless_in_real_time(self, *beats: Beat) -> list[Beat]:
        """For waits that nobody would sit through."""
        return [] if self.is_in_real_time else list(beats)


class Hazard(NamedTuple):
    level: Level
    summary: str
    advice: str
    script: Callable[[Stage], list[Beat]]
    settings: Mapping[str, Any] = {}
    # Its events are odd in themselves, so its advice holds for one that is fetched and misread.
    is_about_content: bool = False
    # Its faults change what events say, or its events are assumed, so a store is not judged.
    distorts: bool = False
    # It builds a wrong store from a whole stream, so its advice holds for a row that is stale.
    is_about_state: bool = False
    # Its lags are beyond --max-lag, so an event that was never asked for is excused.
    excuses_unfetched: bool = False
    # It is an episode, which may have any mixture of events and trouble, or none.
    is_drawn: bool = False
    # Its script comes before the integration's first run, and not after it.
    is_history: bool = False
    # What someone has changed by hand may be put right, or may be left as they made it.
    lets_hand_changes_stand: bool = False


def emit(event_type: str) -> Step:
    return {"do": "emit", "event_type": event_type}


def burst(types: Sequence[str], count: int, apart: int = 0) -> list[Step | int]:
    beats: list[Step | int] = []
    for event_type in islice(cycle(types), count):
        beats += [apart, emit(event_type)] if apart else [emit(event_type)]
    return beats


def spaced(steps: Iterable[Step]) -> list[Beat]:
    """Each at a time of its own, which even a database of milliseconds can tell from the last."""
    return [beat for step in steps for beat in (GAP, step)]


def on_stream(kind: str, **options: Any) -> dict[str, Any]:
    return {"kind": kind, "api": "people_first", **options}


def fault(kind: str, **options: Any) -> Step:
    """It stays in force for the rest of the script."""
    return {"do": "add_fault", "fault": on_stream(kind, **options)}


def troubled(*faults: Mapping[str, Any]) -> Cue:
    return Cue(faults=faults)


def as_scenario(hazard: Hazard, opening: Sequence[Beat] = ()) -> dict[str, Any]:
    """Without its turns, a script is a scenario. `make generate` writes each to a file."""
    steps = []
    elapsed = 0
    for beat in (*opening, *hazard.script(Stage())):
        if isinstance(beat, dict):
            steps.append({"at": format_duration(elapsed)} | beat)
        elif isinstance(beat, int):
            elapsed += beat
        else:
            steps += [
                {"at": format_duration(elapsed), "do": "add_fault", "fault": f} for f in beat.faults
            ]
            # A turn takes no time in a check; here it leaves a minute in which to take it.
            elapsed += MINUTE
            if beat.has_outage:
                steps.append({"at": format_duration(elapsed), "do": "clear_faults"})
    return {"description": hazard.summary, "settings": hazard.settings, "steps": steps}
