"""Tables of immutable rows.

Because rows never change in place, one record of what was replaced gives rollback and tells the
state file what to write, and a sandbox is cloned by copying a few dicts.
"""

from bisect import bisect_left, insort
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

from msgspec import Struct

RowId: TypeAlias = int | str


class Row(Struct, frozen=True, gc=False):
    """Subclasses have an `id`. Their fields are the state file's format: add, never rename."""


R = TypeVar("R", bound=Row)


class Index(Generic[R]):
    """A table's rows in groups, each kept sorted. Built on first use.

    `order` must differ between the rows of a group. A row whose group is None is left out.
    """

    __slots__ = ("_group", "_groups", "_table", "order")

    def __init__(
        self, table: "Table[R]", group: Callable[[R], Hashable], order: Callable[[R], Any]
    ) -> None:
        self._table = table
        self._group = group
        self.order = order
        self._groups: dict[Hashable, list[R]] | None = None

    def __getitem__(self, group: Hashable) -> Sequence[R]:
        """A live view: copy it before changing the table in a loop."""
        if self._groups is None:
            self._groups = {}
            for row in sorted(self._table.rows.values(), key=self.order):
                if (key := self._group(row)) is not None:
                    self._groups.setdefault(key, []).append(row)
        return self._groups.get(group, ())

    def replace(self, old: R | None, new: R | None) -> None:
        groups = self._groups
        order = self.order
        if groups is None:
            return
        old_key = None if old is None else self._group(old)
        new_key = None if new is None else self._group(new)
        if old is not None and old_key is not None:
            rows = groups[old_key]
            place = -1
            if rows[-1] is not old:  # It is nearly always one of the last two.
                place = -2 if rows[-2] is old else bisect_left(rows, order(old), key=order)
            if new is not None and new_key == old_key and order(new) == order(old):
                rows[place] = new
                return
            del rows[place]
        if new is not None and new_key is not None:
            rows = groups.setdefault(new_key, [])
            if not rows or order(rows[-1]) < order(new):
                rows.append(new)
            else:
                insort(rows, new, key=order)

    def forget(self) -> None:
        self._groups = None


class Table(Generic[R]):
    __slots__ = ("_changes", "indexes", "name", "row_type", "rows", "version")

    def __init__(self, name: str, row_type: type[R], changes: list["Change"]) -> None:
        self.name = name
        self.row_type = row_type
        self.rows: dict[RowId, R] = {}
        self.indexes: list[Index[R]] = []
        self.version = 0
        self._changes = changes

    def index(self, group: Callable[[R], Hashable], order: Callable[[R], Any]) -> Index[R]:
        self.indexes.append(Index(self, group, order))
        return self.indexes[-1]

    def __getitem__(self, row_id: RowId) -> R:
        return self.rows[row_id]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[R]:
        """In order of id, which neither a rollback nor a restart can disturb."""
        return iter([self.rows[row_id] for row_id in sorted(self.rows)])

    def get(self, row_id: RowId | None) -> R | None:
        return None if row_id is None else self.rows.get(row_id)

    def put(self, row: R) -> R:
        row_id = row.id  # type: ignore[attr-defined]
        self._changes.append((self, row_id, self.swap(row_id, row)))
        return row

    def delete(self, row_id: RowId) -> None:
        self._changes.append((self, row_id, self.swap(row_id, None)))

    def swap(self, row_id: RowId, new: R | None) -> R | None:
        if new is None:
            old = self.rows.pop(row_id, None)
        else:
            old = self.rows.get(row_id)
            self.rows[row_id] = new
        self.version += 1
        for index in self.indexes:
            index.replace(old, new)
        return old


Change: TypeAlias = tuple[Table[Any], RowId, Row | None]
Savepoint: TypeAlias = tuple[int, dict[str, int]]


class Contents(NamedTuple):
    tables: dict[str, dict[RowId, Any]]
    counters: dict[str, int]


class Store:
    def __init__(self) -> None:
        self.tables: dict[str, Table[Any]] = {}
        self.counters: dict[str, int] = {}
        self._changes: list[Change] = []

    def table(self, name: str, row_type: type[R]) -> Table[R]:
        if name in self.tables:
            raise ValueError(f"two tables are called {name}")
        table = self.tables[name] = Table(name, row_type, self._changes)
        return table

    def next(self, counter: str) -> int:
        number = self.counters[counter] = self.counters.get(counter, 0) + 1
        return number

    def savepoint(self) -> Savepoint:
        return len(self._changes), self.counters.copy()

    def roll_back(self, savepoint: Savepoint) -> None:
        kept, counters = savepoint
        while len(self._changes) > kept:
            table, row_id, old = self._changes.pop()
            table.swap(row_id, old)
        self.counters = counters.copy()

    def changed_rows(self) -> set[tuple[str, RowId]]:
        """The table and id of each row that has changed since the last commit."""
        return {(table.name, row_id) for table, row_id, _ in self._changes}

    def commit(self) -> None:
        self._changes.clear()

    def contents(self) -> Contents:
        tables = {name: table.rows.copy() for name, table in self.tables.items()}
        return Contents(tables, self.counters.copy())

    def load(self, contents: Contents) -> None:
        self._changes.clear()
        self.counters = contents.counters.copy()
        for name, table in self.tables.items():
            table.rows = contents.tables.get(name, {}).copy()
            table.version += 1
            for index in table.indexes:
                index.forget()
