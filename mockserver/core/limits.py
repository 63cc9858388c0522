"""Every bound on input and growth. docs/limits.md lists them."""

from mockserver.core.errors import LimitError

BODY_BYTES = 1024 * 1024
FIELDS = 200
URL_BYTES = 16 * 1024
HEADER_BYTES = 32 * 1024
SCENARIO_BYTES = 1024 * 1024
NESTING = 32
YAML_NODES = 200_000
YAML_BYTES = 8 * 1024 * 1024
UNPACKED_BYTES = 2 * 1024 * 1024 * 1024
PEOPLE = 50_000
HISTORY_DAYS = 3_660
PERSON_DAYS = 1_000_000
CLOCK_JUMP_DAYS = 3_660
CLOCK_SPEED = 86_400
EVENTS = 3_000_000
SANDBOXES = 1_000
SUBSCRIPTIONS = 100
FAULTS = 100
JOURNAL_ENTRIES = 5_000
JOURNAL_RESPONSES = 500
JOURNAL_BODY_BYTES = 8 * 1024
PENDING_DELIVERIES = 200_000
FINISHED_DELIVERIES = 20_000


def enforce(what: str, amount: float, limit: int) -> None:
    if amount > limit:
        raise LimitError(f"{what} is {amount:,.10g}; the limit is {limit:,}.")
