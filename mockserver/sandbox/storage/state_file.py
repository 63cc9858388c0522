"""Keeps sandboxes in SQLite. Reads are served from memory; this is written before each answer."""

import sqlite3
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any
from zlib import crc32

import msgspec

from mockserver.core.errors import InputError
from mockserver.core.store import Contents, RowId
from mockserver.people_first.events import Event
from mockserver.people_first.log import EventLog
from mockserver.sandbox.host import Host
from mockserver.sandbox.tenant import Snapshot, Tenant

FORMAT = 1

_APPLICATION_ID = int.from_bytes(b"PFMS")
_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
CREATE TABLE sandboxes (name TEXT PRIMARY KEY, now INTEGER NOT NULL, counters BLOB NOT NULL,
    checksum INTEGER NOT NULL);
CREATE TABLE rows (sandbox TEXT NOT NULL, collection TEXT NOT NULL, id NOT NULL,
    value BLOB NOT NULL, checksum INTEGER NOT NULL, PRIMARY KEY (sandbox, collection, id));
CREATE TABLE events (arrival INTEGER PRIMARY KEY, sandbox TEXT NOT NULL, type TEXT NOT NULL,
    created INTEGER NOT NULL, received INTEGER NOT NULL, body BLOB NOT NULL,
    checksum INTEGER NOT NULL);
CREATE INDEX events_of_sandbox ON events (sandbox);
COMMIT;
"""


class StateFile:
    def __init__(self, path: Path, host: Host, accept: Callable[[list[Tenant]], None]) -> None:
        """Locks the file and reads `tenants`. If it or `accept` refuses, nothing is written."""
        self._lock = threading.Lock()
        address = path.absolute().as_uri()
        with _refusing(path):
            if path.with_name(f"{path.name}-wal").exists():
                # After a crash, even closing a writable connection would rewrite the file.
                with closing(_connect(f"{address}?mode=ro")) as read_only:
                    accept(_read(read_only, path, host))
            self._database = _connect(address)
            try:
                self._database.execute("PRAGMA locking_mode = EXCLUSIVE")
                self.tenants = _read(self._database, path, host)
                accept(self.tenants)
                if not _has_tables(self._database):
                    self._database.executescript(_SCHEMA)
                # This pair survives a killed process, and cannot be corrupted by a power cut.
                self._database.execute("PRAGMA journal_mode = WAL")
                self._database.execute("PRAGMA synchronous = NORMAL")
                self._database.executescript("BEGIN EXCLUSIVE; COMMIT;")
            except BaseException:
                self._database.close()
                raise

    def write_whole(self, tenant: Tenant) -> None:
        tables = tenant.store.tables
        with self._transaction():
            self._erase(tenant.name)
            self._write(tenant, [(n, i) for n in tables for i in tables[n].rows], tenant.log)
        self._mark_saved(tenant)

    def write_changes(self, tenant: Tenant) -> None:
        with self._transaction():
            self._write(tenant, tenant.store.unsaved or (), tenant.unsaved_events)
        self._mark_saved(tenant)

    def delete(self, tenant: Tenant) -> None:
        with self._transaction():
            self._erase(tenant.name)

    def close(self) -> None:
        with self._lock:
            self._database.close()

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._lock, self._database:
            self._database.execute("BEGIN")
            yield

    def _mark_saved(self, tenant: Tenant) -> None:
        tenant.store.unsaved = set()
        tenant.unsaved_events.clear()

    def _erase(self, name: str) -> None:
        self._database.execute("DELETE FROM sandboxes WHERE name = ?", (name,))
        self._database.execute("DELETE FROM rows WHERE sandbox = ?", (name,))
        self._database.execute("DELETE FROM events WHERE sandbox = ?", (name,))

    def _write(
        self, tenant: Tenant, changed: Iterable[tuple[str, RowId]], events: Iterable[Event]
    ) -> None:
        run = self._database.execute
        name = tenant.name
        run(
            "INSERT OR REPLACE INTO sandboxes VALUES (?, ?, ?, ?)",
            _sealed(name, tenant.clock.now, msgspec.json.encode(tenant.store.counters)),
        )
        for collection, row_id in changed:
            key = (name, collection, row_id)
            if (row := tenant.store.tables[collection].get(row_id)) is None:
                run("DELETE FROM rows WHERE sandbox = ? AND collection = ? AND id = ?", key)
            else:
                sealed = _sealed(*key, msgspec.json.encode(row))
                run("INSERT OR REPLACE INTO rows VALUES (?, ?, ?, ?, ?)", sealed)
        self._database.executemany(
            "INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?)",
            (_sealed(name, e.type, e.created, e.received, e.body) for e in events),
        )


def _sealed(*columns: Any) -> tuple[Any, ...]:
    """With a checksum, because SQLite notices damage to its structure but not to values."""
    *labels, value = columns
    return (*columns, crc32(value, crc32("\n".join(map(str, labels)).encode())))


def _unsealed(cursor: sqlite3.Cursor) -> Iterator[tuple[Any, ...]]:
    # All at once: a cursor left half read by an error would keep the file open and locked.
    for record in cursor.fetchall():
        if _sealed(*record[:-1]) != record:
            raise ValueError("a record does not match its checksum")
        yield record[:-1]


def _connect(address: str) -> sqlite3.Connection:
    return sqlite3.connect(
        address, uri=True, timeout=0, isolation_level=None, check_same_thread=False
    )


def _has_tables(database: sqlite3.Connection) -> bool:
    return database.execute("SELECT 1 FROM sqlite_master").fetchone() is not None


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (sqlite3.Error, msgspec.MsgspecError, ValueError, TypeError, KeyError) as error:
        code = getattr(error, "sqlite_errorname", "")
        if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
            cause = "is in use by another server"
        elif code == "SQLITE_NOTADB":
            cause = "is not a mockserver state file"
        elif code.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_IOERR")):
            cause = "cannot be opened for writing; check that its folder exists and is yours"
        else:
            cause = f"is damaged ({error})"
        raise InputError(f"{path} {cause}. It was left untouched.") from None


def _read(database: sqlite3.Connection, path: Path, host: Host) -> list[Tenant]:
    application = database.execute("PRAGMA application_id").fetchone()[0]
    if application == 0 and not _has_tables(database) and path.stat().st_size == 0:
        return []
    if application != _APPLICATION_ID:
        raise InputError(f"{path} is not a mockserver state file. It was left untouched.")
    if (version := database.execute("PRAGMA user_version").fetchone()[0]) > FORMAT:
        raise InputError(
            f"{path} has format {version}, and this release reads up to {FORMAT}. "
            "Upgrade peoplefirst-mockserver. The file was left untouched."
        )
    if (verdict := database.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
        raise ValueError(" ".join(verdict.split()))
    saved = list(_unsealed(database.execute("SELECT * FROM sandboxes ORDER BY name")))
    return [_read_tenant(database, host, *record) for record in saved]


def _read_tenant(
    database: sqlite3.Connection, host: Host, name: str, now: int, counters: bytes
) -> Tenant:
    tenant = Tenant(name, host)
    decoders = {n: msgspec.json.Decoder(t.row_type) for n, t in tenant.store.tables.items()}
    tables: dict[str, dict[RowId, Any]] = {collection: {} for collection in decoders}
    rows = database.execute("SELECT * FROM rows WHERE sandbox = ?", (name,))
    for _, collection, row_id, value in _unsealed(rows):
        tables[collection][row_id] = decoders[collection].decode(value)
    log = EventLog()
    events = database.execute(
        "SELECT sandbox, type, created, received, body, checksum FROM events "
        "WHERE sandbox = ? ORDER BY arrival",
        (name,),
    )
    for _, *fields in _unsealed(events):
        log.add(Event(*fields))
    log.receive(now)
    tenant.load(Snapshot(Contents(tables, msgspec.json.decode(counters)), log, now))
    tenant.store.unsaved = set()
    return tenant
