"""The payroll database, which the worker and the receiver share.

Every event is kept once. A person's rows are then worked out afresh from all of their events, in
order of creation. So it does not matter which way an event came, how often, or how late.

    python store.py salaries      # prints that table as JSON
"""

import hashlib
import json
import os
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from history import TABLES, rows_from

SCHEMA = """
CREATE TABLE IF NOT EXISTS events (fingerprint PRIMARY KEY, person, type, created, data);
CREATE INDEX IF NOT EXISTS events_of_person ON events (person, created);
CREATE TABLE IF NOT EXISTS watermark (only PRIMARY KEY, received);
"""
WANTED = ("personcreated", "personname", "persondeleted", "employment", "occupancy", "absence")


def decode(body: bytes) -> Any:
    """The vendor calls field names case insensitive, so every key is put in lower case."""
    return json.loads(body, object_pairs_hook=lambda pairs: {k.lower(): v for k, v in pairs})


def sortable(time: str) -> str:
    """With all seven fractional digits, times can be compared as text."""
    return f"{time[:19]}.{time[20:-1]:0<7}Z"


@contextmanager
def transaction() -> Iterator[sqlite3.Connection]:
    """It takes the lock first, so that two writers never work from the same old rows."""
    path = Path(os.environ.get("MOCKSERVER_STATE_DIR", "."), "payroll.db")
    with closing(sqlite3.connect(path, timeout=5, isolation_level=None)) as db:
        db.execute("BEGIN IMMEDIATE")
        for statement in SCHEMA.split(";"):
            db.execute(statement)
        for table, columns in TABLES.items():
            db.execute(f"CREATE TABLE IF NOT EXISTS {table} ({', '.join(columns)})")
        yield db
        db.execute("COMMIT")


def record(db: sqlite3.Connection, event: dict[str, Any]) -> None:
    """A stream's event or a webhook's body. Only the first has an id, so neither is known by it."""
    kind = event["eventtype"].lower()
    if not kind.startswith(WANTED):
        return
    data = event["eventdata"]
    person = data.get("personalreference") or data.get("personalreferencenumber")
    facts = (person, kind, sortable(event["timeofcreation"]), json.dumps(data, sort_keys=True))
    fingerprint = hashlib.sha256(json.dumps(facts).encode()).hexdigest()
    if db.execute(
        "INSERT OR IGNORE INTO events VALUES (?, ?, ?, ?, ?)", (fingerprint, *facts)
    ).rowcount:
        rebuild(db, person)


def rebuild(db: sqlite3.Connection, person: str) -> None:
    events = db.execute(
        "SELECT type, data FROM events WHERE person = ? ORDER BY created, rowid", [person]
    )
    for table, rows in rows_from([(kind, json.loads(data)) for kind, data in events]).items():
        columns = TABLES[table]
        db.execute(f"DELETE FROM {table} WHERE personal_reference = ?", [person])
        for row in rows:
            values = [person, *(row.get(name.replace("_", "")) for name in columns[1:])]
            db.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(columns))})", values)


def show(table: str) -> None:
    if table not in TABLES:
        sys.exit(f"The tables are: {', '.join(TABLES)}.")
    with transaction() as db:
        rows = db.execute(f"SELECT * FROM {table}")
        print(json.dumps([dict(zip(TABLES[table], row, strict=True)) for row in rows]))


if __name__ == "__main__":
    show(sys.argv[-1])
