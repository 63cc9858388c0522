"""What a sandbox stores about itself."""

from typing import Any

from mockserver.core.store import Row
from mockserver.people_first.events import Event
from mockserver.people_first.reference import ReferenceData
from mockserver.sandbox.settings import Settings

# The id in a table that has one row.
ONLY = "only"


class Origin(Row, frozen=True):
    """What the sandbox was made from, for a reset. Its contents are stored, never rebuilt."""

    id: str
    seed: int
    reference: ReferenceData
    scenario: dict[str, Any]
    captured: tuple[Event, ...]
    # What the scenario said of the keys that flags can change, to tell when its file is edited.
    before_flags: dict[str, Any] | None = None


class Configuration(Row, frozen=True):
    id: str
    settings: Settings


class Pace(Row, frozen=True):
    """The clock showed `shown` when the wall clock showed `wall`, and runs at `speed`."""

    id: str
    speed: float
    shown: int
    wall: int


class Alias(Row, frozen=True):
    """A name that a scenario step gave to its result."""

    id: str
    row_id: int | str


class Staff(Row, frozen=True):
    """Someone whose working life the simulation plays."""

    id: str
    number: int
    # Days, as ordinals. Until the first, only a script does anything to them.
    scripted_until: int = 0
    # They are off sick until this one, though nothing has been entered yet.
    away_until: int = 0
