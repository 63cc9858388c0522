"""Contract checks: whether an integration ends with the right payroll, and if not, why."""

from typing import Any, Literal

from mockserver.checks.consumer import ConsumerCheck, check_consumer
from mockserver.checks.entry_receiver import EntryReceiverCheck
from mockserver.checks.event_receiver import ReceiverCheck
from mockserver.checks.evidence import TimelineItem, WrongValue
from mockserver.checks.provider import PROVIDER_CHECKS, check_provider
from mockserver.checks.receiver import check_receiver
from mockserver.checks.report import Report
from mockserver.checks.result import Result
from mockserver.checks.suite import Check
from mockserver.checks.writer import WriterCheck, check_writer
from mockserver.core.errors import InputError, unknown

__all__ = [
    "Report",
    "Result",
    "TimelineItem",
    "WrongValue",
    "check_consumer",
    "check_provider",
    "check_receiver",
    "check_writer",
    "each_hazard",
]


def each_hazard(
    kind: Literal["consumer", "receiver", "writer", "provider"],
    *,
    holds: bool = False,
    operational: bool = False,
    api: Literal["people-first", "time-entries"] = "people-first",
) -> Any:
    """A pytest mark that gives a test one case for each hazard, in the argument `hazard`.

    `holds` adds those that judge a store, and `operational` those of that level. `api` is
    for a receiver, as in `check_receiver`.
    """
    try:
        import pytest
    except ImportError:
        raise ImportError(
            "each_hazard needs pytest. Install peoplefirst-mockserver with its [pytest] extra."
        ) from None
    if kind == "provider":
        return pytest.mark.parametrize("hazard", list(PROVIDER_CHECKS))
    checks: dict[str, type[Check]] = {
        c.name: c for c in (ConsumerCheck, ReceiverCheck, WriterCheck)
    }
    if api == "time-entries":
        checks["receiver"] = EntryReceiverCheck
    if kind not in checks:
        raise InputError(unknown("check", kind, [*checks, "provider"]))
    names = [
        name
        for name, level in checks[kind].levels.items()
        if (operational or level != "operational")
        and (holds or name not in checks[kind].needing_holds)
    ]
    return pytest.mark.parametrize("hazard", names)
