"""Draws an episode for a writer."""

from datetime import timedelta
from typing import Any

from mockserver.checks.exploring.drawing import Drawing
from mockserver.checks.exploring.episode import FORMAT, Episode
from mockserver.checks.exploring.times import an_edge
from mockserver.checks.hazards.script import Step
from mockserver.core.instants import DAY, MINUTE, SECOND, format_instant, local_date, local_instant

_STARTS = (
    0,
    15,
    30,
    59,
    60,
    90,
    6 * 60,
    9 * 60,
    14 * 60,
    22 * 60,
    23 * 60,
    23 * 60 + 30,
    24 * 60 - 1,
)
_LENGTHS = (1, 29, 59, 60, 240, 240, 450, 480, 480, 720)
_GAP = SECOND // 200


def draw_writer_episode(drawing: Drawing, first_year: int) -> Episode:
    dice = drawing.dice
    now = (
        an_edge(dice, drawing.number, drawing.stage.zone, first_year)
        + 2 * DAY
        + dice.pick([-MINUTE, dice.below(DAY)])
    )
    timesheet = _Timesheet(drawing, now)
    steps = timesheet.opening()
    may_lock = dice.chance(0.15) and "locked-days" not in drawing.scope.skipped
    # Never the day of the start, which a worker's MOCKSERVER_NOW takes for today.
    through = local_date(now, drawing.stage.zone) - timedelta(dice.between(2, 3))
    for _ in range(dice.between(2, 4)):
        for _ in range(dice.between(1, 4)):
            for step in timesheet.change():
                wait = drawing.wait(_GAP) if dice.chance(0.3) else {"wait": "1s"}
                if step["do"] == "clock_out":
                    # A pair of several days would be nobody's shift.
                    wait = {"wait": f"{dice.between(0, 720)}m1s"}
                steps += [wait, step | drawing.lag()]
        steps += [drawing.wait(), {"run": _run(drawing, timesheet)}]
        if may_lock and dice.chance(0.5):
            steps.append({"do": "lock_dates", "through": str(through)})
    return Episode(
        FORMAT, "writer", dice.below(10_000), format_instant(now), drawing.settings(), steps
    )


def _run(drawing: Drawing, timesheet: "_Timesheet") -> Step:
    dice = drawing.dice
    run: dict[str, Any] = {}
    if drawing.has_faults and dice.chance(0.6):
        where = dice.pick(
            [{"api": "people_first"}, {"api": "time_entries"}, {"api": "time_entries"}]
        )
        fault = drawing.failure(most_requests=8) | where
        if dice.chance(0.35) and "lost-response" not in drawing.scope.skipped:
            method = dice.pick(["POST", "POST", "PATCH", "DELETE"])
            fault = {
                "kind": "store_then_fail",
                "api": "time_entries",
                "method": method,
                "nth": dice.between(1, 2),
            }
        if "kind" in fault and not {"refused-write", "failed-read"} & set(drawing.scope.skipped):
            run["faults"] = [fault]
    if dice.chance(0.2):
        steps = [beat for step in timesheet.change() for beat in ({"wait": "1s"}, step)]
        run["meanwhile"] = [{"before_request": dice.between(1, 5), "steps": steps}]
    return run


class _Timesheet:
    """A step that turns out to be impossible, such as a pair that overlaps, is left out."""

    def __init__(self, drawing: Drawing, now: int) -> None:
        self._dice = drawing.dice
        self._zone = drawing.stage.zone
        self._now = now
        self._people = [f"person {n}" for n in range(1, self._dice.between(1, 3) + 1)]
        self._pairs: list[dict[str, str]] = []
        self._times: list[dict[str, str]] = []

    def opening(self) -> list[Step]:
        return [{"do": "hire", "as": alias, "start_date": "-90d"} for alias in self._people]

    def change(self) -> list[Step]:
        dice = self._dice
        kind = dice.weighted([("new", 5), ("edit", 4), ("review", 2), ("delete", 2), ("clock", 1)])
        if kind == "clock":
            person = {"person": dice.pick(self._people)}
            return [
                {"do": action, **person}
                for action in ("clock_in", "clock_out", "approve_time_pair")
            ]
        if kind == "new" or not self._pairs:
            pair = {"person": dice.pick(self._people), "pair": f"pair {len(self._pairs) + 1}"}
            self._pairs.append(pair)
            step = {"do": "record_time_pair", "person": pair["person"], "as": pair["pair"]}
            step |= {"time_pair_type": "Overtime"} if dice.chance(0.1) else {}
            return [step | self._shift() | self._break(), *self._approval(pair)]
        pair = dice.pick(self._pairs)
        if kind == "edit":
            changes = (
                self._shift() if dice.chance(0.6) else {"break_minutes": dice.pick([0, 1, 20, 45])}
            )
            return [{"do": "edit_time_pair", **pair, **changes}, *self._approval(pair)]
        action = "delete" if kind == "delete" else dice.pick(["approve", "reject"])
        return [{"do": f"{action}_time_pair", **pair}]

    def _approval(self, pair: dict[str, str]) -> list[Step]:
        return [{"do": "approve_time_pair", **pair}] if self._dice.chance(0.8) else []

    def _break(self) -> Step:
        minutes = self._dice.pick([None, None, 0, 1, 20, 30, 60])
        return {} if minutes is None else {"break_minutes": minutes}

    def _shift(self) -> Step:
        dice = self._dice
        if self._times and dice.chance(0.25):
            return dice.pick(self._times)
        day = local_date(self._now, self._zone) - timedelta(dice.pick([2, 2, 3, 3, 4]))
        start = local_instant(day, dice.pick([*_STARTS, dice.below(24 * 60)]), self._zone)
        end = start + dice.pick([*_LENGTHS, dice.between(1, 900)]) * MINUTE
        self._times.append({"start_time": format_instant(start), "end_time": format_instant(end)})
        return self._times[-1]
