"""What a writer of time entries is put through."""

from collections.abc import Sequence
from typing import Any

from mockserver.checks.hazards.script import TURN, Beat, Hazard, Stage, Step, fault
from mockserver.core.instants import SECOND

_ENTRY_WRITES = {"api": "time_entries", "path": "/time_entries*"}


def _timesheet(stage: Stage, trouble: Sequence[Step] = ()) -> list[Beat]:
    """Six approved pairs; then one is moved and approved again, one deleted and one added."""

    def worked(person: str, days_ago: int) -> list[Beat]:
        times = {"start_time": f"-{24 * days_ago}h", "end_time": f"-{24 * days_ago - 7}h"}
        record = {"do": "record_time_pair", "person": person, "break_minutes": 30, **times}
        return [SECOND, record, SECOND, {"do": "approve_time_pair", "person": person}]

    people = ("Ada", "Ben", "Zoë")
    beats: list[Beat] = [{"do": "hire", "first_name": n, "start_date": "-90d"} for n in people]
    beats += [beat for name in people for days in (3, 2) for beat in worked(name, days)]
    beats += [stage.settle, *trouble, TURN, {"do": "clear_faults"}]
    beats += [{"do": "edit_time_pair", "person": "Ada", "start_time": "-47h"}, SECOND]
    beats += [{"do": "approve_time_pair", "person": "Ada"}]
    beats += [{"do": "delete_time_pair", "person": "Ben"}, *worked("Zoë", 1)]
    return [*beats, stage.settle, *trouble, TURN]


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
        lambda stage: _timesheet(stage, _write_faults("store_then_fail", 1)),
    ),
    "refused-write": Hazard(
        "robustness",
        "503 or 429 before a write is stored",
        "Mark work as done only once its write has succeeded.",
        lambda stage: _timesheet(
            stage, [*_write_faults("status", 1), *_write_faults("throttle", 3)]
        ),
    ),
}
