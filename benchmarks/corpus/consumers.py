"""Correct pollers, each of another design."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from http.client import HTTPException
from itertools import islice

from benchmarks.corpus.specimen import Json, Specimen, StatusError, sortable, stamp

FAILURES = (OSError, HTTPException, ValueError)


class Watermark(Specimen):
    """Starts from the newest time of receipt, and remembers every id."""

    check = "consumer"

    def run(self) -> None:
        self.state = self.load({"since": None, "seen": {}})
        try:
            self.poll()
        finally:
            self.save(self.state)

    def poll(self) -> None:
        times = []
        for event in self.fetch():
            if self.is_new(event):
                self.process(event)
            times.append(sortable(event["timeofreceipt"]))
        if times:
            self.state["since"] = self.next_since(times)

    def fetch(self) -> Iterable[Json]:
        return self.events(
            {"timeOfReceiptFrom": self.state["since"]} if self.state["since"] else {}
        )

    def key(self, event: Json) -> str:
        return str(event["id"])

    def is_new(self, event: Json) -> bool:
        return self.key(event) not in self.state["seen"]

    def process(self, event: Json) -> None:
        self.say(event["id"])
        self.state["seen"][self.key(event)] = sortable(event["timeofreceipt"])

    def next_since(self, times: list[str]) -> str:
        return max(times)


class IdsAtTheEdge(Watermark):
    """Remembers only the ids of the watermark's own instant."""

    def poll(self) -> None:
        super().poll()
        since = self.state["since"]
        self.state["seen"] = {key: at for key, at in self.state["seen"].items() if at >= since}


class Offset(Specimen):
    """Uses no filter, and counts how many events it has read."""

    check = "consumer"

    def run(self) -> None:
        state = self.load({"count": 0})
        try:
            for event in self.events({"page[Offset]": state["count"]}):
                self.say(event["id"])
                state["count"] += 1
        finally:
            self.save(state)


class LooksBack(Watermark):
    """Filters by creation, from five minutes before its last run."""

    margin = timedelta(minutes=5)

    def poll(self) -> None:
        since = self.state["since"]
        query = (
            {"timeOfCreationFrom": stamp(datetime.fromisoformat(since) - self.margin)}
            if since
            else {}
        )
        for event in filter(self.is_new, self.events(query)):
            self.process(event)
        self.state["since"] = stamp(self.now)


class Nightly(Specimen):
    """Does nothing until a day is over, and then takes that day whole."""

    check = "consumer"

    def run(self) -> None:
        state = self.load({"day": "2000-01-01"})
        today = (self.now - timedelta(minutes=1)).date()
        if str(today) > state["day"]:
            window = {
                "timeOfReceiptFrom": f"{state['day']}T00:00:00Z",
                "timeOfReceiptTo": f"{today - timedelta(1)}T23:59:59.9999999Z",
            }
            for event in list(self.events(window)):
                self.say(event["id"])
            self.save({"day": str(today)})


class TakesTwentyFive(Watermark):
    """Takes 25 events a run, and leaves the rest for the next."""

    def fetch(self) -> Iterator[Json]:
        return islice(filter(self.is_new, super().fetch()), 25)


class SixHoursAtATime(Watermark):
    """Reads one window of at most six hours in a run, however far behind it is."""

    def poll(self) -> None:
        start = datetime.fromisoformat(self.state["since"]) if self.state["since"] else self.now
        end = min(start + timedelta(hours=6), self.now)
        for event in filter(
            self.is_new,
            self.events({"timeOfReceiptFrom": stamp(start), "timeOfReceiptTo": stamp(end)}),
        ):
            self.process(event)
        self.state["since"] = stamp(end)


class CircuitBreaker(Watermark):
    """After a failure it refuses to run for five hours."""

    def poll(self) -> None:
        if stamp(self.now) < self.state.get("open_until", ""):
            raise SystemExit("the circuit is open")
        try:
            super().poll()
        except FAILURES:
            self.state["open_until"] = stamp(self.now + timedelta(hours=5))
            raise


class Retries(Watermark):
    """Tries each page three times, and waits as a 429 asks."""

    def page(self, href: str) -> Json:
        for _ in range(2):
            try:
                return super().page(href)
            except FAILURES as error:
                time.sleep(1 if isinstance(error, StatusError) and error.status == 429 else 0.01)
        return super().page(href)


class Logs(Watermark):
    """Prints log lines, with the id among other words."""

    options = {"id_pattern": r"handled event (\S+)"}

    def process(self, event: Json) -> None:
        say = self.say
        self.say = lambda event_id: say(f"INFO handled event {event_id} ({event['eventtype']})")
        super().process(event)
        self.say = say


class Idempotent(Watermark):
    """Remembers no ids, because its sink takes a repeat harmlessly."""

    options = {"at_least_once": True}

    def is_new(self, event: Json) -> bool:
        return True


class KeepsALedger(Watermark):
    """Prints nothing, and appends each id to a file."""

    options = {"processed": "cat $MOCKSERVER_STATE_DIR/ledger"}

    def run(self) -> None:
        with (self.folder / "ledger").open("a") as ledger:
            self.say = lambda line: print(line, file=ledger, flush=True)
            super().run()


class OwnNames(Watermark):
    """Reads a variable of its own."""

    options = {"env": {"HR_HOST": "{PEOPLE_FIRST_URL}"}}

    def run(self) -> None:
        self.env = {**self.env, "PEOPLE_FIRST_URL": self.env["HR_HOST"]}
        super().run()


class TimePairsOnly(Watermark):
    """Asks for two types."""

    options = {"event_types": ["TimePairApproved", "TimePairDeleted"]}

    def fetch(self) -> Iterable[Json]:
        since = {"timeOfReceiptFrom": self.state["since"]} if self.state["since"] else {}
        return self.events({"eventTypes": self.options["event_types"], **since})


class PollsForEver(Watermark):
    """Never exits."""

    options = {"worker": True}

    def run(self) -> None:
        for_ever(super().run)


def for_ever(poll: Callable[[], None]) -> None:
    while True:
        pause = 1.0
        with suppress(*FAILURES):
            poll()
            pause = 0.01
        time.sleep(pause)
