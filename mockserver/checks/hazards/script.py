"""A hazard is a script of steps, waits and turns. A check gives the integration each turn."""

from collections.abc import Callable, Mapping, Sequence
from itertools import cycle, islice
from typing import Any, Literal, NamedTuple, TypeAlias

from mockserver.core.instants import MINUTE, SECOND

Level: TypeAlias = Literal["contract", "robustness", "speculative"]
Step: TypeAlias = dict[str, Any]
# A step, ticks to wait, or the integration's turn to run.
Beat: TypeAlias = Step | int | Literal["turn"]

TURN: Literal["turn"] = "turn"
DEFAULT_MAX_LAG = 2 * MINUTE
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
    all_types: Sequence[str] = (*SINGLE_EVENT_TYPES, "TimePairChanged", "AbsenceSicknessChanged")
    # The largest page that the consumer has asked for, if that is above the usual.
    page_size: int = 100
    is_in_real_time: bool = False

    @property
    def settle(self) -> int:
        """Long enough for a consumer that stays behind the present to see what has happened."""
        return 5 * self.max_lag + SECOND

    def opening(self) -> list[Beat]:
        return [emit(event_type) for event_type in self.single_types]

    def burst(self, count: int, apart: int = 0) -> list[Beat]:
        beats: list[Beat] = []
        for event_type in islice(cycle(self.single_types), count):
            beats += [apart, emit(event_type)] if apart else [emit(event_type)]
        return beats

    def batch(self, count: int) -> list[Beat]:
        """Events with times of their own, all in view by the next beat."""
        return [*self.burst(count, SECOND // 1000), self.settle]

    def pages(self, share: float) -> int:
        return round(self.page_size * share)

    def late(self, share_of_max_lag: float) -> Step:
        return emit(self.single_types[0]) | {"lag": seconds(int(self.max_lag * share_of_max_lag))}


class Hazard(NamedTuple):
    level: Level
    summary: str
    advice: str
    script: Callable[[Stage], list[Beat]]
    settings: Mapping[str, Any] = {}
    # Its events are odd in themselves, so its advice holds for one that is fetched and misread.
    is_about_content: bool = False
    # Its faults change what events say, so no store can match the company.
    distorts: bool = False


def seconds(ticks: int) -> str:
    return f"{ticks // SECOND}.{ticks % SECOND:07d}s"


def emit(event_type: str) -> Step:
    return {"do": "emit", "event_type": event_type}


def fault(kind: str, **options: Any) -> Step:
    return {"do": "add_fault", "fault": {"kind": kind, "api": "people_first", **options}}


def as_scenario(hazard: Hazard, opening: Sequence[Beat] = ()) -> dict[str, Any]:
    """Without its turns, a script is a scenario. `make generate` writes each to a file."""
    steps = []
    elapsed = 0
    for beat in (*opening, *hazard.script(Stage())):
        if isinstance(beat, dict):
            steps.append({"at": seconds(elapsed)} | beat)
        else:
            # A turn takes no time in a check; here it leaves a minute in which to take it.
            elapsed += beat if isinstance(beat, int) else MINUTE
    return {"description": hazard.summary, "settings": hazard.settings, "steps": steps}
