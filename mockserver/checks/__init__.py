"""Contract checks: whether an integration loses or repeats events, and why."""

from typing import Any, Literal

from mockserver.checks.consumer import check_consumer
from mockserver.checks.hazards.consumer import CONSUMER_HAZARDS
from mockserver.checks.hazards.receiver import RECEIVER_HAZARDS
from mockserver.checks.hazards.writer import WRITER_HAZARDS
from mockserver.checks.provider import PROVIDER_CHECKS, check_provider
from mockserver.checks.receiver import check_receiver
from mockserver.checks.report import Report, Result
from mockserver.checks.writer import check_writer

__all__ = [
    "Report",
    "Result",
    "check_consumer",
    "check_provider",
    "check_receiver",
    "check_writer",
    "each_hazard",
]


def each_hazard(kind: Literal["consumer", "receiver", "writer", "provider"]) -> Any:
    """A pytest mark that gives a test one case for each hazard, in the argument `hazard`."""
    try:
        import pytest
    except ImportError:
        raise ImportError(
            "each_hazard needs pytest. Install peoplefirst-mockserver with its [pytest] extra."
        ) from None
    names: dict[str, Any] = {
        "consumer": CONSUMER_HAZARDS,
        "receiver": RECEIVER_HAZARDS,
        "writer": WRITER_HAZARDS,
        "provider": PROVIDER_CHECKS,
    }
    return pytest.mark.parametrize("hazard", list(names[kind]))
