"""One sandbox's state, and how it moves with time. All access goes through a step."""

import threading
import time
import traceback
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from mockserver.core import limits
from mockserver.core.clock import SimulatedClock
from mockserver.core.durations import LAST_INSTANT, parse_duration
from mockserver.core.errors import MockError, NotFoundError, RefusedError
from mockserver.core.instants import DAY
from mockserver.core.store import Contents, Savepoint, Store
from mockserver.people_first import company
from mockserver.people_first.events import Event
from mockserver.people_first.log import EventLog
from mockserver.sandbox.faults.plan import FaultPlan
from mockserver.sandbox.host import Host
from mockserver.sandbox.journal import Journal
from mockserver.sandbox.publishing import publish
from mockserver.sandbox.rows import ONLY, Alias, Configuration, Origin, Pace, Staff
from mockserver.sandbox.settings import Settings
from mockserver.sandbox.step import Step
from mockserver.sandbox.tokens import TokenRing
from mockserver.sandbox.webhooks.outbox import Outbox
from mockserver.time_entries import account
from mockserver.time_entries.catalog import Catalog
from mockserver.time_entries.rate_limit import RateLimiter


class Snapshot(NamedTuple):
    contents: Contents
    log: EventLog
    now: int


def wall_clock() -> int:
    return time.time_ns() // 100


class Tenant:
    origin: Origin
    settings: Settings
    pace: Pace
    max_lag: int

    def __init__(self, name: str, host: Host) -> None:
        self.name = name
        self.host = host
        self.lock = threading.RLock()
        self.progressed = threading.Condition(self.lock)
        self.store = store = Store()
        self.clock = SimulatedClock(store)
        self.origins = store.table("origin", Origin)
        self.configurations = store.table("configuration", Configuration)
        self.paces = store.table("pace", Pace)
        self.aliases = store.table("aliases", Alias)
        self.staff = store.table("staff", Staff)
        self.company = company.Company(store, self.clock)
        self.account = account.Account(name, store, self.clock)
        self.catalog = Catalog(self.account)
        self.tokens = TokenRing(name, store, self.clock)
        self.faults = FaultPlan(store)
        self.outbox = Outbox(store, self.clock, self.faults)
        self.log = EventLog()
        self.unsaved_events: list[Event] = []
        self.is_deleted = False
        # Until it is whole, a sandbox sends nothing, and its errors go to whoever is building it.
        self.is_being_built = False
        # Goes up at a reset or deletion, so that work begun before it can tell.
        self.epoch = 0
        self.on_interrupt: set[Callable[[], object]] = set()
        self._forget()

    def _forget(self) -> None:
        self.journal = Journal()
        self.rate_limiter = RateLimiter()
        self.apps: dict[int, Callable[..., Any]] = {}
        self.errors: deque[str] = deque(maxlen=20)

    def snapshot(self) -> Snapshot:
        return Snapshot(self.store.contents(), self.log, self.clock.now)

    def load(self, snapshot: Snapshot) -> None:
        """Takes over the snapshot's log."""
        self.store.load(snapshot.contents)
        self.clock.resume(snapshot.now)
        self.log = snapshot.log
        self.unsaved_events.clear()
        self._forget()
        self.configure()

    def configure(self) -> None:
        """Pass the stored origin, settings and pace on to the parts that use them."""
        self.origin = self.origins[ONLY]
        self.pace = self.paces[ONLY]
        self.settings = self.outbox.settings = settings = self.configurations[ONLY].settings
        self.max_lag = parse_duration(settings.max_lag)
        self.company.seed = self.faults.seed = self.origin.seed
        self.company.reference = reference = self.origin.reference
        zone = ZoneInfo(settings.timezone)
        self.company.policy = company.CompanyPolicy(
            zone, settings.auto_approve, settings.later_job_events
        )
        self.account.policy = account.AccountPolicy(
            zone, reference.currency.lower(), settings.hide_deleted, settings.unique_source_ids
        )

    def step(self) -> Step:
        return Step(self)

    def refresh(self) -> None:
        with self.lock:
            if not self.is_deleted:
                with self.step():
                    pass

    def set_speed(self, speed: float, wall: int | None = None) -> None:
        self.pace = self.paces.put(Pace(ONLY, speed, self.clock.now, wall or wall_clock()))

    def running_time(self) -> int:
        pace = self.pace
        return pace.shown + int((wall_clock() - pace.wall) * pace.speed)

    def has_work_due(self) -> bool:
        return bool(self.pace.speed) and self.clock.has_due(self.running_time())

    def catch_up(self) -> None:
        target = self.running_time()
        if target <= self.clock.now:
            return
        # After a long stop at a high speed, the gap can be more than one jump is allowed to be.
        furthest = min(self.clock.now + self.longest_jump(), LAST_INSTANT)
        self.run_until(min(target, furthest))
        if target > furthest or self.log.size >= limits.EVENTS:
            self.set_speed(0)
            self.host.observer.warning(f'the clock of "{self.name}" ran into a limit, and stopped.')
        self.commit()

    def longest_jump(self) -> int:
        days = limits.PERSON_DAYS // max(len(self.staff), 1)
        return min(days, limits.CLOCK_JUMP_DAYS) * DAY

    def run_until(self, until: int) -> None:
        """Each task commits by itself. The caller commits once more at the end."""
        clock = self.clock
        store = self.store
        start = self.clock.now
        handlers = self.host.task_handlers
        report_at = start + DAY
        while task := clock.pop_due(until):
            savepoint = store.savepoint()
            try:
                handlers[task[2]](self, *task[3])
            except Exception as error:
                self.roll_back(savepoint)
                # The simulation's plans can be overtaken by what a test has done since.
                if not isinstance(error, RefusedError | NotFoundError):
                    self.report_error(f"the scheduled task {task[2]}", error)
            self._take_in()
            if clock.now >= report_at:
                report_at = clock.now + DAY
                self.log.receive(clock.now)
                self.host.observer.progress(self.name, (clock.now - start) / (until - start))
                if self.host.is_closing:
                    raise RefusedError("the server is stopping.")
        if report_at > start + DAY:
            self.host.observer.progress(self.name, 1)
        clock.now = until

    def roll_back(self, savepoint: Savepoint) -> None:
        self.store.roll_back(savepoint)
        self.company.drafts.clear()
        self.clock.planned.clear()

    def commit(self) -> list[Event]:
        events = self._take_in()
        self.clock.settle()
        self.store.commit()
        self.log.receive(self.clock.now)
        return events

    def _take_in(self) -> list[Event]:
        events = publish(self, self.company.drafts) if self.company.drafts else []
        if self.clock.planned:
            self.clock.commit()
        self.store.commit()
        return events

    def add_event(self, event: Event, early: bool = False) -> None:
        self.log.add(event)
        if self.store.unsaved is not None:
            self.unsaved_events.append(event)
        if self.outbox.subscriptions.rows:
            self.outbox.offer(event, early=early)

    def save(self) -> None:
        """The passing of time alone needs no saving: the pace gives it."""
        unsaved = self.store.unsaved
        file = self.host.state_file
        if file is None or unsaved is None:
            return
        if unsaved or self.unsaved_events:
            file.write_changes(self)

    def wake_courier(self) -> None:
        has_work = self.pace.speed or self.outbox.has_due()
        if has_work and self.host.courier and not self.is_being_built:
            self.host.courier.wake(self)

    def interrupt(self) -> None:
        """End the delays and hangs under way."""
        for release in list(self.on_interrupt):
            release()

    def cancel_pending_work(self) -> None:
        self.epoch += 1
        self.interrupt()
        if self.host.courier:
            self.host.courier.cancel(self)
        self.progressed.notify_all()

    def take_news(self) -> tuple[list[str], list[str]]:
        """The errors and the fidelity warnings since the last call."""
        with self.lock:
            news = list(self.errors), list(self.journal.warnings)
            self.errors.clear()
            self.journal.warnings.clear()
            return news

    def report_error(self, doing: str, error: BaseException) -> None:
        if isinstance(error, MockError):
            text = str(error)
        else:
            text = f"error while {doing}:\n" + "".join(traceback.format_exception(error))
        self.errors.append(text)
        if not self.is_being_built:
            self.host.observer.error(text)
