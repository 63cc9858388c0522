"""What other people do in Xurrent between two runs of a writer."""

from datetime import timedelta

from mockserver.checks.hazards.pair_steps import act, approved, edited, shift, three_people
from mockserver.checks.hazards.script import TURN, Beat, Cue, Hazard, Meddling, Stage, Step
from mockserver.core.instants import local_date

# The source of the entries that a script books as someone else.
BY_HAND = "by hand"


def _meddling(stage: Stage, person: str, day: int, added_minutes: int | None = None) -> Meddling:
    return Meddling(person, local_date(stage.now, stage.zone) + timedelta(day), added_minutes)


def _booked_days(stage: Stage) -> list[Beat]:
    beats = three_people()
    for person in ("ada", "ben"):
        for day in (-4, -3):
            beats += approved(person, str(day), **shift(stage, day, "09:00", "17:00", 30))
    return [*beats, stage.settle, TURN]


def _changed_by_hand(stage: Stage) -> list[Beat]:
    meddling = [_meddling(stage, "ada", -4, 25), _meddling(stage, "ben", -4)]
    return [
        *_booked_days(stage),
        Cue(meddling=meddling),
        # Days and people that nobody has touched must still come right.
        *edited("ada", "-3", **shift(stage, -3, "09:00", "15:00")),
        *approved("ben", **shift(stage, -2, "09:00", "12:00")),
        *approved("zoe", **shift(stage, -4, "09:00", "13:00")),
        stage.settle,
        TURN,
        *act("delete_time_pair", "ben", "-3"),
    ]


def _changed_in_both(stage: Stage) -> list[Beat]:
    meddling = [
        _meddling(stage, "ada", -4, 60),
        _meddling(stage, "ben", -4),
        _meddling(stage, "ben", -3),
    ]
    return [
        *_booked_days(stage),
        Cue(meddling=meddling),
        *edited("ada", "-4", **shift(stage, -4, "09:00", "18:00")),
        *act("delete_time_pair", "ben", "-4"),
        stage.settle,
        TURN,
        *edited("ben", "-3", **shift(stage, -3, "09:00", "13:00")),
        *approved("zoe", **shift(stage, -2, "09:00", "13:00")),
    ]


def _locked_timesheets(stage: Stage) -> list[Beat]:
    def lock(person: str, day: int) -> Step:
        return {"do": "lock_timesheet", "person": person, "date": f"{day}d"}

    return [
        *_booked_days(stage),
        lock("ada", -3),
        lock("zoe", -5),
        *edited("ada", "-3", **shift(stage, -3, "09:00", "16:00")),
        *approved("zoe", **shift(stage, -5, "09:00", "13:00")),
        # The same day for someone else, and an earlier day for the same people, are open.
        *edited("ben", "-3", **shift(stage, -3, "09:00", "14:00")),
        *edited("ada", "-4", **shift(stage, -4, "09:00", "18:00")),
        *approved("ben", **shift(stage, -5, "09:00", "11:00")),
        *approved("zoe", **shift(stage, -6, "09:00", "12:00")),
    ]


def _shared_account(stage: Stage) -> list[Beat]:
    beats = three_people()
    for person, minutes in (("Ada", 45), ("Ben", 480)):
        entry = {"date": "-3d", "time_spent": minutes, "source": BY_HAND}
        beats.append({"do": "add_time_entry", "person": person.lower(), **entry})
        beats += approved(person.lower(), **shift(stage, -3, "09:00", "17:00"))
    return [*beats, stage.settle, TURN, *act("delete_time_pair", "ada")]


OTHER_HANDS = {
    "locked-timesheets": Hazard(
        "contract",
        "single days are locked for some people, and open for others",
        "A lock is for one person and day.",
        _locked_timesheets,
    ),
    "changed-by-hand": Hazard(
        "robustness",
        "someone edits one of its entries, and deletes another",
        "Put the entry right or leave it, but do not book its time again beside it.",
        _changed_by_hand,
        lets_hand_changes_stand=True,
    ),
    "changed-in-both": Hazard(
        "speculative",
        "someone edits or deletes its entries, and then their pairs change too",
        "Read the entry before you change it, and work from what Xurrent holds now.",
        _changed_in_both,
    ),
    "shared-account": Hazard(
        "speculative",
        "someone else has booked time for the same people and days",
        "Give your entries a source, and look only at those.",
        _shared_account,
    ),
}
