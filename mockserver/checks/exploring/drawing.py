"""What the episodes of every check share: their limits, their waits and their faults."""

from collections.abc import Collection
from typing import Any, NamedTuple

from mockserver.checks.exploring.times import a_gap, a_lag
from mockserver.checks.hazards.script import TO_THE_END, Stage, Step
from mockserver.core.dice import Dice
from mockserver.core.durations import format_duration
from mockserver.core.instants import HOUR

_LONGEST_OPEN_LAG = 6 * HOUR


class Scope(NamedTuple):
    """How far an episode may go."""

    stage: Stage
    # Whether it may also do what the vendor's documents leave open.
    is_strict: bool = False
    # The user has named the longest lag, and so vouches for it.
    is_lag_known: bool = False
    # What a skipped hazard does is left out of episodes too.
    skipped: Collection[str] = ()


class Drawing:
    """The throws of one episode."""

    def __init__(self, seed: int, number: int, scope: Scope) -> None:
        self.dice = dice = Dice(seed, "episode", number)
        self.number = number
        self.scope = scope
        self.stage = scope.stage
        is_lag_open = scope.is_strict and not scope.is_lag_known and not self.stage.is_in_real_time
        self._longest_lag = self.stage.max_lag
        if is_lag_open and dice.chance(0.25):
            self._longest_lag = _LONGEST_OPEN_LAG
        # Episodes differ in kind: trouble in all of them would hide the bugs that need calm.
        if "late-events" in scope.skipped or dice.chance(0.25):
            self._longest_lag = 0
        self.has_faults = dice.chance(0.5)

    def wait(self, least: int = 0) -> Step:
        gap = max(a_gap(self.dice, self.stage.max_lag), least)
        if self.stage.is_in_real_time:
            gap = min(gap, self.stage.max_lag)
        return {"wait": format_duration(gap)}

    def lag(self) -> dict[str, str]:
        lag = a_lag(self.dice, self._longest_lag)
        return {"lag": format_duration(lag)} if lag else {}

    def failure(self, most_requests: int) -> dict[str, Any]:
        """What a network or a gateway may do to any request."""
        dice = self.dice
        status = dice.pick([500, 502, 503, 504, 408])
        kinds: list[tuple[str, dict[str, Any], int]] = [
            (
                "outage",
                {"kind": "status", "status": status, "body": dice.pick(["json", "html", "empty"])},
                6,
            ),
            ("outage", {"kind": "drop_connection"}, 2),
            ("outage", {"kind": "cut_off"}, 2),
            ("outage", {"kind": "status", "status": 403}, 1),
            ("expired-token", {"kind": "status", "status": 401}, 2),
            ("throttled", {"kind": "throttle"}, 1),
        ]
        allowed = [
            (fault, weight) for name, fault, weight in kinds if name not in self.scope.skipped
        ]
        if not allowed:
            return {}
        fault = dice.weighted(allowed) | {
            "nth": dice.pick([1, 1, 2, dice.between(1, most_requests)])
        }
        if fault["kind"] != "throttle" and dice.chance(0.2):
            fault["times"] = dice.pick([2, 3, TO_THE_END])
        return fault

    def settings(self) -> dict[str, Any]:
        dice = self.dice
        settings: dict[str, Any] = {}
        if self.scope.is_strict:
            if dice.chance(0.3) and "shifting-pages" not in self.scope.skipped:
                settings["order"] = "creation"
            if dice.chance(0.3) and "short-pages" not in self.scope.skipped:
                settings["max_page_size"] = dice.pick([100, 100, 50, 20])
                settings["default_page_size"] = dice.pick([20, settings["max_page_size"]])
            if dice.chance(0.25):
                settings["strict"] = True
        return settings
