"""Answers list requests from sorted indexes, each built when a query first needs it."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from itertools import product
from operator import attrgetter
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

from mockserver.core.store import Index, Row, Table
from mockserver.time_entries.filters import Among, Between, Condition, Field
from mockserver.time_entries.queries import ListQuery, Sort

R = TypeVar("R", bound=Row)
# Rows in order, and the slice of them that matches.
Window: TypeAlias = tuple[Sequence[Any], int, int]

_INDEXES_KEPT = 16
_RESULTS_KEPT = 8
_MOST_GROUPS = 200


class Page(NamedTuple):
    rows: Sequence[Any]
    offset: int
    total: int


class Listing(Generic[R]):
    def __init__(
        self, table: Table[R], fields: Sequence[Field], is_listed: Callable[[R], bool]
    ) -> None:
        self.table = table
        self.fields = {field.name: field for field in fields}
        self._is_listed = is_listed
        self._indexes: dict[tuple[tuple[Field, ...], Sort], Index[R]] = {}
        # Results that took a scan, kept until the next write so that paging scans once.
        self._results: dict[tuple[int, tuple[Condition, ...], Sort], Window] = {}

    def page(self, query: ListQuery) -> Page:
        rows, start, stop = self._matches(query.conditions, query.sort)
        first, last = start + (query.page - 1) * query.per_page, stop
        if query.after is not None:
            first = bisect_right(rows, query.after, start, stop, key=_sort_key(query.sort))
        elif query.before is not None:
            last = bisect_left(rows, query.before, start, stop, key=_sort_key(query.sort))
            first = max(start, last - query.per_page)
        return Page(rows[first : min(first + query.per_page, last)], first - start, stop - start)

    def _matches(self, conditions: tuple[Condition, ...], sort: Sort) -> Window:
        asked = (self.table.version, conditions, sort)
        if asked in self._results:
            return self._results[asked]
        windows, order, leftover = self._candidates(conditions, sort)
        if len(windows) == 1 and order == sort and not leftover:
            return windows[0]
        rows = [row for source, start, stop in windows for row in source[start:stop]]
        for condition in leftover:
            rows = list(filter(condition.test(), rows))
        for field, descending in reversed(sort):
            rows.sort(key=attrgetter(field.attribute), reverse=descending)
        if len(self._results) >= _RESULTS_KEPT:
            del self._results[next(iter(self._results))]
        self._results[asked] = (rows, 0, len(rows))
        return self._results[asked]

    def _candidates(
        self, conditions: tuple[Condition, ...], sort: Sort
    ) -> tuple[list[Window], Sort | None, list[Condition]]:
        """Slices that hold every match, their order, and the conditions still to test."""
        equalities: dict[Field, Among] = {}
        groups = 1
        for condition in conditions:
            if isinstance(condition, Between) or condition.negated:
                continue
            if condition.field.name == "id":
                named = filter(None, map(self.table.get, condition.values))
                rows = [row for row in named if self._is_listed(row)]
                return [(rows, 0, len(rows))], None, list(conditions)
            if condition.field not in equalities and groups * len(condition.values) <= _MOST_GROUPS:
                equalities[condition.field] = condition
                groups *= len(condition.values)
        ranges = [condition for condition in conditions if isinstance(condition, Between)]
        ranged = next((r for r in ranges if r.field == sort[0][0]), ranges[0] if ranges else None)
        order, low, high = sort, None, None
        if ranged:
            if ranged.field != sort[0][0]:
                order = ((ranged.field, False), (self.fields["id"], False))
            ranges = [r for r in ranges if r.field == ranged.field]
            low, high = max(r.low for r in ranges), min(r.high for r in ranges)
            low, high = (-high, -low) if order[0][1] else (low, high)

        grouping = tuple(sorted(equalities))
        index = self._index(grouping, order)
        windows: list[Window] = []
        for group in product(*(equalities[field].values for field in grouping)):
            members = index[group]
            start, stop = 0, len(members)
            if low is not None and high is not None:
                start = bisect_left(members, (low,), key=index.order)
                stop = bisect_left(members, (high + 1,), start, key=index.order)
            windows.append((members, start, stop))
        used: list[Condition] = [*equalities.values(), *ranges]
        return windows, order, [c for c in conditions if c not in used]

    def _index(self, grouping: tuple[Field, ...], order: Sort) -> Index[R]:
        index = self._indexes.pop((grouping, order), None)
        if index is None:
            if len(self._indexes) >= _INDEXES_KEPT:
                self.table.indexes.remove(self._indexes.pop(next(iter(self._indexes))))
            getters, is_listed = [field.getter() for field in grouping], self._is_listed
            index = self.table.index(
                lambda row: tuple([get(row) for get in getters]) if is_listed(row) else None,
                _sort_key(order),
            )
        self._indexes[grouping, order] = index
        return index


def _sort_key(sort: Sort) -> Callable[[Any], tuple[int, ...]]:
    parts = [(field.getter(), -1 if descending else 1) for field, descending in sort]
    return lambda row: tuple([get(row) * sign for get, sign in parts])
