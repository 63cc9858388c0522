"""What a writer of time entries is put through."""

from datetime import timedelta

from mockserver.checks.hazards.other_hands import OTHER_HANDS
from mockserver.checks.hazards.pair_steps import (
    PEOPLE,
    act,
    approved,
    days_ago,
    edited,
    entered,
    hire,
    shift,
    three_people,
)
from mockserver.checks.hazards.script import (
    TURN,
    Beat,
    Hazard,
    Stage,
    Step,
)
from mockserver.checks.hazards.writer_faults import failed_read, lost_response, refused_write
from mockserver.core.durations import format_duration
from mockserver.core.instants import (
    HOUR,
    MINUTE,
    SECOND,
    clock_changes,
    local_date,
    local_instant,
)

_LONG_TEXT = "Société d'Études & Réseaux «Nord», 東京 #4 "


def shifts_of_three_people() -> list[Beat]:
    pairs = (approved(person, **days_ago(days)) for person in PEOPLE for days in (3, 2))
    return [*three_people(), *(beat for pair in pairs for beat in pair)]


def telling_the_rule(stage: Stage) -> list[Beat]:
    """The least that tells each sane rule from the others."""
    return [
        *three_people(),
        *approved("ada", **shift(stage, -3, "09:04", "17:01", 35)),
        *approved("ada", **shift(stage, -2, "08:58", "12:21")),
        *entered("ben", **shift(stage, -3, "09:00", "15:00")),
        *approved("zoe", **shift(stage, -3, "22:00", "30:00")),
    ]


def _shifts(stage: Stage) -> list[Beat]:
    overtime = {"time_pair_type": "Overtime"}
    return [
        *three_people(),
        # A split shift with equal halves, and someone else at the very same times.
        *approved("ada", **shift(stage, -5, "07:00", "11:00")),
        *approved("ada", **shift(stage, -5, "15:00", "19:00")),
        *approved("ben", **shift(stage, -5, "07:00", "11:00")),
        *approved("ada", **shift(stage, -4, "08:53", "17:22", 47)),
        *approved("zoe", **shift(stage, -6, "22:00", "30:00", 30)),
        *approved("zoe", **shift(stage, -5, "21:45", "30:10", 0)),
        *approved("zoe", **shift(stage, -3, "16:00", "24:00")),
        *approved("ben", **shift(stage, -4, "07:00", "33:00", 120)),
        *entered("ben", **shift(stage, -2, "09:00", "17:00")),
        *act("clock_in", "ada"),
        *act("clock_in", "zoe"),
        stage.settle,
        TURN,
        # More for days that have been booked, and from long ago.
        *approved("ada", **shift(stage, -4, "18:00", "20:07"), **overtime),
        *approved("ben", **shift(stage, -45, "09:00", "09:01")),
        *approved("ben", **shift(stage, -7, "12:00", "12:30", 30)),
        95 * MINUTE,
        *act("clock_out", "ada", break_minutes=10),
        *act("approve_time_pair", "ada"),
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
        return shift(stage, days[name], "09:00", "17:00", 30)

    beats = three_people()
    for name in names:
        beats += approved("ada", name, **usual(name))
    for name in ("deleted", "rejected"):
        beats += approved("ben", name, **shift(stage, days[name], "09:00", "12:00"))
        beats += approved("ben", **shift(stage, days[name], "13:00", "17:30"))
    return [
        *beats,
        stage.settle,
        TURN,
        *edited("ada", "longer", **shift(stage, days["longer"], "09:00", "19:00")),
        *edited("ada", "earlier", **shift(stage, days["earlier"], "08:00", "17:00")),
        *edited("ada", "other day", **shift(stage, days["other day"] - 1, "09:00", "17:00")),
        *act("edit_time_pair", "ada", "unapproved", break_minutes=5),
        *act("reject_time_pair", "ada", "rejected"),
        *act("delete_time_pair", "ada", "deleted"),
        *act("delete_time_pair", "ada", "retyped"),
        *act("reject_time_pair", "ada", "back"),
        *act("delete_time_pair", "ben", "deleted"),
        *act("reject_time_pair", "ben", "rejected"),
        *entered("zoe", "never approved", **usual("rejected")),
        *act("reject_time_pair", "zoe", "never approved"),
        *approved("zoe", "short-lived", **usual("deleted")),
        *act("delete_time_pair", "zoe", "short-lived"),
        *approved("zoe", "break", **usual("longer")),
        stage.settle,
        TURN,
        *approved("ada", **usual("retyped")),
        *act("approve_time_pair", "ada", "back"),
        *act("edit_time_pair", "ada", "earlier", **shift(stage, days["earlier"], "07:00", "17:00")),
        *edited("ada", "earlier", **shift(stage, days["earlier"], "07:30", "16:00")),
        *edited("zoe", "break", break_minutes=0),
    ]


def _late_events(stage: Stage) -> list[Beat]:
    """Each late event is overtaken: for Ada within one poll, and for Ben across two."""
    late = {"lag": format_duration(stage.max_lag)}
    beats = three_people()
    for person in ("ada", "ben"):
        for day, name in enumerate(("deleted", "rejected", "edited", "moved"), 2):
            beats += entered(person, name, **shift(stage, -day, "09:00", "17:00", 30))
            beats += act("approve_time_pair", person, name, **late)
        beats += act("delete_time_pair", person, "deleted")
        beats += act("reject_time_pair", person, "rejected")
        beats += edited(person, "edited", **shift(stage, -4, "09:00", "15:00"))
        beats += edited(person, "moved", **shift(stage, -5, "10:00", "17:00"))
        beats += entered(person, "approved", **shift(stage, -6, "09:00", "16:00"), **late)
        beats += act("approve_time_pair", person, "approved")
        beats += entered(person, "alone", **shift(stage, -7, "09:00", "13:00"), **late)
        beats += act("approve_time_pair", person, "alone", **late)
        beats += approved("zoe", **days_ago(2 if person == "ada" else 3))
        beats += [TURN] if person == "ben" else []
        beats += [stage.settle, TURN]
    return beats


def _clock_changes(stage: Stage) -> list[Beat]:
    beats = three_people()
    now = stage.now
    # A company whose clocks never change still gets the shifts that are near midnight.
    for change in clock_changes(now, stage.zone)[:2] or [now]:
        day = local_date(change, stage.zone)
        morning_after = local_instant(day + timedelta(2), 9 * 60, stage.zone)
        beats.append(morning_after - now)
        beats += approved("zoe", **shift(stage, day - timedelta(1), "22:00", "30:00"))
        for near in (day - timedelta(2), day + timedelta(1)):
            beats += approved("ada", **shift(stage, near, "00:15", "06:00", 20))
            beats += approved("ben", **shift(stage, near, "20:00", "24:30"))
        beats += [stage.settle, TURN, SECOND]
        beats += [*approved("zoe", **shift(stage, day + timedelta(1), "09:00", "12:00"))]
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
        hire("sam", personal_reference="00417", **namesake),
        hire("other sam", personal_reference="417", **namesake),
        hire(
            "long",
            first_name="Maria-Αλεξάνδρα " * 2 + "李",
            last_name="Featherstonehaugh-Cholmondeley",
        ),
        *approved("sam", **shift(stage, -3, "09:00", "17:00")),
        *approved("other sam", **shift(stage, -3, "10:00", "14:00")),
        *approved("long", **shift(stage, -3, "09:00", "15:00"), **long_details),
        *approved("long", "renamed", **shift(stage, -4, "09:00", "15:00")),
        stage.settle,
        TURN,
        hire("starter", personal_reference="ab-7/2026-contractor"),
        *approved("starter", **shift(stage, -2, "09:00", "16:00")),
        *act("change_name", "long", last_name="Ng"),
        *edited("long", "renamed", **shift(stage, -4, "09:00", "14:00")),
        *entered("sam", "last day", **shift(stage, -2, "09:00", "12:00")),
        *act("make_leaver", "sam", end_date="-2d"),
        *act("approve_time_pair", "sam", "last day"),
    ]


def _many_pages(stage: Stage) -> list[Beat]:
    """More than a page of people, of events, and of one person's entries."""
    beats: list[Beat] = [hire(f"person {number}") for number in range(105)]
    beats.append(hire("zoe", first_name="Zoë", start_date="-200d"))
    beats += approved("person 104", **shift(stage, -2, "09:00", "17:00"))
    for day in range(107, 2, -1):
        beats += approved("zoe", f"pair {day}", **shift(stage, -day, "09:00", "13:00"))
    beats += [stage.settle, TURN]
    for first_or_last in (107, 3):
        beats += act("delete_time_pair", "zoe", f"pair {first_or_last}")
    return [*beats, *approved("zoe", **shift(stage, -2, "09:00", "13:00"))]


def _locked_days(stage: Stage) -> list[Beat]:
    return [
        *three_people(),
        *approved("ada", "shortened", **shift(stage, -6, "09:00", "17:00", 30)),
        *approved("ben", "deleted", **shift(stage, -6, "09:00", "15:00")),
        stage.settle,
        TURN,
        {"do": "lock_dates", "through": "-4d"},
        *approved("zoe", **shift(stage, -5, "09:00", "13:00")),
        *edited("ada", "shortened", **shift(stage, -6, "09:00", "16:00")),
        *act("delete_time_pair", "ben", "deleted"),
        *approved("zoe", **shift(stage, -2, "09:00", "14:00")),
        stage.settle,
        TURN,
        *edited("ada", "shortened", **shift(stage, -6, "09:00", "15:00")),
        *approved("zoe", **shift(stage, -5, "14:00", "15:30")),
    ]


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
        lost_response,
    ),
    "refused-write": Hazard(
        "robustness",
        "an error or a dropped connection before a write is stored",
        "Mark work as done only once its write has succeeded.",
        refused_write,
    ),
    "failed-read": Hazard(
        "robustness",
        "errors in looking up people and entries, and in reading the stream",
        'A look-up that failed has not said "there is none".',
        failed_read,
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
    **OTHER_HANDS,
}
