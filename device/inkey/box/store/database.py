"""The file, its formats, and its transactions."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from inkey.errors import InkeyError, os_cause
from inkey.text import folded

#: Entry n takes a file from format n to n + 1. Add to the end, and never edit one that was released.
MIGRATIONS = (
    (
        "CREATE TABLE songs (id INTEGER PRIMARY KEY, started_at TEXT NOT NULL, singer TEXT, title TEXT,"
        " score_version INTEGER NOT NULL, result TEXT NOT NULL)",
        "CREATE TABLE pupils (name TEXT PRIMARY KEY)",
    ),
    (
        "CREATE TABLE classes (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL)",
        "INSERT INTO classes SELECT 1, 'Class' WHERE EXISTS (SELECT 1 FROM pupils)",
        "ALTER TABLE pupils RENAME TO format_1_pupils",
        "CREATE TABLE pupils (id INTEGER PRIMARY KEY AUTOINCREMENT, class INTEGER NOT NULL, name TEXT NOT NULL,"
        " name_key TEXT NOT NULL)",
        "INSERT INTO pupils SELECT rowid, 1, name, folded(name) FROM format_1_pupils WHERE name NOT NULL",
        "DROP TABLE format_1_pupils",
        # Results are long, so they lie apart from what lists and plots read.
        "CREATE TABLE takes (id INTEGER PRIMARY KEY AUTOINCREMENT, started_at TEXT NOT NULL, singer TEXT,"
        " name_key TEXT NOT NULL, pupil INTEGER, title TEXT, tune TEXT, score INTEGER, score_version INTEGER NOT NULL,"
        " discarded INTEGER NOT NULL DEFAULT 0, boot TEXT, uptime_s REAL, date_sure INTEGER NOT NULL DEFAULT 1)",
        "INSERT INTO takes (id, started_at, singer, name_key, title, score, score_version)"
        " SELECT id, started_at, singer, folded(singer), title,"
        " CASE WHEN json_valid(result) THEN json_extract(result, '$.score') END, score_version FROM songs",
        "CREATE INDEX takes_by_name ON takes (name_key, singer, discarded)",
        "CREATE INDEX takes_by_pupil ON takes (pupil)",
        "UPDATE takes SET pupil = (SELECT id FROM pupils WHERE pupils.name_key = takes.name_key)"
        " WHERE name_key IN (SELECT name_key FROM pupils)",
        "CREATE TABLE results (take INTEGER PRIMARY KEY, result TEXT NOT NULL)",
        "INSERT INTO results SELECT id, result FROM songs",
        "DROP TABLE songs",
        "CREATE TABLE tunes (id INTEGER PRIMARY KEY AUTOINCREMENT, title TEXT NOT NULL, timed INTEGER NOT NULL,"
        " notes TEXT NOT NULL)",
        "CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
    ),
)
_WAIT_S = 2
_UNWRITABLE = (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)


def default_path() -> Path:
    home = os.environ.get("XDG_DATA_HOME", "")
    return (Path(home) if os.path.isabs(home) else Path.home() / ".local" / "share") / "inkey" / "history.sqlite3"


def _connected(path: Path | str) -> sqlite3.Connection:
    connection = sqlite3.connect(path, _WAIT_S, isolation_level=None)
    connection.create_function("folded", 1, folded, deterministic=True)
    return connection


class Database:
    def __init__(self, path: Path | None = None) -> None:
        self.path = path or default_path()

    def _format(self, connection: sqlite3.Connection) -> int:
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        if version > len(MIGRATIONS):
            raise InkeyError(f"the history {self.path} was written by a newer inkey; upgrade inkey to use it")
        return int(version)

    def _migrate(self, connection: sqlite3.Connection) -> None:
        connection.execute("PRAGMA secure_delete = ON")
        connection.execute("PRAGMA synchronous = EXTRA")  # or a power cut can bring the journal back, and undo a song
        if self._format(connection) < len(MIGRATIONS):
            connection.execute("BEGIN IMMEDIATE")
            for statements in MIGRATIONS[self._format(connection) :]:  # asked again, now that nobody else can be at it
                for statement in statements:
                    connection.execute(statement)
            connection.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")
            connection.execute("COMMIT")

    def _opened(self, write: bool) -> sqlite3.Connection:
        if write:
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        connection = _connected(self.path if write or (self.path.exists() and self.path.stat().st_size) else ":memory:")
        try:
            self._migrate(connection)
        except BaseException as error:
            with closing(connection):
                if write or getattr(error, "sqlite_errorcode", 0) & 0xFF not in _UNWRITABLE:
                    raise
                connection.rollback()  # an old file on a full or read-only disk can still be read, through a copy
                connection.backup(copy := _connected(":memory:"))
            self._migrate(copy)
            return copy
        return connection

    @contextmanager
    def transaction(self, write: bool = False) -> Iterator[sqlite3.Connection]:
        """Reading a history that does not exist gives an empty one, and creates nothing."""
        try:
            with closing(self._opened(write)) as connection:
                connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
                yield connection
                connection.execute("COMMIT")
        except (sqlite3.Error, OSError) as error:
            cause = os_cause(error) if isinstance(error, OSError) else error
            damaged = type(error) is sqlite3.DatabaseError
            remedy = "move it aside to start a new one" if damaged else "check the disk's space and permissions"
            raise InkeyError(f"the history {self.path} cannot be used ({cause}); {remedy}") from None

    def check_writable(self) -> None:
        with self.transaction(write=True):
            pass

    def stamp(self) -> tuple[int, int] | None:
        """Differs once any process has written. The file is not opened: closing it would drop SQLite's locks."""
        try:
            status = self.path.stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size

    def setting(self, name: str, default: Any = None) -> Any:
        with self.transaction() as connection:
            row = connection.execute("SELECT value FROM settings WHERE name = ?", (name,)).fetchone()
        return json.loads(row[0]) if row else default

    def set(self, name: str, value: object) -> None:
        with self.transaction(write=True) as connection:
            connection.execute("REPLACE INTO settings VALUES (?, ?)", (name, json.dumps(value)))
