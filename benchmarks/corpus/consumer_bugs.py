"""Pollers with one bug each."""

import json
import signal
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import islice, takewhile
from zoneinfo import ZoneInfo

from benchmarks.corpus.consumers import FAILURES, IdsAtTheEdge, LooksBack, Watermark
from benchmarks.corpus.specimen import Json, StatusError, sortable, stamp


class OnePageOf500(Watermark):
    """Asks for 500, never pages, and moves on to the present."""

    caught_by = ("many-pages", "fetched only 1 to 500")

    def fetch(self) -> Iterable[Json]:
        since = f"&timeOfReceiptFrom={self.state['since']}" if self.state["since"] else ""
        return list(self.page(f"/rtpi/eventstream?page[Limit]=500{since}")["data"]["eventstream"])

    def next_since(self, times: list[str]) -> str:
        return stamp(self.now)


class MisspellsTheOffset(OnePageOf500):
    """Pages with a parameter that does not exist."""

    caught_by = ("many-pages", '"page[Ofset]" is not a parameter')

    def page(self, href: str) -> Json:
        return super().page(href.replace("page[Limit]=500", "page[Ofset]=0"))


class StopsAtTenPages(Watermark):
    """Has a safety limit on pages, and moves on to the present when it is reached."""

    caught_by = ("explore", "fetched only 1 to 1,000")

    def fetch(self) -> Iterator[Json]:
        return islice(super().fetch(), 1000)

    def next_since(self, times: list[str]) -> str:
        return stamp(self.now)


class LooksBackAMinute(LooksBack):
    """Looks back less far than an event can be late."""

    caught_by = ("late-events", "asked for timeOfCreationFrom=")
    margin = timedelta(seconds=60)


class DedupesByContent(Watermark):
    """Takes an event that says the same as an earlier one for a repeat."""

    caught_by = ("alike-events", "the same content")

    def key(self, event: Json) -> str:
        return json.dumps([event["eventtype"].lower(), event["eventdata"]])


class DedupesByTime(Watermark):
    """Knows an event by its type and time."""

    caught_by = ("same-instant", "not by time")

    def key(self, event: Json) -> str:
        return f"{event['eventtype'].lower()} {event['timeofcreation']}"


class SkipsAType(Watermark):
    """Has no handler for one rare type."""

    caught_by = ("every-type", "No ReckonableServiceDateDeleted was ever processed")

    def is_new(self, event: Json) -> bool:
        return event["eventtype"].lower() != "reckonableservicedatedeleted" and super().is_new(
            event
        )


class ForgetsAfterAWeek(Watermark):
    """Prunes its ids by the clock, although its watermark has not moved."""

    caught_by = ("inclusive-boundary", "A run 40 days after the first still knew it")

    def poll(self) -> None:
        super().poll()
        horizon = stamp(self.now - timedelta(7))
        self.state["seen"] = {key: at for key, at in self.state["seen"].items() if at > horizon}


class RemembersAHundred(Watermark):
    """Keeps only the last hundred ids."""

    caught_by = ("same-instant", "repeated")

    def poll(self) -> None:
        super().poll()
        self.state["seen"] = dict(list(self.state["seen"].items())[-100:])


class AtMostADayBack(Watermark):
    """Never asks for more than the last day."""

    caught_by = ("long-pause", "asked for timeOfReceiptFrom=")

    def fetch(self) -> Iterable[Json]:
        self.state["since"] = max(self.state["since"] or "", stamp(self.now - timedelta(1)))
        return super().fetch()


class LocalTimeAsUtc(Watermark):
    """Writes its watermark in London's time, with a Z."""

    caught_by = ("explore", "a local time, marked as UTC")

    def next_since(self, times: list[str]) -> str:
        return stamp(datetime.fromisoformat(max(times)).astimezone(ZoneInfo("Europe/London")))


class RoundsToTheSecond(Watermark):
    """Rounds its watermark to the nearest second, which is sometimes up."""

    caught_by = ("timestamp-digits", "asked for timeOfReceiptFrom=")

    def next_since(self, times: list[str]) -> str:
        later = datetime.fromisoformat(max(times)) + timedelta(milliseconds=500)
        return stamp(later.replace(microsecond=0))


class EdgeIdsReplaced(IdsAtTheEdge):
    """Keeps only this run's new ids, so an empty run forgets the edge."""

    caught_by = ("inclusive-boundary", "repeated")

    def poll(self) -> None:
        before = set(self.state["seen"])
        super().poll()
        self.state["seen"] = {k: at for k, at in self.state["seen"].items() if k not in before}


class GivesUpOnAPage(Watermark):
    """Tries a page three times, and then takes it for the end and moves on to the present."""

    caught_by = ("outage", "got 500")

    def page(self, href: str) -> Json:
        for _ in range(3):
            with suppress(*FAILURES):
                return super().page(href)
        return {"data": {"eventstream": []}, "meta": {"links": {}}}

    def next_since(self, times: list[str]) -> str:
        return stamp(self.now)


class HtmlIsEmpty(Watermark):
    """Takes a page that is not JSON for one with no events."""

    caught_by = ("outage", "got 200")

    def poll(self) -> None:
        with suppress(json.JSONDecodeError):
            super().poll()
        self.state["since"] = stamp(self.now)


class ForbiddenIsEmpty(Watermark):
    """Takes a 403 for no events."""

    caught_by = ("outage", "got 403")

    def poll(self) -> None:
        try:
            super().poll()
        except StatusError as error:
            if error.status != 403:
                raise
            self.state["since"] = stamp(self.now)


class ForgetsAFailedRun(Watermark):
    """Saves nothing of a run that fails, although it has done some of the work."""

    caught_by = ("outage", "must be remembered as done")

    def run(self) -> None:
        self.state = self.load({"since": None, "seen": {}})
        self.poll()
        self.save(self.state)


class ReadsTheWallClock(Watermark):
    """Starts from the real present, which the sandbox knows nothing of."""

    caught_by = ("inclusive-boundary", "it reads the real clock")

    def fetch(self) -> Iterable[Json]:
        self.state["since"] = self.state["since"] or stamp(datetime.now(UTC))
        return super().fetch()


class DiesOfAnError(Watermark):
    """A worker whose loop has no handler for errors."""

    caught_by = ("expired-token", "must outlive errors")
    options = {"worker": True}

    def run(self) -> None:
        while True:
            super().run()
            time.sleep(0.01)


class SavesFirst(Watermark):
    """Records a poll as done, and then does its work."""

    caught_by = ("killed", "was killed while it was printing")

    def run(self) -> None:
        lines: list[str] = []
        say, self.say = self.say, lines.append
        try:
            super().run()
        finally:
            for line in lines:
                say(line)


class SwallowsSinkErrors(Watermark):
    """Marks an event as done although its work has failed."""

    caught_by = ("sink-failure", "found standard output broken")

    def process(self, event: Json) -> None:
        with suppress(OSError):
            super().process(event)
        self.state["seen"][self.key(event)] = sortable(event["timeofreceipt"])


class TakesNoLock(Watermark):
    """Lets two runs work from the same state."""

    caught_by = ("overlap", "while a second one ran")


class WaitsForEver(Watermark):
    """Has no time limit on a request."""

    caught_by = ("hang", "Give every request a time limit")
    options = {"timeout": "3s"}
    seconds_to_wait = None


class TrustsItsClock(Watermark):
    """Takes its own clock for the watermark."""

    caught_by = ("clock-skew", "not from your clock")

    def next_since(self, times: list[str]) -> str:
        return stamp(self.now)


class StartsFromNow(Watermark):
    """Ignores what happened before its first run."""

    caught_by = ("backlog", "read the stream from its start")

    def fetch(self) -> Iterable[Json]:
        self.state["since"] = self.state["since"] or stamp(self.now)
        return super().fetch()


class SwallowsWhatItCannotRead(Watermark):
    """Trips on an absence with no end, and marks it as done."""

    caught_by = ("every-type", "it has null for endDate")

    def process(self, event: Json) -> None:
        self.state["seen"][self.key(event)] = sortable(event["timeofreceipt"])
        with suppress(TypeError):
            if event["eventtype"].lower() == "absencesicknesscreated":
                datetime.fromisoformat(event["eventdata"]["enddate"])
            self.say(event["id"])


class LookBackHidesAFailure(LooksBack):
    """Moves on after a failed poll too, which its look-back heals unless there is a backlog."""

    caught_by = ("expired-token", "got 401")
    margin = timedelta(hours=12)

    def poll(self) -> None:
        with suppress(*FAILURES):
            super().poll()
        self.state["since"] = stamp(self.now)


class ForgetsAtNewYear(Watermark):
    """Keeps the ids of two months, and takes the month before 202501 for 202500."""

    caught_by = ("explore", "1 Jan 202")

    def poll(self) -> None:
        this_month = int(f"{self.now:%Y%m}")
        months = self.state.setdefault("months", {})
        known = self.state["seen"].items()
        self.state["seen"] = {
            key: at for key, at in known if months.get(key, this_month) >= this_month - 1
        }
        super().poll()
        self.state["months"] = dict.fromkeys(self.state["seen"], this_month)


class StopsTooGracefully(Watermark):
    """Leaves its loop when it is asked to stop, and then moves on as if it had finished."""

    caught_by = ("killed", "was sent SIGTERM")

    def fetch(self) -> Iterator[Json]:
        stopping: list[int] = []
        signal.signal(signal.SIGTERM, lambda number, frame: stopping.append(number))
        return takewhile(lambda _: not stopping, super().fetch())

    def next_since(self, times: list[str]) -> str:
        return stamp(self.now)
