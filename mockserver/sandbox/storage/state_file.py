"""Keeps sandboxes in SQLite. Reads are served from memory; this is written before each answer."""

import re
import sqlite3
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path, PurePath
from typing import Any
from zlib import crc32

import msgspec

from mockserver.core.encoding import to_json
from mockserver.core.errors import InputError, SaveError
from mockserver.core.store import Contents, RowId
from mockserver.people_first.actions.absence_events import recall_absence_totals
from mockserver.people_first.events import Event
from mockserver.people_first.log import EventLog
from mockserver.sandbox.state import SandboxState, StateImage
from mockserver.time_entries.shelves import add_missing_rows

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
    def __init__(self, path: Path, warn: Callable[[str], None]) -> None:
        self.path = path
        self.last_save_failed = False
        self._warn = warn
        self._lock = threading.Lock()

    def open(self, accept: Callable[[list[SandboxState]], None]) -> list[SandboxState]:
        """Locks the file and reads it. If it or `accept` refuses, nothing is written."""
        path = self.path
        with _refusing(path):
            address = sqlite_address(path.absolute())
            if path.exists() and not path.is_file():
                raise InputError(f"{path} is not a file, so it cannot hold a saved state.")
            if path.with_name(f"{path.name}-wal").exists():
                # After a crash, even closing a writable connection would rewrite the file.
                with closing(_connect(f"{address}?mode=ro")) as read_only:
                    accept(_read(read_only, path))
            self._database = _connect(address)
            try:
                self._database.execute("PRAGMA locking_mode = EXCLUSIVE")
                states = _read(self._database, path)
                accept(states)
                if not _has_tables(self._database):
                    self._database.executescript(_SCHEMA)
                # This pair survives a killed process, and cannot be corrupted by a power cut.
                self._database.execute("PRAGMA journal_mode = WAL")
                self._database.execute("PRAGMA synchronous = NORMAL")
                self._database.executescript("BEGIN EXCLUSIVE; COMMIT;")
            except BaseException:
                self._database.close()
                raise
        return states

    def write_whole(self, state: SandboxState) -> None:
        tables = state.store.tables
        with self._saving():
            self._erase(state.name)
            self._write(state, [(n, i) for n in tables for i in tables[n].rows], state.log)

    def write_changes(self, state: SandboxState) -> None:
        """The passing of time alone needs no saving: the pace gives it."""
        changed = state.store.changed_rows()
        if changed or state.new_events:
            with self._saving(is_a_change=True):
                self._write(state, changed, state.new_events)

    def delete(self, name: str) -> None:
        with self._saving():
            self._erase(name)

    def close(self) -> None:
        with self._lock:
            self._database.close()

    @contextmanager
    def _saving(self, *, is_a_change: bool = False) -> Iterator[None]:
        """SQLite keeps all of the block, or none of it."""
        try:
            with self._lock, self._database:
                self._database.execute("BEGIN")
                yield
        except sqlite3.Error as error:
            self.last_save_failed = True
            cause = str(error)
            if "I/O" in cause:  # SQLite says no more than this of a quota or a size limit.
                cause += "; the disk may be full, or the file at a size limit"
            text = f"{self.path} cannot be written ({cause}). Nothing was changed."
            if is_a_change:  # A running clock or a delivery has no caller to tell.
                self._warn(text)
            raise SaveError(text) from None
        self.last_save_failed = False

    def _erase(self, name: str) -> None:
        self._database.execute("DELETE FROM sandboxes WHERE name = ?", (name,))
        self._database.execute("DELETE FROM rows WHERE sandbox = ?", (name,))
        self._database.execute("DELETE FROM events WHERE sandbox = ?", (name,))

    def _write(
        self, state: SandboxState, changed: Iterable[tuple[str, RowId]], events: Iterable[Event]
    ) -> None:
        run = self._database.execute
        name = state.name
        run(
            "INSERT OR REPLACE INTO sandboxes VALUES (?, ?, ?, ?)",
            _sealed(name, state.clock.now, to_json(state.store.counters)),
        )
        for collection, row_id in changed:
            key = (name, collection, row_id)
            if (row := state.store.tables[collection].get(row_id)) is None:
                run("DELETE FROM rows WHERE sandbox = ? AND collection = ? AND id = ?", key)
            else:
                sealed = _sealed(*key, to_json(row))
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


def sqlite_address(path: PurePath) -> str:
    """SQLite takes no host in a URI, so a Windows share's name stays part of the path."""
    return re.sub(r"^file://(?!/)", "file:////", path.as_uri())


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
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from None
    except (sqlite3.Error, msgspec.MsgspecError, ValueError, TypeError, KeyError) as error:
        code = getattr(error, "sqlite_errorname", "")
        if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
            cause = "is in use by another server"
        elif code == "SQLITE_NOTADB":
            cause = "is not a mockserver state file"
        elif code.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            cause = f"cannot be written ({error}); the disk may be full"
        elif code.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_PERM")):
            cause = "cannot be opened for writing; check that its folder exists and is yours"
        else:
            cause = f"is damaged ({error})"
        raise InputError(f"{path} {cause}. It was left untouched.") from None


def _read(database: sqlite3.Connection, path: Path) -> list[SandboxState]:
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
    return [_read_state(database, *record) for record in saved]


def _read_state(database: sqlite3.Connection, name: str, now: int, counters: bytes) -> SandboxState:
    state = SandboxState(name)
    decoders = {n: msgspec.json.Decoder(t.row_type) for n, t in state.store.tables.items()}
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
    state.load(StateImage(Contents(tables, msgspec.json.decode(counters)), log, now))
    recall_absence_totals(state.company, log)
    add_missing_rows(state.account)
    state.store.commit()
    return state
