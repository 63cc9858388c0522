"""Hypothesis strategies for payloads that fit the schemas, and for histories that can happen."""

from importlib.util import find_spec

if find_spec("hypothesis") is None:
    raise ImportError(
        "mockserver.strategies needs Hypothesis. Install peoplefirst-mockserver with its [pytest] "
        "extra, or run: pip install hypothesis"
    )

from mockserver.strategies.action_sequences import histories
from mockserver.strategies.payloads import (
    events,
    time_entries,
    time_entry_webhooks,
    timesheets,
    webhook_bodies,
)

__all__ = [
    "events",
    "histories",
    "time_entries",
    "time_entry_webhooks",
    "timesheets",
    "webhook_bodies",
]
