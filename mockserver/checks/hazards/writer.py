"""What a writer of time entries is put through."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from mockserver.checks.hazards.script import (
    TO_THE_END,
    TURN,
    Beat,
    Cue,
    Hazard,
    Stage,
    Step,
    on_stream,
    troubled,
)
from mockserver.core.dates import date
from mockserver.core.durations import format_duration
from mockserver.core.instants import (
    HOUR,
    MINUTE,
    SECOND,
    clock_changes,
    format_instant,
    local_date,
    local_instant,
)

# The source of the entries that a script books as someone else.
BY_HAND = "by hand"

_PEOPLE = {"ada": "Ada", "ben": "Ben", "zoe": "Zoë"}
_LONG_TEXT = "Société d'Études & Réseaux «Nord», 東京 #4 "


def on_entries(kind: str, method: str, **options: Any) -> dict[str, Any]:
    place = {"api": "time_entries", "method": method, "path": "/time_entries*"}
    return {"kind": kind, **place, **options}


def _do(action: str, person: str, pair: str | None = None, **arguments: Any) -> list[Beat]:
    named = {"pair": f"{person}: {pair}"} if pair else {}
    return [SECOND, {"do": action, "person": person, **named, **arguments}]


def _hire(alias: str, **details: Any) -> Step:
    return {"do": "hire", "as": alias, "start_date": "-90d", **details}


def _three_people() -> list[Beat]:
    return [_hire(alias, first_name=name) for alias, name in _PEOPLE.items()]


def _entered(person: str, name: str | None = None, **pair: Any) -> list[Beat]:
    return _do("record_time_pair", person, **({"as": f"{person}: {name}"} if name else {}), **pair)


def _approved(person: str, name: str | None = None, **pair: Any) -> list[Beat]:
    alias = name or pair["start_time"]
    return [*_entered(person, alias, **pair), *_do("approve_time_pair", person, alias)]


def _edited(person: str, pair: str, **changes: Any) -> list[Beat]:
    """And approved again."""
    return [
        *_do("edit_time_pair", person, pair, **changes),
        *_do("approve_time_pair", person, pair),
    ]


def _days_ago(days: int) -> dict[str, Any]:
    """Relative, so that these scripts are scenarios at any `now`."""
    return {"start_time": f"-{24 * days}h", "end_time": f"-{24 * days - 7}h", "break_minutes": 30}


def _shift(stage: Stage, day: int | date, start: str, end: str, rest: int | None = None) -> Step:
    """By the company's wall clock, on a date or so many days from the start. "30:00" is 06:00."""
    if isinstance(day, int):
        day = local_date(stage.now, stage.zone) + timedelta(day)

    def instant(time: str) -> str:
        hours, minutes = map(int, time.split(":"))
        return format_instant(local_instant(day, 60 * hours + minutes, stage.zone))

    return {"start_time": instant(start), "end_time": instant(end), "break_minutes": rest}


def shifts_of_three_people() -> list[Beat]:
    shifts = (_approved(person, **_days_ago(days)) for person in _PEOPLE for days in (3, 2))
    return [*_three_people(), *(beat for shift in shifts for beat in shift)]


def telling_the_rule(stage: Stage) -> list[Beat]:
    """The least that tells each sane rule from the others."""
    return [
        *_three_people(),
        *_approved("ada", **_shift(stage, -3, "09:04", "17:01", 35)),
        *_approved("ada", **_shift(stage, -2, "08:58", "12:21")),
        *_entered("ben", **_shift(stage, -3, "09:00", "15:00")),
        *_approved("zoe", **_shift(stage, -3, "22:00", "30:00")),
    ]


def rounds(stage: Stage, cues: Sequence[Cue]) -> list[Beat]:
    """For each cue, three people get a new pair. Of their old ones, one changes and one goes.

    Each round has people of its own, because later work for a person could hide a mistake.
    """
    beats: list[Beat] = []
    for number in range(len(cues)):
        for alias, name in _PEOPLE.items():
            person = f"{alias} {number}"
            beats += [
                _hire(person, first_name=None if number else name),
                *_approved(person, **_days_ago(4)),
            ]
            beats += _approved(person, "old", **_days_ago(3))
    beats += [stage.settle, TURN]
    for number, cue in enumerate(cues):
        for alias in _PEOPLE:
            beats += _approved(f"{alias} {number}", **_days_ago(2))
        beats += _edited(f"ada {number}", "old", break_minutes=75)
        beats += _do("delete_time_pair", f"ben {number}", "old")
        beats += [stage.settle, cue, SECOND, TURN]
    return beats


def _at(methods: Sequence[str], kind: str, **options: Any) -> Cue:
    """One fault to a run, as a rule, because a second would make it go over its work again."""
    return troubled(*(on_entries(kind, method, **options) for method in methods))


def _lost_response(stage: Stage) -> list[Beat]:
    cues = [
        _at(["POST"], "store_then_fail", nth=1),
        _at(["POST"], "store_then_fail", nth=3, status=500, body="json"),
        _at(["POST"], "cut_off", nth=2),
        _at(["PATCH", "PUT"], "store_then_fail", nth=1),
        _at(["DELETE"], "store_then_fail", nth=1),
    ]
    return rounds(stage, cues)


def _refused_write(stage: Stage) -> list[Beat]:
    cues = [
        _at(["POST"], "status", nth=1),
        _at(["POST"], "throttle", nth=2),
        _at(["POST"], "drop_connection", nth=3),
        _at(["POST"], "status", status=401, nth=1),
        _at(["PATCH", "PUT"], "status", nth=1),
        _at(["DELETE"], "status", nth=1),
        _at(["POST", "PATCH", "PUT", "DELETE"], "status", status=500, nth=2, times=TO_THE_END),
    ]
    return rounds(stage, cues)


def _failed_read(stage: Stage) -> list[Beat]:
    people = {"api": "time_entries", "method": "GET", "path": "/people*"}
    lost_answer = on_entries("store_then_fail", "POST", nth=1)
    cues = [
        troubled({"kind": "status", **people, "nth": 1}),
        troubled(on_entries("status", "GET", nth=4)),
        troubled(on_entries("status", "GET", status=502, body="html", nth=1, times=TO_THE_END)),
        # The look-up that should find a write whose answer was lost.
        troubled(lost_answer, on_entries("status", "GET", nth=2)),
        troubled(on_entries("cut_off", "GET", nth=1)),
        troubled(on_stream("status", nth=1)),
    ]
    return rounds(stage, cues)


def _shifts(stage: Stage) -> list[Beat]:
    overtime = {"time_pair_type": "Overtime"}
    return [
        *_three_people(),
        # A split shift with equal halves, and someone else at the very same times.
        *_approved("ada", **_shift(stage, -5, "07:00", "11:00")),
        *_approved("ada", **_shift(stage, -5, "15:00", "19:00")),
        *_approved("ben", **_shift(stage, -5, "07:00", "11:00")),
        *_approved("ada", **_shift(stage, -4, "08:53", "17:22", 47)),
        *_approved("zoe", **_shift(stage, -6, "22:00", "30:00", 30)),
        *_approved("zoe", **_shift(stage, -5, "21:45", "30:10", 0)),
        *_approved("zoe", **_shift(stage, -3, "16:00", "24:00")),
        *_approved("ben", **_shift(stage, -4, "07:00", "33:00", 120)),
        *_entered("ben", **_shift(stage, -2, "09:00", "17:00")),
        *_do("clock_in", "ada"),
        *_do("clock_in", "zoe"),
        stage.settle,
        TURN,
        # More for days that have been booked, and from long ago.
        *_approved("ada", **_shift(stage, -4, "18:00", "20:07"), **overtime),
        *_approved("ben", **_shift(stage, -45, "09:00", "09:01")),
        *_approved("ben", **_shift(stage, -7, "12:00", "12:30", 30)),
        95 * MINUTE,
        *_do("clock_out", "ada", break_minutes=10),
        *_do("approve_time_pair", "ada"),
    ]


def _edits(stage: Stage) -> list[Beat]:
    names = (
        "longer",
        "earlier",
        "other day",
        "unapproved",
        "rejected",
        "deleted",
        "retyped",
        "back",
    )
    days = {name: -2 * number for number, name in enumerate(names, 1)}

    def usual(name: str) -> Step:
        return _shift(stage, days[name], "09:00", "17:00", 30)

    beats = _three_people()
    for name in names:
        beats += _approved("ada", name, **usual(name))
    for name in ("deleted", "rejected"):
        beats += _approved("ben", name, **_shift(stage, days[name], "09:00", "12:00"))
        beats += _approved("ben", **_shift(stage, days[name], "13:00", "17:30"))
    return [
        *beats,
        stage.settle,
        TURN,
        *_edited("ada", "longer", **_shift(stage, days["longer"], "09:00", "19:00")),
        *_edited("ada", "earlier", **_shift(stage, days["earlier"], "08:00", "17:00")),
        *_edited("ada", "other day", **_shift(stage, days["other day"] - 1, "09:00", "17:00")),
        *_do("edit_time_pair", "ada", "unapproved", break_minutes=5),
        *_do("reject_time_pair", "ada", "rejected"),
        *_do("delete_time_pair", "ada", "deleted"),
        *_do("delete_time_pair", "ada", "retyped"),
        *_do("reject_time_pair", "ada", "back"),
        *_do("delete_time_pair", "ben", "deleted"),
        *_do("reject_time_pair", "ben", "rejected"),
        *_entered("zoe", "never approved", **usual("rejected")),
        *_do("reject_time_pair", "zoe", "never approved"),
        *_approved("zoe", "short-lived", **usual("deleted")),
        *_do("delete_time_pair", "zoe", "short-lived"),
        *_approved("zoe", "break", **usual("longer")),
        stage.settle,
        TURN,
        *_approved("ada", **usual("retyped")),
        *_do("approve_time_pair", "ada", "back"),
        *_do(
            "edit_time_pair", "ada", "earlier", **_shift(stage, days["earlier"], "07:00", "17:00")
        ),
        *_edited("ada", "earlier", **_shift(stage, days["earlier"], "07:30", "16:00")),
        *_edited("zoe", "break", break_minutes=0),
    ]


def _late_events(stage: Stage) -> list[Beat]:
    """Each late event is overtaken: for Ada within one poll, and for Ben across two."""
    late = {"lag": format_duration(stage.max_lag)}
    beats = _three_people()
    for person in ("ada", "ben"):
        for day, name in enumerate(("deleted", "rejected", "edited", "moved"), 2):
            beats += _entered(person, name, **_shift(stage, -day, "09:00", "17:00", 30))
            beats += _do("approve_time_pair", person, name, **late)
        beats += _do("delete_time_pair", person, "deleted")
        beats += _do("reject_time_pair", person, "rejected")
        beats += _edited(person, "edited", **_shift(stage, -4, "09:00", "15:00"))
        beats += _edited(person, "moved", **_shift(stage, -5, "10:00", "17:00"))
        beats += _entered(person, "approved", **_shift(stage, -6, "09:00", "16:00"), **late)
        beats += _do("approve_time_pair", person, "approved")
        beats += _entered(person, "alone", **_shift(stage, -7, "09:00", "13:00"), **late)
        beats += _do("approve_time_pair", person, "alone", **late)
        beats += _approved("zoe", **_days_ago(2 if person == "ada" else 3))
        beats += [TURN] if person == "ben" else []
        beats += [stage.settle, TURN]
    return beats


def _clock_changes(stage: Stage) -> list[Beat]:
    beats = _three_people()
    now = stage.now
    # A company whose clocks never change still gets the shifts that are near midnight.
    for change in clock_changes(now, stage.zone)[:2] or [now]:
        day = local_date(change, stage.zone)
        morning_after = local_instant(day + timedelta(2), 9 * 60, stage.zone)
        beats.append(morning_after - now)
        beats += _approved("zoe", **_shift(stage, day - timedelta(1), "22:00", "30:00"))
        for near in (day - timedelta(2), day + timedelta(1)):
            beats += _approved("ada", **_shift(stage, near, "00:15", "06:00", 20))
            beats += _approved("ben", **_shift(stage, near, "20:00", "24:30"))
        beats += [stage.settle, TURN, SECOND]
        beats += [*_approved("zoe", **_shift(stage, day + timedelta(1), "09:00", "12:00"))]
        beats += [stage.settle, TURN]
        now = morning_after + HOUR
    return beats


def _people(stage: Stage) -> list[Beat]:
    text = (_LONG_TEXT * 7)[:255].strip()
    long_details = dict.fromkeys(
        ("customer", "work_reference", "work_type", "external_location"), text
    )
    namesake = {"first_name": "Sam", "last_name": "O'Brien"}
    return [
        _hire("sam", personal_reference="00417", **namesake),
        _hire("other sam", personal_reference="417", **namesake),
        _hire(
            "long",
            first_name="Maria-Αλεξάνδρα " * 2 + "李",
            last_name="Featherstonehaugh-Cholmondeley",
        ),
        *_approved("sam", **_shift(stage, -3, "09:00", "17:00")),
        *_approved("other sam", **_shift(stage, -3, "10:00", "14:00")),
        *_approved("long", **_shift(stage, -3, "09:00", "15:00"), **long_details),
        *_approved("long", "renamed", **_shift(stage, -4, "09:00", "15:00")),
        stage.settle,
        TURN,
        _hire("starter", personal_reference="ab-7/2026-contractor"),
        *_approved("starter", **_shift(stage, -2, "09:00", "16:00")),
        *_do("change_name", "long", last_name="Ng"),
        *_edited("long", "renamed", **_shift(stage, -4, "09:00", "14:00")),
        *_entered("sam", "last day", **_shift(stage, -2, "09:00", "12:00")),
        *_do("make_leaver", "sam", end_date="-2d"),
        *_do("approve_time_pair", "sam", "last day"),
    ]


def _many_pages(stage: Stage) -> list[Beat]:
    """More than a page of people, of events, and of one person's entries."""
    beats: list[Beat] = [_hire(f"person {number}") for number in range(105)]
    beats.append(_hire("zoe", first_name="Zoë", start_date="-200d"))
    beats += _approved("person 104", **_shift(stage, -2, "09:00", "17:00"))
    for day in range(107, 2, -1):
        beats += _approved("zoe", f"pair {day}", **_shift(stage, -day, "09:00", "13:00"))
    beats += [stage.settle, TURN]
    for first_or_last in (107, 3):
        beats += _do("delete_time_pair", "zoe", f"pair {first_or_last}")
    return [*beats, *_approved("zoe", **_shift(stage, -2, "09:00", "13:00"))]


def _locked_days(stage: Stage) -> list[Beat]:
    return [
        *_three_people(),
        *_approved("ada", "shortened", **_shift(stage, -6, "09:00", "17:00", 30)),
        *_approved("ben", "deleted", **_shift(stage, -6, "09:00", "15:00")),
        stage.settle,
        TURN,
        {"do": "lock_dates", "through": "-4d"},
        *_approved("zoe", **_shift(stage, -5, "09:00", "13:00")),
        *_edited("ada", "shortened", **_shift(stage, -6, "09:00", "16:00")),
        *_do("delete_time_pair", "ben", "deleted"),
        *_approved("zoe", **_shift(stage, -2, "09:00", "14:00")),
        stage.settle,
        TURN,
        *_edited("ada", "shortened", **_shift(stage, -6, "09:00", "14:00")),
    ]


def _shared_account(stage: Stage) -> list[Beat]:
    beats = _three_people()
    for person, minutes in (("Ada", 45), ("Ben", 480)):
        entry = {"date": "-3d", "time_spent": minutes, "source": BY_HAND}
        beats.append({"do": "add_time_entry", "person": person.lower(), **entry})
        beats += _approved(person.lower(), **_shift(stage, -3, "09:00", "17:00"))
    return [*beats, stage.settle, TURN, *_do("delete_time_pair", "ada")]


# These have no fixed dates, so their scenarios can begin at any time.
UNDATED_HAZARDS = {
    "rerun": Hazard(
        "contract",
        "nothing new between two runs",
        "Give each entry a sourceID, and look it up before you create it.",
        lambda stage: [*shifts_of_three_people(), stage.settle, TURN, SECOND, TURN],
    ),
    "lost-response": Hazard(
        "robustness",
        "a write is stored, and then answered with 504 or cut off",
        "After a write with no clear answer, look the entry up by sourceID before you retry.",
        _lost_response,
    ),
    "refused-write": Hazard(
        "robustness",
        "an error or a dropped connection before a write is stored",
        "Mark work as done only once its write has succeeded.",
        _refused_write,
    ),
    "failed-read": Hazard(
        "robustness",
        "errors in looking up people and entries, and in reading the stream",
        'A look-up that failed has not said "there is none".',
        _failed_read,
    ),
}

WRITER_HAZARDS = UNDATED_HAZARDS | {
    "shifts": Hazard(
        "contract",
        "split, night, overtime, open and very long shifts, odd minutes and no break",
        "Each pair counts by itself, for all of its length.",
        _shifts,
    ),
    "edited-pairs": Hazard(
        "contract",
        "pairs that are edited, moved, rejected, deleted and entered again after approval",
        "Find a pair by its person and PreviousStartTime or StartTime, and undo what was booked.",
        _edits,
    ),
    "late-events": Hazard(
        "contract",
        "an approval arrives after the pair's deletion, rejection or edit",
        "Apply each pair's events in order of timeOfCreation, whichever poll brings them.",
        _late_events,
    ),
    "clock-changes": Hazard(
        "contract",
        "shifts near midnight in summer and winter, and through both changes of the clocks",
        "Take the day in StartTimeZone, and the length from Duration.",
        _clock_changes,
    ),
    "awkward-people": Hazard(
        "contract",
        "namesakes, leading zeros, long text, a starter, a new name and a leaver",
        "Find a person by employeeID, as text, and cut text to the lengths that Xurrent takes.",
        _people,
    ),
    "many-pages": Hazard(
        "contract",
        "more than a page of events, of people and of one person's entries",
        'Follow the Link header\'s rel="next" until there is none.',
        _many_pages,
    ),
    "locked-days": Hazard(
        "contract",
        "pairs are added, edited and deleted on days that are locked",
        "Book the difference on an open day with correction: true, or end with an error.",
        _locked_days,
    ),
    "shared-account": Hazard(
        "speculative",
        "someone else has booked time for the same people and days",
        "Give your entries a source, and look only at those.",
        _shared_account,
    ),
}
