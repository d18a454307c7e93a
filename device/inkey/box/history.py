"""Finished songs and the class list, in SQLite."""

import json
import os
import sqlite3
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import date
from pathlib import Path
from typing import Any

from inkey.errors import InkeyError, os_cause

LONGEST_TEXT = 120
SCORE_FIELDS = ("started_at", "singer", "title", "score")
#: Entry n takes a file from schema version n to n + 1. Add to the end, and never edit one that was released.
MIGRATIONS = (
    (
        "CREATE TABLE songs (id INTEGER PRIMARY KEY, started_at TEXT NOT NULL, singer TEXT, title TEXT,"
        " score_version INTEGER NOT NULL, result TEXT NOT NULL)",
        "CREATE TABLE pupils (name TEXT PRIMARY KEY)",
    ),
)


def default_path() -> Path:
    home = os.environ.get("XDG_DATA_HOME", "")
    return (Path(home) if os.path.isabs(home) else Path.home() / ".local" / "share") / "inkey" / "history.sqlite3"


def tidy(text: str | None) -> str | None:
    """A name or title on one line, without characters that would steer a terminal or could not be stored."""
    visible = "".join(" " if unicodedata.category(letter) in ("Cc", "Cs") else letter for letter in text or "")
    return " ".join(unicodedata.normalize("NFC", visible).split())[:LONGEST_TEXT] or None


def _folded(name: str | None) -> str:
    return (tidy(name) or "").casefold()


class History:
    def __init__(self, path: Path | None = None) -> None:
        self.path = path or default_path()

    @contextmanager
    def _database(self, write: bool) -> Iterator[sqlite3.Connection]:
        """One transaction. Reading a history that does not exist gives an empty one, and creates nothing."""
        try:
            if write:
                self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            on_disk = write or (self.path.exists() and self.path.stat().st_size > 0)
            with closing(sqlite3.connect(self.path if on_disk else ":memory:", 2, isolation_level=None)) as database:
                database.create_function("folded", 1, _folded)
                database.execute("PRAGMA secure_delete = ON")
                database.execute("BEGIN IMMEDIATE" if write else "BEGIN")
                self._migrate(database)
                yield database
                database.execute("COMMIT")
        except (sqlite3.Error, OSError) as error:
            cause = os_cause(error) if isinstance(error, OSError) else error
            damaged = type(error) is sqlite3.DatabaseError
            remedy = "move it aside to start a new one" if damaged else "check the disk's space and permissions"
            raise InkeyError(f"the history {self.path} cannot be used ({cause}); {remedy}") from None

    def _migrate(self, database: sqlite3.Connection) -> None:
        (version,) = database.execute("PRAGMA user_version").fetchone()
        if version > len(MIGRATIONS):
            raise InkeyError(f"the history {self.path} was written by a newer inkey; upgrade inkey to use it")
        for number, statements in enumerate(MIGRATIONS[version:], version + 1):
            for statement in (*statements, f"PRAGMA user_version = {number}"):
                database.execute(statement)

    def check_writable(self) -> None:
        with self._database(write=True):
            pass

    def add(self, song: dict[str, Any]) -> None:
        """`song` is a result's fields, with `started_at`, `singer` and `title`."""
        result = dict(song)
        started_at, singer, title = (result.pop(name) for name in ("started_at", "singer", "title"))
        with self._database(write=True) as database:
            database.execute(
                "INSERT INTO songs (started_at, singer, title, score_version, result) VALUES (?, ?, ?, ?, ?)",
                (started_at, tidy(singer), tidy(title), result["score_version"], json.dumps(result)),
            )

    def songs(
        self, singer: str | None = None, since: date = date.min, until: date = date.max
    ) -> Iterator[dict[str, Any]]:
        """Oldest first. Dates are the box's own, and inclusive."""
        last = 0
        while True:  # a page at a time, so that a slow reader never holds the lock that saving needs
            with self._database(write=False) as database:
                rows = database.execute(
                    "SELECT id, started_at, singer, title, result FROM songs WHERE id > ?"
                    " AND substr(started_at, 1, 10) BETWEEN ? AND ? AND (? OR folded(singer) = ?) ORDER BY id LIMIT 20",
                    (last, since.isoformat(), until.isoformat(), singer is None, _folded(singer)),
                ).fetchall()
            if not rows:
                return
            for _, started_at, name, title, result in rows:
                yield {"started_at": started_at, "singer": name, "title": title, **json.loads(result)}
            last = rows[-1][0]

    def scores(self, since: date) -> list[dict[str, Any]]:
        """Only what a leaderboard needs, which is quick enough for the scoring loop."""
        with self._database(write=False) as database:
            rows = database.execute(
                "SELECT started_at, singer, title, json_extract(result, '$.score') FROM songs"
                " WHERE started_at >= ? ORDER BY id",
                (since.isoformat(),),
            )
            return [dict(zip(SCORE_FIELDS, row, strict=True)) for row in rows]

    def delete_singer(self, singer: str) -> tuple[int, int]:
        """Returns how many songs and class-list entries went."""
        with self._database(write=True) as database:
            songs = database.execute(
                "DELETE FROM songs WHERE singer NOT NULL AND folded(singer) = ?", (_folded(singer),)
            )
            pupils = database.execute("DELETE FROM pupils WHERE folded(name) = ?", (_folded(singer),))
            return songs.rowcount, pupils.rowcount

    def add_pupils(self, names: Iterable[str]) -> None:
        with self._database(write=True) as database:
            database.executemany(
                "INSERT INTO pupils SELECT :name"
                " WHERE NOT EXISTS (SELECT 1 FROM pupils WHERE folded(name) = folded(:name))",
                [{"name": tidy(name)} for name in names],
            )

    def pupils(self) -> list[str]:
        with self._database(write=False) as database:
            return [name for (name,) in database.execute("SELECT name FROM pupils ORDER BY rowid")]
