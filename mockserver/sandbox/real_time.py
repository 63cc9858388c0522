"""The machine's own clocks, which go on running when a test has frozen or moved the process's."""

import sys
import time


def wall_clock() -> int:
    if (machine := sys.modules.get("time_machine")) and machine.escape_hatch.is_travelling():
        return int(machine.escape_hatch.time.time_ns()) // 100
    freezegun = sys.modules.get("freezegun.api")
    return int(getattr(freezegun, "real_time_ns", time.time_ns)()) // 100


def monotonic() -> float:
    freezegun = sys.modules.get("freezegun.api")
    return float(getattr(freezegun, "real_monotonic", time.monotonic)())


def present() -> int:
    """What the process takes for now, frozen or not, in whole microseconds as a datetime has."""
    return time.time_ns() // 1000 * 10
