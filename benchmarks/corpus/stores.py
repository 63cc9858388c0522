"""A consumer that keeps tables, and its variants with one bug each."""

from collections.abc import Callable, Mapping
from typing import Any

from benchmarks.corpus.consumers import Watermark
from benchmarks.corpus.specimen import Json, sortable

_COLUMNS = {
    "people": ("personalreference", "firstname", "lastname", "knownas"),
    "occupancies": ("personalreference", "occupancyid", "startdate", "enddate"),
    "salaries": ("occupancyid", "startdate", "rateofpay"),
    "absences": ("absenceid", "startdate", "enddate", "absencestatecode"),
    "time_pairs": ("personalreferencenumber", "starttime", "endtime", "currentapprovalstatus"),
}


class Tables(Watermark):
    """Keeps each event, and folds them in order of creation when a table is asked for."""

    @classmethod
    def holds(cls) -> dict[str, Callable[[Mapping[str, str]], list[Json]]]:
        return {table: lambda env, table=table: cls(env).rows(table) for table in _COLUMNS}  # type: ignore[misc]

    def process(self, event: Json) -> None:
        self.state["seen"][event["id"]] = event

    def in_order(self, events: list[Json]) -> list[Json]:
        return sorted(events, key=lambda event: sortable(event["timeofcreation"]))

    def rows(self, table: str) -> list[Json]:
        self.tables: dict[str, dict[Any, Json]] = {name: {} for name in _COLUMNS}
        for event in self.in_order(list(self.load({"seen": {}})["seen"].values())):
            self.apply(event["eventtype"].lower(), event["eventdata"])
        return [
            {name: row.get(name) for name in _COLUMNS[table]} for row in self.tables[table].values()
        ]

    def apply(self, kind: str, data: Json) -> None:
        if kind == "persondeleted":
            self.remove("people", personalreference=data["personalreference"])
            self.remove("time_pairs", personalreferencenumber=data["personalreference"])
        elif kind in ("personcreated", "personnamechanged"):
            self.put("people", data["personid"], data)
        elif kind == "occupancydeleted":
            for table in ("occupancies", "salaries", "absences"):
                self.remove(table, occupancyid=data["occupancyid"])
        elif kind in ("occupancycreated", "occupancyended", "occupancyreinstated"):
            self.put("occupancies", self.job_key(data), data)
        elif kind == "occupancystartdatechanged":
            self.move_start(data["occupancyid"], data["occupancystartdate"])
        elif kind.startswith("occupancysalarytimeline"):
            self.revise(data["occupancyid"], data["salaryrevisions"])
        elif kind.startswith("absence"):
            self.change_absence(kind, data)
        elif "timepair" in kind:
            self.change_pair(kind, data)

    def put(self, table: str, key: Any, data: Json) -> None:
        self.tables[table].setdefault(key, {}).update(data)

    def remove(self, table: str, **values: Any) -> None:
        kept = self.tables[table].items()
        self.tables[table] = {key: row for key, row in kept if not values.items() <= row.items()}

    def job_key(self, data: Json) -> Any:
        return data["occupancyid"]

    def move_start(self, job: str, day: str) -> None:
        self.tables["occupancies"].get(job, {})["startdate"] = day
        own = [row for row in self.tables["salaries"].values() if row["occupancyid"] == job]
        for first in sorted(own, key=lambda row: row["startdate"])[:1]:
            first["startdate"] = min(first["startdate"], day)

    def revise(self, job: str, revisions: list[Json]) -> None:
        since = revisions[0]["startdate"]
        kept = self.tables["salaries"].items()
        self.tables["salaries"] = {k: r for k, r in kept if k[0] != job or r["startdate"] < since}
        for revision in revisions:
            self.put("salaries", (job, revision["startdate"]), revision | {"occupancyid": job})

    def change_absence(self, kind: str, data: Json) -> None:
        states = {"approved": "Approved", "rejected": "Rejected"}
        if kind.endswith("deleted"):
            self.remove("absences", absenceid=data["absenceid"])
        elif state := states.get(kind[-8:]):
            self.put("absences", data["absenceid"], data | {"absencestatecode": state})
        else:
            self.put("absences", data["absenceid"], data)

    def change_pair(self, kind: str, data: Json) -> None:
        person = data["personalreferencenumber"]
        self.tables["time_pairs"].pop(
            (person, data["previousstarttime"] or data["starttime"]), None
        )
        if kind != "timepairdeleted":
            self.put("time_pairs", (person, data["starttime"]), data)


class AsTheyArrive(Tables):
    """Applies events in order of receipt."""

    caught_by = ("overtaken", "That older event arrived later")

    def in_order(self, events: list[Json]) -> list[Json]:
        return events


class ReplacesTheTimeline(Tables):
    """Takes an event's revisions for the whole timeline."""

    caught_by = ("revisions", "no earlier one")

    def revise(self, job: str, revisions: list[Json]) -> None:
        self.remove("salaries", occupancyid=job)
        super().revise(job, revisions)


class FirstRevisionOnly(Tables):
    """Loses a future rise when a backdated one comes."""

    caught_by = ("revisions", "not 45000")

    def revise(self, job: str, revisions: list[Json]) -> None:
        super().revise(job, revisions[:1])


class OneJobEach(Tables):
    """Keeps one occupancy for each person."""

    caught_by = ("careers", "you have no row")

    def job_key(self, data: Json) -> Any:
        return data["personalreference"]


class NullIsNoChange(Tables):
    """Cannot clear a value, so a reinstated leaver stays a leaver."""

    caught_by = ("careers", "Set by OccupancyReinstated")

    def put(self, table: str, key: Any, data: Json) -> None:
        super().put(table, key, {name: value for name, value in data.items() if value is not None})


class KeepsDeletedJobs(Tables):
    """Ignores the deletion of an occupancy."""

    caught_by = ("careers", "The last word was OccupancyDeleted")

    def apply(self, kind: str, data: Json) -> None:
        if kind != "occupancydeleted":
            super().apply(kind, data)


class IgnoresEditedAbsences(Tables):
    """Has no handler for a changed absence."""

    caught_by = ("edits", "Set by AbsenceLeaveChanged")

    def change_absence(self, kind: str, data: Json) -> None:
        if not kind.endswith("changed"):
            super().change_absence(kind, data)


class KeepsAMovedPair(Tables):
    """Knows a pair by its present start alone."""

    caught_by = ("edits", "a row too many")

    def change_pair(self, kind: str, data: Json) -> None:
        super().change_pair(kind, data | {"previousstarttime": None})


class AsciiNames(Tables):
    """Has a column that cannot hold other scripts."""

    caught_by = ("revisions", 'your firstName is "????????"')

    def put(self, table: str, key: Any, data: Json) -> None:
        plain = {
            k: v.encode("ascii", "replace").decode()
            for k, v in data.items()
            if k.endswith("name") and v
        }
        super().put(table, key, data | plain)


class KeepsNoTombstone(Tables):
    """Deletes a person when it hears of it, so a late change brings them back."""

    caught_by = ("overtaken", "The last word was PersonDeleted")

    def in_order(self, events: list[Json]) -> list[Json]:
        ordered = super().in_order(events)
        for place, event in enumerate(events):
            if event["eventtype"].lower() == "persondeleted":
                person = event["eventdata"]["personid"]
                ordered += [
                    e for e in events[place + 1 :] if e["eventdata"].get("personid") == person
                ]
        return ordered
