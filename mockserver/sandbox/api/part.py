"""What the parts of a sandbox have in common."""

from typing import TypeVar

from msgspec import Struct
from msgspec.structs import asdict, replace

from mockserver.sandbox.live import LiveSandbox

T = TypeVar("T")


class Part:
    """One face of a sandbox. Safe to call from any thread."""

    def __init__(self, live: LiveSandbox) -> None:
        self._live = live


def detached(record: T) -> T:
    """A record for a test to keep. Rows are frozen and shared, but a dict in one is not frozen."""
    if not isinstance(record, Struct):
        return record
    copies = {name: v.copy() for name, v in asdict(record).items() if isinstance(v, dict)}
    return replace(record, **copies) if copies else record
