"""The steps from which a timesheet is scripted."""

from datetime import timedelta
from typing import Any

from mockserver.checks.hazards.script import (
    Beat,
    Stage,
    Step,
)
from mockserver.core.dates import date
from mockserver.core.instants import (
    SECOND,
    format_instant,
    local_date,
    local_instant,
)

PEOPLE = {"ada": "Ada", "ben": "Ben", "zoe": "Zoë"}


def act(action: str, person: str, pair: str | None = None, **arguments: Any) -> list[Beat]:
    named = {"pair": f"{person}: {pair}"} if pair else {}
    return [SECOND, {"do": action, "person": person, **named, **arguments}]


def hire(alias: str, **details: Any) -> Step:
    return {"do": "hire", "as": alias, "start_date": "-90d", **details}


def three_people() -> list[Beat]:
    return [hire(alias, first_name=name) for alias, name in PEOPLE.items()]


def entered(person: str, name: str | None = None, **pair: Any) -> list[Beat]:
    return act("record_time_pair", person, **({"as": f"{person}: {name}"} if name else {}), **pair)


def approved(person: str, name: str | None = None, **pair: Any) -> list[Beat]:
    alias = name or pair["start_time"]
    return [*entered(person, alias, **pair), *act("approve_time_pair", person, alias)]


def edited(person: str, pair: str, **changes: Any) -> list[Beat]:
    """And approved again."""
    return [
        *act("edit_time_pair", person, pair, **changes),
        *act("approve_time_pair", person, pair),
    ]


def days_ago(days: int) -> dict[str, Any]:
    """Relative, so that these scripts are scenarios at any `now`."""
    return {"start_time": f"-{24 * days}h", "end_time": f"-{24 * days - 7}h", "break_minutes": 30}


def shift(stage: Stage, day: int | date, start: str, end: str, rest: int | None = None) -> Step:
    """By the company's wall clock, on a date or so many days from the start. "30:00" is 06:00."""
    if isinstance(day, int):
        day = local_date(stage.now, stage.zone) + timedelta(day)

    def instant(time: str) -> str:
        hours, minutes = map(int, time.split(":"))
        return format_instant(local_instant(day, 60 * hours + minutes, stage.zone))

    return {"start_time": instant(start), "end_time": instant(end), "break_minutes": rest}
