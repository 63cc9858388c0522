"""What a receiver's hazard is, and what its script has to work with."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from mockserver.checks.hazards.script import GAP, Level, Stage, emit
from mockserver.checks.running.sender import Sender
from mockserver.core.instants import MINUTE
from mockserver.people_first.events import Event


class Setting(Protocol):
    """What a script can do to a receiver, besides posting to it."""

    sender: Sender
    stage: Stage
    # The type of a plain event that it acts on.
    usual_type: str
    # How long to leave it alone, in real seconds, to outlast a short memory.
    pause: float
    # What the script had to leave out, to be said if the hazard passes.
    caveat: str

    def catch_up(self) -> None:
        """Wait for the effects of what has been sent."""

    def restart(self) -> None: ...

    def outsiders_events(self) -> list[Event]:
        """Of someone who is not in the company, so that any effect of them is wrong."""


class ReceiverHazard(NamedTuple):
    level: Level
    summary: str
    play: Callable[[Setting], object]
    # Its script takes this long on the sandbox's clock, and ends before the real present.
    length: int = 2 * MINUTE
    # Its bodies are altered, or its events are assumed, so a store is not judged.
    distorts: bool = False
    settings: dict[str, Any] = {}
    # For a row of its store that is stale.
    advice: str = ""


def usual_event(setting: Setting) -> Event:
    """Whatever it depends on is sent first."""
    events = setting.sender.raised([GAP, emit(setting.usual_type)])
    usual = next(event for event in reversed(events) if event.type == setting.usual_type)
    setting.sender.send(setting.sender.signed(event) for event in events if event is not usual)
    return usual
