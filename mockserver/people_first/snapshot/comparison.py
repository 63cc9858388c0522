"""Finds where the rows that somebody holds differ from a table of the snapshot."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from mockserver.core.dates import date
from mockserver.core.errors import InputError, quote, unknown
from mockserver.people_first.snapshot.held import Held
from mockserver.people_first.snapshot.meanings import (
    Meaning,
    meaning_for,
    meaning_like,
    plain_name,
)
from mockserver.people_first.snapshot.rows import TableRow
from mockserver.people_first.snapshot.tables import TABLES, columns_of

# The vendor's own other spellings.
_ALIASES = {
    "personalreference": "personalreferencenumber",
    "personalreferencenumber": "personalreference",
}
_MOST_PAIRINGS = 200


class Difference(NamedTuple):
    """Without `held` a row is missing, and without `right` it should not be there."""

    right: TableRow | None
    held: TableRow | None
    columns: Sequence[str] = ()
    # In a timeline: the first and last day of the difference.
    days: tuple[date, date | None] | None = None


class Comparison:
    def __init__(self, table: str, truth: list[TableRow], held: Held) -> None:
        self.table = table
        self._truth = truth
        if held.rows and not held.columns:
            raise InputError(f"{table}: the rows have no columns, so there is nothing to compare.")
        known = columns_of(table)
        names = _true_names(table, held.columns, [*known, *(n for row in truth for n in row)])
        self.columns = list(names.values())
        self._held = [{true: row.get(own) for own, true in names.items()} for row in held.rows]
        self._meanings: dict[str, Meaning] = {n: meaning_for(n, c) for n, c in known.items()}
        for name in set(self.columns) - set(known):
            self._meanings[name] = meaning_like(row.get(name) for row in truth)
        self._key = [name for name in TABLES[table].key if name in self.columns]

    def meaning(self, name: str, value: Any) -> Hashable:
        return self._meanings[name](value)

    def differences(self) -> list[Difference]:
        if not TABLES[self.table].revisions or not self._held:
            return self._between(self._truth, self._held)
        if "startDate" not in self.columns or not self._key:
            # With no dates to go by, merged revisions show only as fewer rows that are alike.
            return self._between(self._once_each(self._truth), self._once_each(self._held))
        truth = self._grouped(self._truth, self._key)
        held = self._grouped(self._held, self._key)
        found: list[Difference] = []
        for key in truth | held:
            if key in truth and key in held:
                found += self._by_day(truth[key], held[key])
            else:
                found += self._between(truth.get(key, []), held.get(key, []))
        return found

    def _values(self, row: TableRow, columns: Sequence[str]) -> tuple[Hashable, ...]:
        return tuple([self._meanings[name](row.get(name)) for name in columns])

    def _grouped(self, rows: list[TableRow], by: Sequence[str]) -> dict[Hashable, list[TableRow]]:
        groups: dict[Hashable, list[TableRow]] = defaultdict(list)
        for row in rows:
            groups[self._values(row, by)].append(row)
        return dict(groups)

    def _once_each(self, rows: list[TableRow]) -> list[TableRow]:
        return [alike[0] for alike in self._grouped(rows, self.columns).values()]

    def _between(self, truth: list[TableRow], held: list[TableRow]) -> list[Difference]:
        unmatched = self._grouped(held, self.columns)
        missing = []
        for row in truth:
            if twins := unmatched.get(self._values(row, self.columns)):
                twins.pop()
            else:
                missing.append(row)
        extra = [row for rows in unmatched.values() for row in rows]
        found = []
        # A row that differs is told as one difference, and not as one missing and one extra.
        for by in (self._key, self._key[:1]):
            candidates = self._grouped(extra, by)
            unpaired = []
            for row in missing:
                alike = candidates.get(self._values(row, by), [])
                if alike and (by or len(missing) == len(extra) == 1):
                    nearest = min(
                        alike[:_MOST_PAIRINGS], key=lambda o: len(self._differing(row, o))
                    )
                    alike.remove(nearest)
                    found.append(Difference(row, nearest, self._differing(row, nearest)))
                else:
                    unpaired.append(row)
            missing = unpaired
            extra = [row for rows in candidates.values() for row in rows]
        found += [Difference(row, None) for row in missing]
        return found + [Difference(None, row) for row in extra]

    def _differing(self, right: TableRow, held: TableRow) -> list[str]:
        return [
            n for n in self.columns if self.meaning(n, right.get(n)) != self.meaning(n, held[n])
        ]

    def _by_day(self, truth: list[TableRow], held: list[TableRow]) -> Iterator[Difference]:
        """One occupancy's revisions, or one person's if the rows do not name the occupancy."""
        right = [(self._day(row, "startDate"), self._day(row, "endDate"), row) for row in truth]
        undated = [row for row in held if not self._has_dates(row)]
        has_two_jobs = any(len(_in_force(right, start)) > 1 for start, _, _ in right)
        if undated or (has_two_jobs and "endDate" not in self.columns):
            yield from self._between(truth, held)
            return
        spans = self._spans(held, right, has_two_jobs=has_two_jobs)
        edges = {start for start, _, _ in (*right, *spans)}
        edges |= {end + timedelta(1) for _, end, _ in (*right, *spans) if end < date.max}
        days = sorted(edges)
        previous: Difference | None = None
        for day, following in zip(days, [*days[1:], None], strict=True):
            found = self._on_day(day, _in_force(right, day), _in_force(spans, day))
            last = following and following - timedelta(1)
            if found and previous and previous.days and found[:3] == previous[:3]:
                previous = previous._replace(days=(previous.days[0], last))
                continue
            if previous:
                yield previous
            previous = found and found._replace(days=(day, last))
        if previous:
            yield previous

    def _spans(
        self, held: list[TableRow], right: list["_Span"], *, has_two_jobs: bool
    ) -> list["_Span"]:
        """A row with no end runs until the next begins, or else until its occupancy ends."""
        starts = sorted({self._day(row, "startDate") for row in held})
        spans = []
        for row in held:
            start = self._day(row, "startDate")
            end = self._day(row, "endDate")
            later = [day for day in starts if day > start]
            if "endDate" not in self.columns and later:
                end = later[0] - timedelta(1)
            owners = [
                r["occupancyId"] for r in _in_force(right, start) if not self._wrong(start, r, row)
            ]
            if end == date.max and owners and (has_two_jobs or later):
                end = max(last for _, last, r in right if r["occupancyId"] == owners[0])
            spans.append((start, end, row))
        return spans

    def _on_day(self, day: date, right: list[TableRow], held: list[TableRow]) -> Difference | None:
        if not right:  # Outside the occupancy, whatever is held is never paid.
            return None
        left = list(held)
        for row in right:
            twin = next((other for other in left if not self._wrong(day, row, other)), None)
            if twin is None and left:
                return Difference(row, left[0], self._wrong(day, row, left[0]))
            if twin is None:
                return Difference(row, None)
            left.remove(twin)
        return Difference(None, left[0]) if left else None

    def _wrong(self, day: date, right: TableRow, held: TableRow) -> list[str]:
        wrong = [n for n in self._differing(right, held) if n not in ("startDate", "endDate")]
        if "startDayNumber" in self.columns:
            # It counts from each row's own start, so rows that start apart differ by the gap.
            gap = (self._day(held, "startDate") - self._day(right, "startDate")).days
            number = (right["startDayNumber"] - 1 + gap) % len(right["numberOfDays"]) + 1
            wrong = [name for name in wrong if name != "startDayNumber"]
            if self.meaning("startDayNumber", held["startDayNumber"]) != number:
                wrong.append("startDayNumber")
        return wrong

    def _day(self, row: TableRow, name: str) -> date:
        day = self.meaning(name, row.get(name))
        return day if isinstance(day, date) else date.max

    def _has_dates(self, row: TableRow) -> bool:
        start, end = self._values(row, ("startDate", "endDate"))
        return isinstance(start, date) and (end is None or isinstance(end, date))


_Span = tuple[date, date, TableRow]


def _in_force(spans: list[_Span], day: date) -> list[TableRow]:
    return [row for start, end, row in spans if start <= day <= end]


def _true_names(table: str, given: list[str], known: list[str]) -> dict[str, str]:
    by_plain_name = {plain_name(name): name for name in reversed(known)}
    spellings = set(known)
    names: dict[str, str] = {}
    for own in given:
        plain = plain_name(own)
        exact = own if own in spellings else None
        true = exact or by_plain_name.get(plain) or by_plain_name.get(_ALIASES.get(plain, ""))
        if true is None:
            problem = unknown("column", own, dict.fromkeys(known))
            raise InputError(f"{table}: {problem} Rename it with AS, or leave it out.")
        if true in names.values():
            raise InputError(f"{table}: two columns stand for {quote(true)}. Leave one out.")
        names[own] = true
    return names
