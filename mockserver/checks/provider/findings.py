"""What provider checks share."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from mockserver.checks.provider.client import require
from mockserver.core.validation import SchemaProblem, json_path


class Seen(NamedTuple):
    """What became of one of our assumptions. None means that the data could not tell."""

    holds: bool | None
    # What would make the mock do as this server does.
    settings: dict[str, Any] = {}


def setting(name: str, observed: Any, assumed: Any) -> Seen:
    return Seen(True) if observed == assumed else Seen(False, {name: observed})


def require_fit(problems: Iterable[SchemaProblem]) -> None:
    """Names paths and rules, and never values, which may be personal."""
    places = (
        f"{json_path(p for p in problem.path if isinstance(p, str))} {problem.message}"
        for problem in problems
        if not problem.warning
    )
    errors = list(dict.fromkeys(places))
    require(not errors, f"the schemas are broken: {'; '.join(errors[:5])}")
