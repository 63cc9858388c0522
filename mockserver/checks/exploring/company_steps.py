"""Draws what happens in the company, for an episode of a consumer or a receiver."""

from typing import Any

from mockserver.checks.exploring.drawing import Drawing
from mockserver.checks.hazards.script import Step, emit
from mockserver.core.durations import format_duration
from mockserver.core.instants import SECOND

# Some databases keep only milliseconds, and must still be able to tell which change came last.
LEAST_GAP_FOR_A_STORE = SECOND // 200

# Raising these takes little time, and needs no other record to be changed to make room.
_QUICK_TYPES = ("PersonNameChanged", "PersonAddressChanged", "SensitiveInformationChanged")
_TOPICS = ("person", "pay", "career", "absences", "pairs")
_NAMES = ("O'Neill", "Müller-Ødegård", "李", "Nguyễn", "de la Cruz", "Null", 'A "B" \\ C')
_JOBS = ("Field Engineer", "Support Analyst", "Weekend Assistant", "Night Operative")


class CompanySteps:
    def __init__(self, drawing: Drawing) -> None:
        self._drawing = drawing
        self._dice = drawing.dice
        self._stage = drawing.stage
        self._people: list[str] = []
        # An episode keeps to a few kinds of change, so that they meet on the same record.
        self._topics = [self._dice.pick(_TOPICS) for _ in range(self._dice.between(1, 3))]

    def opening(self) -> list[Step]:
        return [self._hire() for _ in range(self._dice.between(1, 2))]

    def one(self) -> Step:
        dice = self._dice
        if not self._stage.has_store and (self._stage.wanted_types or dice.chance(0.5)):
            return emit(dice.pick(self._stage.all_types)) | self._drawing.lag()
        if dice.chance(0.05):
            return self._hire()
        action, arguments = dice.pick(self._choices(dice.pick(self._topics)))
        return {"do": action, "person": dice.pick(self._people), **arguments} | self._drawing.lag()

    def burst(self, size: int) -> Step:
        types = self._stage.single_types if self._stage.wanted_types else _QUICK_TYPES
        step: Step = {"burst": size, "types": list(types)}
        gaps = (
            [LEAST_GAP_FOR_A_STORE, SECOND]
            if self._stage.has_store
            else [0, 0, 1, SECOND // 1000, SECOND]
        )
        apart = self._dice.pick(gaps)
        if apart and not self._stage.is_in_real_time:
            step["apart"] = format_duration(apart)
        return step | self._drawing.lag()

    def _hire(self) -> Step:
        self._people.append(f"person {len(self._people) + 1}")
        start = self._dice.pick(["-400d", "-400d", "-40d", "today"])
        return {"do": "hire", "as": self._people[-1], "start_date": start} | self._drawing.lag()

    def _choices(self, topic: str) -> list[tuple[str, dict[str, Any]]]:
        dice = self._dice
        day = dice.pick(["today", "tomorrow", "yesterday", "-30d", "-10d", "10d", "30d"])
        dated = {"effective_date": day}
        hours_ago = dice.pick([9, 20, 33, 57])
        shift = {"start_time": f"-{hours_ago}h", "end_time": f"-{hours_ago - 7}h"}
        kind = {"absence_type": dice.pick(["Leave", "Sickness", "Other", "Family"])}
        topics: dict[str, list[tuple[str, dict[str, Any]]]] = {
            "person": [
                ("change_name", {"last_name": dice.pick(_NAMES)}),
                ("change_name", {"known_as": dice.pick(["", "Kit"])}),
                ("set_address", {"address_line2": dice.pick(["", "Flat 2", "Flat 3"])}),
                ("set_contact_detail", {"contact_type": dice.pick(["EMAIL", "MOBILE"])}),
                ("set_social_security_number", {}),
                ("set_sensitive_information", {}),
                ("emit", {"event_type": "BankAccountChanged"}),
            ],
            "pay": [
                ("change_salary", {"rate_of_pay": dice.pick([30_000, 31_000, 32_500.55]), **dated}),
                ("change_salary", {"rate_of_pay": 17.35, "frequency_code": "H", **dated}),
                ("change_salary", dated),
                ("change_hours", {"contractual_hours": dice.pick([15, 22.5, 30]), **dated}),
                ("change_working_pattern", dated),
            ],
            "career": [
                ("make_leaver", {"end_date": day}),
                ("reinstate_leaver", {}),
                ("rehire", {}),
                ("add_job", {"job": dice.pick(_JOBS)}),
                ("leave_job", {}),
                ("reinstate_job", {}),
                ("delete_occupancy", {"job": dice.pick(_JOBS)}),
            ],
            "absences": [
                ("book_absence", {"start_date": day, **kind}),
                ("book_absence", kind),
                ("book_absence", {"absence_type": "Sickness", "open_ended": True}),
                ("change_absence", {}),
                ("approve_absence", {}),
                ("reject_absence", {}),
                ("delete_absence", {}),
            ],
            "pairs": [
                ("record_time_pair", shift),
                ("record_time_pair", shift | {"break_minutes": 30}),
                ("edit_time_pair", shift),
                ("edit_time_pair", {"break_minutes": dice.pick([0, 15])}),
                ("approve_time_pair", {}),
                ("reject_time_pair", {}),
                ("delete_time_pair", {}),
                ("clock_in", {}),
                ("clock_out", {}),
            ],
        }
        return topics[topic]
