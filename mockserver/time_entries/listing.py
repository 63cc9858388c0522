"""Answers list requests from sorted indexes, each built when a query first needs it."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Hashable, Sequence
from itertools import product
from math import prod
from operator import attrgetter
from typing import Any, Generic, NamedTuple, TypeVar

from mockserver.core.store import Index, Row, Table
from mockserver.time_entries import matches
from mockserver.time_entries.filters import UNBOUNDED, Among, Between, Condition, Field
from mockserver.time_entries.matches import Adjacent, Column, Scattered
from mockserver.time_entries.queries import ListQuery, Sort

R = TypeVar("R", bound=Row)
T = TypeVar("T")

_INDEXES_KEPT = 16
_SCANS_KEPT = 8
_MOST_GROUPS = 200


class ListPage(NamedTuple):
    rows: Sequence[Any]
    offset: int
    total: int


class _Plan(NamedTuple):
    """Slices that hold every match, their order, and the conditions that are still to test."""

    windows: list[Adjacent]
    order: Sort | None
    leftover: list[Condition]
    grouping: tuple[Field, ...] = ()
    groups: Sequence[tuple[Any, ...]] = ()


class Listing(Generic[R]):
    def __init__(
        self, table: Table[R], fields: Sequence[Field], is_listed: Callable[[R], bool]
    ) -> None:
        self.table = table
        self.fields = {field.name: field for field in fields}
        self._is_listed = is_listed
        self._indexes: dict[tuple[tuple[Field, ...], Sort], Index[R]] = {}
        # What took a scan is kept until the next write, so that paging scans once.
        self._scanned: dict[Hashable, Any] = {}
        self._scanned_version = -1

    def page(self, query: ListQuery) -> ListPage:
        found = self._matches(query.conditions, query.sort)
        key = _sort_key(query.sort)
        first = (query.page - 1) * query.per_page
        last = first + query.per_page
        if query.after is not None:
            first = found.rank_at(bisect_right(found.rows, query.after, key=key))
            last = first + query.per_page
        elif query.before is not None:
            last = found.rank_at(bisect_left(found.rows, query.before, key=key))
            first = max(last - query.per_page, 0)
        return ListPage(found.between(first, last), first, found.total)

    def _matches(self, conditions: tuple[Condition, ...], sort: Sort) -> Adjacent | Scattered:
        plan = self._plan(conditions, sort)
        if len(plan.windows) == 1 and plan.order and not plan.leftover:
            window = plan.windows[0]
            (ranged, _) = plan.order[0]
            if plan.order == sort:
                return window
            if window.total > matches.BLOCK:
                rows = self._index(plan.grouping, sort)[plan.groups[0]]
                asked = (plan.grouping, plan.groups[0], sort, ranged)
                column = self._once(asked, lambda: Column(rows, ranged.attribute))
                ends = (window.rows[window.start], window.rows[window.stop - 1])
                return Scattered(column, *map(attrgetter(ranged.attribute), ends))
        return self._once((conditions, sort), lambda: _scan(plan, sort))

    def _once(self, asked: Hashable, scan: Callable[[], T]) -> T:
        if self._scanned_version != self.table.version:
            self._scanned = {}
            self._scanned_version = self.table.version
        if asked not in self._scanned:
            if len(self._scanned) >= _SCANS_KEPT:
                del self._scanned[next(iter(self._scanned))]
            self._scanned[asked] = scan()
        result: T = self._scanned[asked]
        return result

    def _plan(self, conditions: tuple[Condition, ...], sort: Sort) -> _Plan:
        equalities: dict[Field, Among] = {}
        for condition in conditions:
            if isinstance(condition, Between) or condition.negated:
                continue
            if condition.field.name == "id":
                named = filter(None, map(self.table.get, condition.values))
                rows = [row for row in named if self._is_listed(row)]
                return _Plan([Adjacent(rows, 0, len(rows))], None, list(conditions))
            if prod(len(c.values) for c in (*equalities.values(), condition)) <= _MOST_GROUPS:
                equalities.setdefault(condition.field, condition)
        ranges = [condition for condition in conditions if isinstance(condition, Between)]
        # Windows are found by number, so they cannot be in order of text.
        order = sort if sort[0][0].is_ordered else ((self.fields["id"], False),)
        if ranges and all(each.field != order[0][0] for each in ranges):
            order = ((ranges[0].field, False), (self.fields["id"], False))
        ranges = [each for each in ranges if each.field == order[0][0]]
        low = max((each.low for each in ranges), default=-UNBOUNDED)
        high = min((each.high for each in ranges), default=UNBOUNDED)
        low, high = (-high, -low) if order[0][1] else (low, high)

        grouping = tuple(sorted(equalities))
        groups = list(product(*(equalities[field].values for field in grouping)))
        index = self._index(grouping, order)
        windows = []
        for group in groups:
            members = index[group]
            start = bisect_left(members, (low,), key=index.order)
            stop = bisect_left(members, (high + 1,), start, key=index.order)
            windows.append(Adjacent(members, start, stop))
        used: list[Condition] = [*equalities.values(), *ranges]
        return _Plan(windows, order, [c for c in conditions if c not in used], grouping, groups)

    def _index(self, grouping: tuple[Field, ...], order: Sort) -> Index[R]:
        index = self._indexes.pop((grouping, order), None)
        if index is None:
            if len(self._indexes) >= _INDEXES_KEPT:
                self.table.indexes.remove(self._indexes.pop(next(iter(self._indexes))))
            getters = [field.getter() for field in grouping]
            is_listed = self._is_listed
            index = self.table.index(
                lambda row: tuple([get(row) for get in getters]) if is_listed(row) else None,
                _sort_key(order),
            )
        self._indexes[grouping, order] = index
        return index


def _scan(plan: _Plan, sort: Sort) -> Adjacent:
    rows = [row for window in plan.windows for row in window.between(0, window.total)]
    for condition in plan.leftover:
        rows = list(filter(condition.test(), rows))
    for field, descending in reversed(sort):
        key = attrgetter(field.attribute) if field.is_ordered else _sort_key(((field, False),))
        rows.sort(key=key, reverse=descending)
    return Adjacent(rows, 0, len(rows))


def _sort_key(sort: Sort) -> Callable[[Any], tuple[Any, ...]]:
    if not all(field.is_ordered for field, _ in sort):
        ranked = [(field.rank, field.getter(), descending) for field, descending in sort]
        return lambda row: tuple([rank(get(row), descending) for rank, get, descending in ranked])
    parts = [(field.getter(), -1 if descending else 1) for field, descending in sort]
    return lambda row: tuple([get(row) * sign for get, sign in parts])
