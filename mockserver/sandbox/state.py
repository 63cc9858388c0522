"""A sandbox's data. It is read and changed inside a transaction."""

from typing import NamedTuple
from zoneinfo import ZoneInfo

from mockserver.core import limits
from mockserver.core.clock import SimulatedClock
from mockserver.core.durations import parse_duration
from mockserver.core.store import Contents, Store
from mockserver.people_first.company import Company, CompanyPolicy
from mockserver.people_first.events import Event
from mockserver.people_first.log import EventLog
from mockserver.sandbox.faults.plan import FaultPlan
from mockserver.sandbox.journal import Journal
from mockserver.sandbox.rows import ONLY, Alias, Configuration, Origin, Pace, Staff
from mockserver.sandbox.tokens import TokenRing
from mockserver.sandbox.webhooks.dialects import PEOPLE_FIRST, TIME_ENTRIES
from mockserver.sandbox.webhooks.outbox import Outbox
from mockserver.sandbox.webhooks.people_first import PeopleFirstDialect
from mockserver.sandbox.webhooks.time_entries import TimeEntriesDialect
from mockserver.time_entries.account import Account, AccountPolicy
from mockserver.time_entries.catalog import Catalog
from mockserver.time_entries.rate_limit import RateLimiter


class StateImage(NamedTuple):
    """All that a state file keeps of a sandbox, and all that it takes to make a copy."""

    contents: Contents
    log: EventLog
    now: int


class SandboxState:
    """A reset does not clear one of these: it makes a new one, so that nothing can be missed."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.store = store = Store()
        self.clock = SimulatedClock(store)
        self.origins = store.table("origin", Origin)
        self.configurations = store.table("configuration", Configuration)
        self.paces = store.table("pace", Pace)
        self.aliases = store.table("aliases", Alias)
        self.staff = store.table("staff", Staff)
        self.company = Company(store, self.clock)
        self.account = Account(name, store, self.clock)
        self.catalog = Catalog(self.account)
        self.tokens = TokenRing(name, store, self.clock)
        self.faults = FaultPlan(store)
        self.outbox = Outbox(store, self.clock, self.faults)
        self.event_webhooks = PeopleFirstDialect(self.outbox, self.clock)
        self.entry_webhooks = TimeEntriesDialect(self.outbox, self.account)
        self.outbox.dialects = {
            PEOPLE_FIRST: self.event_webhooks,
            TIME_ENTRIES: self.entry_webhooks,
        }
        self.log = EventLog()

        # These two are not saved, and so start afresh with each server.
        self.journal = Journal()
        self.rate_limiter = RateLimiter()

        # Of the transaction under way: the events to save, and the errors to report once it is.
        self.new_events: list[Event] = []
        self.new_errors: list[str] = []

    @property
    def origin(self) -> Origin:
        return self.origins[ONLY]

    @property
    def pace(self) -> Pace:
        return self.paces[ONLY]

    def require_room_for_deliveries(self, more: int = 0) -> None:
        """A single webhook can always take every event."""
        what = "the number of pending deliveries, less one for each event,"
        limits.enforce(
            what, self.outbox.pending() + more - self.log.size, limits.PENDING_DELIVERIES
        )

    def image(self) -> StateImage:
        return StateImage(self.store.contents(), self.log, self.clock.now)

    def load(self, image: StateImage) -> None:
        """Takes over the image's log."""
        self.store.load(image.contents)
        self.clock.resume(image.now)
        self.log = image.log
        self.apply_settings()

    def apply_settings(self) -> None:
        """Pass the stored origin and settings on to the rules, which know nothing of a sandbox."""
        settings = self.configurations[ONLY].settings
        reference = self.origin.reference
        zone = ZoneInfo(settings.timezone)
        self.settings = self.outbox.settings = settings
        self.max_lag = parse_duration(settings.max_lag)
        self.company.seed = self.faults.seed = self.origin.seed
        self.company.reference = reference
        self.company.policy = CompanyPolicy(
            zone, settings.auto_approve, settings.later_job_events, settings.durations_keep_seconds
        )
        self.account.policy = AccountPolicy(
            zone, reference.currency.lower(), settings.hide_deleted, settings.unique_source_ids
        )
