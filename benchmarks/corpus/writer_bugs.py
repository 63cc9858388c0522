"""Writers of time entries with one bug each."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import islice
from typing import Any
from zoneinfo import ZoneInfo

from benchmarks.corpus.consumers import FAILURES
from benchmarks.corpus.specimen import Json, StatusError
from benchmarks.corpus.writers import EntryForEachPair


class SecondsAsMinutes(EntryForEachPair):
    """Books Duration as it is."""

    caught_by = ("rerun", "These are seconds")

    def minutes(self, pair: Json) -> int:
        return int(pair["duration"])


class BreakTakenTwice(EntryForEachPair):
    """Takes the break off again."""

    caught_by = ("rerun", "taken off twice")

    def minutes(self, pair: Json) -> int:
        return max(super().minutes(pair) - int(pair["breakdurationinminutes"] or 0), 0)


class WholeHours(EntryForEachPair):
    """Loses the odd minutes."""

    caught_by = ("rerun", "--round 60m")

    def minutes(self, pair: Json) -> int:
        return super().minutes(pair) // 60 * 60


class DayInUtc(EntryForEachPair):
    """Takes the date from the text of StartTime."""

    caught_by = ("clock-changes", "its day in UTC")

    def start(self, pair: Json) -> datetime:
        return datetime.fromisoformat(pair["starttime"])


class WallClockLength(EntryForEachPair):
    """Subtracts two local times."""

    caught_by = ("clock-changes", "by the wall clock")

    def minutes(self, pair: Json) -> int:
        end = datetime.fromisoformat(pair["endtime"]).astimezone(ZoneInfo(pair["endtimezone"]))
        return (end - self.start(pair)) // timedelta(minutes=1) - int(
            pair["breakdurationinminutes"] or 0
        )


class OnePairADay(EntryForEachPair):
    """Knows an entry by its day, so the second half of a split shift replaces the first."""

    caught_by = ("shifts", "several pairs, and each counts")

    def wanted(self, person: str) -> dict[str, tuple[str, int]]:
        return {day: (day, minutes) for day, minutes in super().wanted(person).values()}


class SkipsOvertime(EntryForEachPair):
    """Books only standard pairs."""

    caught_by = ("shifts", "Missing: Ada")

    def pays(self, pair: Json) -> bool:
        return pair["timepairtype"] == "Standard" and super().pays(pair)


class PaysRejectedPairs(EntryForEachPair):
    """Leaves an approved pair booked when it is rejected."""

    caught_by = ("edited-pairs", "TimePairRejected")

    def history(self, person: str) -> list[Json]:
        return [
            pair for pair in super().history(person) if pair["currentapprovalstatus"] != "Rejected"
        ]


class PaysDeletedPairs(EntryForEachPair):
    """Leaves an approved pair booked when it is deleted."""

    caught_by = ("edited-pairs", "TimePairDeleted")

    def history(self, person: str) -> list[Json]:
        return [
            pair for pair in super().history(person) if pair["currentapprovalstatus"] != "Deleted"
        ]


class PaysAMovedPairTwice(EntryForEachPair):
    """Does not look at PreviousStartTime."""

    caught_by = ("edited-pairs", "It moved the start")

    def history(self, person: str) -> list[Json]:
        return [pair | {"previousstarttime": None} for pair in super().history(person)]


class CountsDeletedEntries(EntryForEachPair):
    """Takes a deleted entry for a booked one."""

    caught_by = ("edited-pairs", "must be booked again")

    def booked(self, mine: Json) -> list[Json]:
        return list(self.listed("time_entries", fields="sourceID,date,time_spent", **mine))


class LastToArriveWins(EntryForEachPair):
    """Applies events in order of receipt."""

    caught_by = ("late-events", "had overtaken it")

    def history(self, person: str) -> list[Json]:
        arrived = (event["eventdata"] for event in self.state["events"].values())
        return [pair for pair in arrived if pair["personalreferencenumber"] == person]


class FindsPeopleByName(EntryForEachPair):
    """Cannot tell namesakes apart."""

    caught_by = ("awkward-people", "Find a person by employeeID")

    def person_id(self, person: str) -> int:
        pair = self.history(person)[-1]
        name = f"{pair['personfirstname']} {pair['personlastname']}"
        return int(next(row for row in self.listed("people") if row["name"] == name)["id"])


class LongDescriptions(EntryForEachPair):
    """Puts the customer into the description whole, and drops what is refused."""

    caught_by = ("awkward-people", "A request was refused")

    def create(self, entry: Json) -> None:
        pairs = (event["eventdata"] for event in self.state["events"].values())
        customer = max(
            (p["customer"] or "" for p in pairs if p["starttime"] == entry["sourceID"]), key=len
        )
        try:
            super().create(entry | {"description": customer})
        except StatusError as error:
            if b"escription" not in error.body:
                raise


class FirstHundredEntries(EntryForEachPair):
    """Reads one page of what it has booked."""

    caught_by = ("many-pages", "only the first page")

    def listed(self, collection: str, **query: Any) -> Iterator[Json]:
        return islice(super().listed(collection, **query), 100)


class RetriesAPost(EntryForEachPair):
    """Posts again when an answer is lost."""

    caught_by = ("lost-response", "look the entry up by sourceID before you retry")

    def create(self, entry: Json) -> None:
        try:
            super().create(entry)
        except StatusError as error:
            if error.status != 504:
                raise
            super().create(entry)


class DropsARefusedWrite(EntryForEachPair):
    """Logs a 5xx, and carries on."""

    caught_by = ("refused-write", "only once its write has succeeded")

    def put_right(self, new: Json, entries: list[Json]) -> None:
        try:
            super().put_right(new, entries)
        except StatusError as error:
            if error.status < 500:
                raise


class FailedLookUpFindsNothing(EntryForEachPair):
    """Books everything again when it cannot list what it has booked."""

    caught_by = ("failed-read", "A read that failed")

    def booked(self, mine: Json) -> list[Json]:
        with suppress(*FAILURES):
            return super().booked(mine)
        return []


class SilentAtALock(EntryForEachPair):
    """Drops the time of a locked day without a word."""

    caught_by = ("locked-days", "or end with an error")

    def on_locked_day(self, new: Json) -> None:
        pass


class OneLockForEveryone(EntryForEachPair):
    """Takes a refused date for the end of a period that is closed to everyone."""

    caught_by = ("locked-timesheets", "A lock is for one person and day")

    def put_right(self, new: Json, entries: list[Json]) -> None:
        if new["date"] <= self.state.get("closed", ""):
            super().on_locked_day(new)
        else:
            super().put_right(new, entries)

    def on_locked_day(self, new: Json) -> None:
        self.state["closed"] = max(new["date"], self.state.get("closed", ""))
        super().on_locked_day(new)


class KnowsEntriesByTheirMinutes(EntryForEachPair):
    """Does not know its own entry once someone has changed the minutes, and books another."""

    caught_by = ("changed-by-hand", "do not book its time again")

    def booked(self, mine: Json) -> list[Json]:
        written = self.state.setdefault("written", [])
        return [e for e in super().booked(mine) if [e["sourceid"], e["time_spent"]] in written]

    def put_right(self, new: Json, entries: list[Json]) -> None:
        minutes = new["time_spent"] + sum(entry["time_spent"] for entry in entries[:1])
        self.state["written"].append([new["sourceID"], minutes])
        super().put_right(new, entries)


class IgnoresADeletedEntry(EntryForEachPair):
    """Works from its own record of what it booked, and drops a change that is refused."""

    caught_by = ("changed-in-both", "Read the entry before you change it")

    def booked(self, mine: Json) -> list[Json]:
        entries = self.listed("time_entries", fields="sourceID,date,time_spent", **mine)
        return [e for e in entries if e["id"] not in self.state.setdefault("deleted", [])]

    def xurrent(self, method: str, path: str, body: Any = None) -> tuple[Any, Any]:
        try:
            answer = super().xurrent(method, path, body)
        except StatusError as error:
            if method != "PATCH" or b"deleted" not in error.body:
                raise
            return None, None
        if method == "DELETE":
            self.state["deleted"].append(int(path.rpartition("/")[2]))
        return answer


class OwnsEveryEntry(EntryForEachPair):
    """Deletes what other people have booked."""

    caught_by = ("shared-account", "not its own")

    def booked(self, mine: Json) -> list[Json]:
        entries = super().booked({"person_id": mine["person_id"]})
        return [entry | {"sourceid": entry.get("sourceid") or ""} for entry in entries]


class BooksTwiceWhenRunsOverlap(EntryForEachPair):
    """Takes no lock between looking and writing."""

    caught_by = ("overlap", "while a second one ran")


class TrustsItsOwnLedger(EntryForEachPair):
    """Asks the account only after an error, and cannot know that it was killed."""

    caught_by = ("killed", "was killed at its write")

    def run(self) -> None:
        try:
            super().run()
        except FAILURES:
            (self.folder / "in doubt").touch()
            raise

    def booked(self, mine: Json) -> list[Json]:
        ledger = self.state.setdefault("ledger", {})
        if (self.folder / "in doubt").exists():
            return super().booked(mine)
        return list(ledger.get(str(mine["person_id"]), []))

    def reconcile(self, person: str) -> None:
        super().reconcile(person)
        mine = {"person_id": self.person_id(person), "source": "corpus"}
        self.state["ledger"][str(mine["person_id"])] = super().booked(mine)
