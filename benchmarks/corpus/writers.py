"""Correct writers of time entries, each of another design or rule."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Any
from urllib.parse import urlencode
from zoneinfo import ZoneInfo

from benchmarks.corpus.consumers import FAILURES, for_ever
from benchmarks.corpus.specimen import Json, Specimen, StatusError, sortable, stamp

SOURCE = "corpus"


class EntryForEachPair(Specimen):
    """Approved pairs, breaks deducted. It reconciles each person whose pairs have changed."""

    check = "writer"

    def run(self) -> None:
        self.state = self.load({"since": None, "events": {}, "waiting": []})
        try:
            self.read()
            for person in self.due():
                self.reconcile(person)
                self.state["waiting"].remove(person)
        finally:
            self.save(self.state)

    def read(self) -> None:
        state = self.state
        for event in list(
            self.events({"timeOfReceiptFrom": state["since"]} if state["since"] else {})
        ):
            state["since"] = max(state["since"] or "", sortable(event["timeofreceipt"]))
            if "timepair" in event["eventtype"].lower() and event["id"] not in state["events"]:
                state["events"][event["id"]] = event
                state["waiting"] = sorted(
                    {*state["waiting"], event["eventdata"]["personalreferencenumber"]}
                )

    def due(self) -> list[str]:
        return list(self.state["waiting"])

    def history(self, person: str) -> list[Json]:
        events = sorted(self.state["events"].values(), key=lambda e: sortable(e["timeofcreation"]))
        return [
            e["eventdata"] for e in events if e["eventdata"]["personalreferencenumber"] == person
        ]

    def pairs(self, person: str) -> list[Json]:
        pairs: dict[str, Json] = {}
        for pair in self.history(person):
            pairs.pop(pair["previousstarttime"], None)
            pairs[pair["starttime"]] = pair
        return list(filter(self.pays, pairs.values()))

    def pays(self, pair: Json) -> bool:
        return bool(pair["currentapprovalstatus"] == "Approved")

    def start(self, pair: Json) -> datetime:
        return datetime.fromisoformat(pair["starttime"]).astimezone(ZoneInfo(pair["starttimezone"]))

    def minutes(self, pair: Json) -> int:
        return int(pair["duration"] // 60 - (pair["breakdurationinminutes"] or 0))

    def wanted(self, person: str) -> dict[str, tuple[str, int]]:
        """The date and minutes for each sourceID."""
        return {
            p["starttime"]: (str(self.start(p).date()), self.minutes(p)) for p in self.pairs(person)
        }

    def reconcile(self, person: str) -> None:
        mine = {"person_id": self.person_id(person), "source": SOURCE}
        booked = defaultdict(list)
        for entry in self.booked(mine):
            booked[entry["sourceid"]].append(entry)
        wanted = self.wanted(person)
        for key in sorted(wanted.keys() | booked.keys()):
            day, minutes = wanted.get(key) or (booked[key][0]["date"], 0)
            if difference := minutes - sum(entry["time_spent"] for entry in booked[key]):
                new = mine | {
                    "time_allocation_id": 1,
                    "sourceID": key,
                    "date": day,
                    "time_spent": difference,
                }
                try:
                    self.put_right(new, booked[key])
                except StatusError as error:
                    if error.status != 422 or b"locked" not in error.body:
                        raise
                    self.on_locked_day(new)

    def person_id(self, person: str) -> int:
        return int(next(self.listed("people", employeeID=person))["id"])

    def booked(self, mine: Json) -> list[Json]:
        return list(
            self.listed("time_entries", fields="sourceID,date,time_spent", deleted="false", **mine)
        )

    def put_right(self, new: Json, entries: list[Json]) -> None:
        """`new` has the minutes that are lacking, which may be below zero."""
        if not entries:
            self.create(new)
        elif minutes := entries[0]["time_spent"] + new["time_spent"]:
            change = {"time_spent": minutes, "correction": minutes < 0}
            self.xurrent("PATCH", f"/time_entries/{entries[0]['id']}", change)
        else:
            self.xurrent("DELETE", f"/time_entries/{entries[0]['id']}")

    def create(self, entry: Json) -> None:
        self.xurrent("POST", "/time_entries", entry)

    def on_locked_day(self, new: Json) -> None:
        self.create(new | {"date": str(self.now.date()), "correction": True})

    def xurrent(self, method: str, path: str, body: Any = None) -> tuple[Any, Any]:
        url = self.env["TIME_ENTRIES_URL"] + path if path.startswith("/") else path
        headers = {
            "Authorization": f"Bearer {self.env['TIME_ENTRIES_TOKEN']}",
            "X-Xurrent-Account": self.env["TIME_ENTRIES_ACCOUNT"],
        }
        return self.request(method, url, headers, body)

    def listed(self, collection: str, **query: Any) -> Iterator[Json]:
        path = f"/{collection}?{urlencode({'per_page': 100, **query})}"
        while path:
            rows, headers = self.xurrent("GET", path)
            yield from rows
            following = re.search(r'<([^>]*)>; rel="next"', headers.get("Link", ""))
            path = following[1] if following else ""


class DailyTotals(EntryForEachPair):
    """One entry a day, of all closed pairs, with breaks kept."""

    def pays(self, pair: Json) -> bool:
        return bool(pair["endtime"]) and pair["currentapprovalstatus"] not in (
            "Rejected",
            "Deleted",
        )

    def wanted(self, person: str) -> dict[str, tuple[str, int]]:
        totals: Counter[str] = Counter()
        for pair in self.pairs(person):
            totals[str(self.start(pair).date())] += pair["duration"] // 60
        return {day: (day, minutes) for day, minutes in totals.items()}


class SplitsAtMidnight(EntryForEachPair):
    """A night shift goes to both of its days, and its break is shared between them."""

    def wanted(self, person: str) -> dict[str, tuple[str, int]]:
        parts = {}
        for pair in self.pairs(person):
            start = self.start(pair)
            midnight = (start + timedelta(1)).replace(hour=0, minute=0)
            seconds = min(
                (midnight.astimezone(UTC) - start.astimezone(UTC)).total_seconds(), pair["duration"]
            )
            first = round(self.minutes(pair) * seconds / (pair["duration"] or 1))
            parts[f"{pair['starttime']} 1"] = (str(start.date()), first)
            parts[f"{pair['starttime']} 2"] = (str(midnight.date()), self.minutes(pair) - first)
        return parts


class OnlyAppends(EntryForEachPair):
    """Never edits or deletes, and books each difference as a correction."""

    def put_right(self, new: Json, entries: list[Json]) -> None:
        self.create(new | {"correction": bool(entries)})


class QuarterHours(EntryForEachPair):
    """Rounds each pair to the nearest quarter of an hour."""

    options = {"round": "15m"}

    def minutes(self, pair: Json) -> int:
        return round(super().minutes(pair) / 15) * 15


class StopsAtALock(EntryForEachPair):
    """Ends with an error when a day is locked, for a person to see to."""

    def on_locked_day(self, new: Json) -> None:
        raise SystemExit(f"{new['date']} is locked")


class BacksOff(EntryForEachPair):
    """Does one person in a run, and after a failure rests for three hours."""

    def run(self) -> None:
        rest = self.folder / "resting"
        if not rest.exists() or rest.read_text() < stamp(self.now):
            try:
                super().run()
            except FAILURES:
                rest.write_text(stamp(self.now + timedelta(hours=3)))

    def due(self) -> list[str]:
        return super().due()[:1]


class WritesForEver(EntryForEachPair):
    """Never exits."""

    options = {"worker": True}

    def run(self) -> None:
        for_ever(super().run)
