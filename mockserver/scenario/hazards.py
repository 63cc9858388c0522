"""Faults that integrators of such feeds have shipped, each cut down to what brings it out.

A hazard is a script of steps, waits and turns. A check gives the integration each turn; without
the turns, the script is a scenario, which `--scenario hazard:NAME` serves.
"""

from collections.abc import Callable, Sequence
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

_ENTRY_WRITES = {"api": "time_entries", "path": "/time_entries*"}


class Stage(NamedTuple):
    """What a script has to work with."""

    max_lag: int = DEFAULT_MAX_LAG
    single_types: Sequence[str] = SINGLE_EVENT_TYPES
    all_types: Sequence[str] = (*SINGLE_EVENT_TYPES, "TimePairChanged", "AbsenceSicknessChanged")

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

    def late(self, share_of_max_lag: float) -> Step:
        return emit(self.single_types[0]) | {"lag": seconds(int(self.max_lag * share_of_max_lag))}


class Hazard(NamedTuple):
    level: Level
    summary: str
    advice: str
    script: Callable[[Stage], list[Beat]]


def seconds(ticks: int) -> str:
    return f"{ticks // SECOND}.{ticks % SECOND:07d}s"


def emit(event_type: str) -> Step:
    return {"do": "emit", "event_type": event_type}


def fault(kind: str, **options: Any) -> Step:
    return {"do": "add_fault", "fault": {"kind": kind, "api": "people_first", **options}}


def _many_pages(s: Stage) -> list[Beat]:
    return [*s.batch(250), TURN, *s.batch(100), TURN, s.settle, TURN]


def _late_events(s: Stage) -> list[Beat]:
    tenth = s.max_lag // 10
    return [s.late(0.9), tenth, *s.burst(3, tenth), tenth, TURN, 5 * tenth, *s.burst(2), TURN]


def _same_instant(s: Stage) -> list[Beat]:
    return [*s.burst(130), TURN, *s.burst(3), TURN]


def _inclusive_boundary(s: Stage) -> list[Beat]:
    return [*s.batch(5), TURN, SECOND, TURN]


def _shifting_pages(s: Stage) -> list[Beat]:
    between_pages = fault("advance_clock", nth=1, duration=seconds(s.max_lag))
    middle = s.burst(150, s.max_lag // 1000)
    return [fault("creation_order"), s.late(0.5), *middle, s.late(0.6), between_pages, TURN]


def _short_pages(s: Stage) -> list[Beat]:
    return [fault("short_pages", size=7), *s.batch(30), TURN]


def _timestamp_digits(s: Stage) -> list[Beat]:
    """00Z, 00.1Z, 00.12Z and on to seven digits: as text, each sorts before the one before it."""
    beats: list[Beat] = [*s.burst(1), TURN]
    for digit in range(1, 8):
        beats += [digit * 10 ** (7 - digit), *s.burst(1)]
        beats += [TURN] if digit in (3, 7) else []
    return beats


def _every_type(s: Stage) -> list[Beat]:
    return [*map(emit, s.all_types), *s.batch(20), TURN]


def _additions(s: Stage) -> list[Beat]:
    new_type = {"do": "add_fault", "fault": {"kind": "extra_types", "nth": 3, "times": 2}}
    return [fault("extra_fields"), new_type, *_every_type(s)]


def _outage(s: Stage) -> list[Beat]:
    failures = (
        fault("status", nth=2, status=503, body="empty"),
        fault("status", nth=2, status=502, body="html"),
        fault("drop_connection", nth=2),
        fault("cut_off", nth=2),
    )
    return [beat for failure in failures for beat in (*s.batch(110), failure, TURN, SECOND, TURN)]


def _throttled(s: Stage) -> list[Beat]:
    limits = (fault("throttle", nth=1, retry_after="1s", form=f) for f in ("seconds", "date"))
    return [beat for limit in limits for beat in (*s.batch(5), limit, TURN, 2 * SECOND, TURN)]


def _expired_token(s: Stage) -> list[Beat]:
    return [*s.batch(5), fault("status", status=401), TURN, {"do": "clear_faults"}]


CONSUMER_HAZARDS = {
    "many-pages": Hazard(
        "contract",
        "250 events, then exactly 100 more, then none",
        "Follow meta.links.next until there is none; page[Offset] counts events, not pages.",
        _many_pages,
    ),
    "late-events": Hazard(
        "contract",
        "an event is created before a poll, and visible only after it",
        "Filter on timeOfReceiptFrom, and drop repeats by id.",
        _late_events,
    ),
    "same-instant": Hazard(
        "contract",
        "events share a timestamp across a page edge, and across two polls",
        "Start from the newest timeOfReceipt itself, inclusive, and drop repeats by id.",
        _same_instant,
    ),
    "inclusive-boundary": Hazard(
        "contract",
        "two polls with nothing new",
        "The time filters are inclusive, so the newest event comes again: drop repeats by id.",
        _inclusive_boundary,
    ),
    "shifting-pages": Hazard(
        "speculative",
        "in creation order, a late event lands between two page requests",
        "Fix the window with timeOfReceiptTo before paging through it.",
        _shifting_pages,
    ),
    "short-pages": Hazard(
        "speculative",
        "pages are smaller than was asked for",
        "Follow meta.links.next; a short page is not always the last.",
        _short_pages,
    ),
    "timestamp-digits": Hazard(
        "contract",
        "times with 0 to 7 fractional digits",
        "Parse times with any number of digits, and never compare them as text.",
        _timestamp_digits,
    ),
    "letter-case": Hazard(
        "contract",
        "keys and type names in another letter case",
        "Read keys and type names without regard to case.",
        lambda s: [fault("casing"), *_every_type(s)],
    ),
    "additions": Hazard(
        "contract",
        "a new field, an unknown type and a longer string",
        "Ignore the fields and types that you do not know, and let lengths grow.",
        _additions,
    ),
    "awkward-values": Hazard(
        "contract",
        'nulls, "" for a time, a Duration of 0, other scripts and the longest lengths',
        "Trust the schemas, not the field tables: `mockserver events TYPE` shows what may be null.",
        lambda s: [fault("awkward_values"), *_every_type(s)],
    ),
    "outage": Hazard(
        "robustness",
        "a bare 503, an HTML 502, a dropped connection and a cut-off body, each on page two",
        "Save progress together with the work that it stands for, and never before it.",
        _outage,
    ),
    "throttled": Hazard(
        "robustness",
        "429, with Retry-After in seconds and as a date",
        "Wait as long as Retry-After says, or stop and let the next run carry on.",
        _throttled,
    ),
    "expired-token": Hazard(
        "contract",
        "401 for one run",
        'An error is not "no events": leave the watermark where it was.',
        _expired_token,
    ),
}


def _timesheet(s: Stage, trouble: Sequence[Step] = ()) -> list[Beat]:
    """Six approved pairs; then one is moved and approved again, one deleted and one added."""

    def worked(person: str, days_ago: int) -> list[Beat]:
        times = {"start_time": f"-{24 * days_ago}h", "end_time": f"-{24 * days_ago - 7}h"}
        record = {"do": "record_time_pair", "person": person, "break_minutes": 30, **times}
        return [SECOND, record, SECOND, {"do": "approve_time_pair", "person": person}]

    people = ("Ada", "Ben", "Zoë")
    beats: list[Beat] = [{"do": "hire", "first_name": n, "start_date": "-90d"} for n in people]
    beats += [beat for name in people for days in (3, 2) for beat in worked(name, days)]
    beats += [s.settle, *trouble, TURN, {"do": "clear_faults"}]
    beats += [{"do": "edit_time_pair", "person": "Ada", "start_time": "-47h"}, SECOND]
    beats += [{"do": "approve_time_pair", "person": "Ada"}]
    beats += [{"do": "delete_time_pair", "person": "Ben"}, *worked("Zoë", 1)]
    return [*beats, s.settle, *trouble, TURN]


def _write_faults(kind: str, nth: int, **options: Any) -> list[Step]:
    methods = ("POST", "PATCH", "PUT", "DELETE")
    return [fault(kind, method=m, nth=nth, **_ENTRY_WRITES, **options) for m in methods]


WRITER_HAZARDS = {
    "rerun": Hazard(
        "contract",
        "nothing new between two runs",
        "Give each entry a sourceID, and look it up before you create it.",
        _timesheet,
    ),
    "lost-response": Hazard(
        "robustness",
        "a write is stored, and then answered with 504",
        "After a write with no clear answer, look the entry up by sourceID before you retry.",
        lambda s: _timesheet(s, _write_faults("store_then_fail", 1)),
    ),
    "refused-write": Hazard(
        "robustness",
        "503 or 429 before a write is stored",
        "Mark work as done only once its write has succeeded.",
        lambda s: _timesheet(s, [*_write_faults("status", 1), *_write_faults("throttle", 3)]),
    ),
}


def hazard_document(name: str) -> dict[str, Any]:
    hazard = (CONSUMER_HAZARDS | WRITER_HAZARDS)[name]
    stage = Stage()
    opening = stage.opening() if name in CONSUMER_HAZARDS else []
    steps = []
    elapsed = 0
    for beat in (*opening, *hazard.script(stage)):
        if isinstance(beat, dict):
            steps.append({"at": seconds(elapsed)} | beat)
        else:
            # A turn takes no time in a check; here it leaves a minute in which to take it.
            elapsed += beat if isinstance(beat, int) else MINUTE
    return {"description": hazard.summary, "steps": steps}
