"""What one hazard or probe found."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, TypeAlias

from msgspec import Struct

from mockserver.checks.evidence import TimelineItem, WrongValue
from mockserver.core.errors import printable

ResultStatus: TypeAlias = Literal["passed", "failed", "skipped"]
# The vendor's documents leave these open, or a user's platform may rule them out.
ONLY_WHEN_STRICT = ("speculative", "operational", "assumption", "warning")


class Finding(NamedTuple):
    """One thing that went wrong: a headline, and the story behind it."""

    summary: str
    details: Sequence[str] = ()
    wrong_values: Sequence[WrongValue] = ()


class Result(Struct, frozen=True):
    name: str
    level: str
    status: ResultStatus
    summary: str
    details: tuple[str, ...] = ()
    replay: str | None = None
    seconds: float = 0
    timeline: tuple[TimelineItem, ...] = ()
    wrong_values: tuple[WrongValue, ...] = ()

    def fails_check(self, strict: bool) -> bool:
        return self.status == "failed" and (strict or self.level not in ONLY_WHEN_STRICT)

    def __str__(self) -> str:
        lines = [f"{self.name}: {self.summary}", *(f"  {line}" for line in self.details)]
        lines += [f"  Replay: {self.replay}"] if self.replay and self.status == "failed" else []
        return "\n".join(map(printable, lines))


OnResult: TypeAlias = Callable[[Result], object]
