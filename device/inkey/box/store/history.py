"""Finished takes."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from inkey.box.clock import Clock, Moment
from inkey.box.commands import Singer
from inkey.box.store.database import Database
from inkey.errors import InkeyError
from inkey.result import Result
from inkey.text import bare, folded, tidy

_PAGE = 50


@dataclass(frozen=True)
class Song:
    began: Moment
    singer: Singer | None
    title: str | None
    result: Result


class Summary(NamedTuple):
    """A take without its result."""

    id: int
    started_at: str
    singer: str | None
    pupil: int | None
    title: str | None
    tune: str | None
    score: int | None
    score_version: int
    discarded: int
    boot: str | None
    uptime_s: float | None
    date_sure: int


SUMMARIES = f"SELECT {', '.join(Summary._fields)} FROM takes"
#: A name that only one pupil has is that pupil's, however it was chosen.
_PUPIL = (
    "coalesce(:pupil, (SELECT min(id) FROM pupils WHERE name_key = :name_key GROUP BY name_key HAVING count(*) = 1))"
)


def _named(singer: Singer | None) -> dict[str, object]:
    name = singer.name if singer else None
    return {"singer": tidy(name), "name_key": folded(name), "pupil": singer and singer.pupil}


class History:
    """Takes are in the order that they were sung, whatever their dates say."""

    def __init__(self, database: Database | None = None) -> None:
        self.database = database or Database()

    def add(self, song: Song) -> int:
        result = song.result
        row = {
            **_named(song.singer),
            **song.began._asdict(),
            "title": tidy(song.title),
            "tune": result.tune and result.tune.title,
        }
        with self.database.transaction(write=True) as connection:
            take = connection.execute(
                "INSERT INTO takes (started_at, singer, name_key, pupil, title, tune, score, score_version,"
                " boot, uptime_s, date_sure)"
                f" VALUES (:date, :singer, :name_key, {_PUPIL}, :title, :tune, :score, :version,"
                " :boot, :uptime_s, :sure)",
                row | {"score": result.score, "version": result.score_version},
            ).lastrowid
            connection.execute("INSERT INTO results VALUES (?, ?)", (take, json.dumps(result.to_dict())))
        assert take
        return take

    def names_like(self, text: str) -> list[str]:
        """The name itself, if anybody has it; or else with other accents; or else every name that holds its words."""
        with self.database.transaction() as connection:
            rows = connection.execute(
                "SELECT singer FROM takes WHERE singer NOT NULL GROUP BY name_key UNION ALL SELECT name FROM pupils"
            )
            names = list({folded(name): name for (name,) in rows}.values())
        words = bare(text).split()
        return (
            [name for name in names if folded(name) == folded(text)]
            or [name for name in names if bare(name).split() == words]
            or [name for name in names if words and all(word in bare(name) for word in words)]
        )

    def songs(
        self, names: list[str] | None = None, since: date = date.min, until: date = date.max
    ) -> Iterator[dict[str, Any]]:
        """As JSON, oldest first. Dates are the box's own, and inclusive."""
        last, keys = 0, None if names is None else json.dumps(list(map(folded, names)))
        while True:  # a page at a time, so that a slow reader never holds the lock that saving needs
            with self.database.transaction() as connection:
                rows = connection.execute(
                    "SELECT id, started_at, singer, title, result FROM takes JOIN results ON take = id WHERE id > ?1"
                    " AND NOT discarded AND substr(started_at, 1, 10) BETWEEN ?2 AND ?3"
                    f" AND (?4 IS NULL OR +name_key IN (SELECT value FROM json_each(?4))) ORDER BY id LIMIT {_PAGE}",
                    (last, since.isoformat(), until.isoformat(), keys),
                ).fetchall()
            if not rows:
                return
            for last, started_at, name, title, result in rows:
                yield {"started_at": started_at, "singer": name, "title": title, **json.loads(result), "take": last}

    def latest(self, count: int, names: list[str] | None = None, pupil: int | None = None) -> list[Summary]:
        """Newest first, discarded ones included."""
        where, values = "1", list[object]()
        if pupil is not None:
            where, values = "pupil = ?", [pupil]
        elif names is not None:
            where, values = "name_key IN (SELECT value FROM json_each(?))", [json.dumps(list(map(folded, names)))]
        with self.database.transaction() as connection:
            return list(
                map(
                    Summary._make,
                    connection.execute(f"{SUMMARIES} WHERE {where} ORDER BY id DESC LIMIT {count}", values),
                )
            )

    def take(self, number: int) -> tuple[Summary, Result]:
        with self.database.transaction() as connection:
            row = connection.execute(f"{SUMMARIES} WHERE id = ?", (number,)).fetchone()
            stored = connection.execute("SELECT result FROM results WHERE take = ?", (number,)).fetchone()
        if not row:
            raise InkeyError(f"there is no take {number}; 'inkey history' lists their numbers")
        return Summary._make(row), Result.from_dict(json.loads(stored[0]))

    def _change(self, number: int, assignments: str, values: dict[str, object]) -> None:
        with self.database.transaction(write=True) as connection:
            if not connection.execute(
                f"UPDATE takes SET {assignments} WHERE id = :id", values | {"id": number}
            ).rowcount:
                raise InkeyError(f"there is no take {number}; 'inkey history' lists their numbers")

    def give(self, number: int, singer: Singer | None) -> None:
        self._change(number, f"singer = :singer, name_key = :name_key, pupil = {_PUPIL}", _named(singer))

    def discard(self, number: int, discarded: bool = True) -> None:
        """It is kept, so that this can be undone, and shown only where it can be."""
        self._change(number, "discarded = :discarded", {"discarded": discarded})

    def redate(self, clock: Clock) -> None:
        """Once the clock is known, so are the dates of the takes since the board started."""
        with self.database.transaction(write=True) as connection:
            rows = connection.execute("SELECT id, uptime_s FROM takes WHERE boot = ?", (clock.boot,)).fetchall()
            dated = [(clock.at(uptime_s).date, number) for number, uptime_s in rows]
            connection.executemany("UPDATE takes SET started_at = ?, date_sure = 1 WHERE id = ?", dated)

    def delete_singer(self, name: str, pupil: int | None = None) -> tuple[int, int]:
        """Everybody of that name, or one pupil. Returns how many takes and class-list entries went."""
        takes, pupils = ("name_key = :key",) * 2 if pupil is None else ("pupil = :pupil", "id = :pupil")
        values = {"key": folded(name) or None, "pupil": pupil}
        with self.database.transaction(write=True) as connection:
            connection.execute(f"DELETE FROM results WHERE take IN (SELECT id FROM takes WHERE {takes})", values)
            counts = [
                connection.execute(f"DELETE FROM {table}", values).rowcount
                for table in (f"takes WHERE {takes}", f"pupils WHERE {pupils}")
            ]
            for (stored,) in connection.execute("SELECT value FROM settings WHERE name = 'turns'").fetchall():
                turns = json.loads(stored)
                turns["queue"] = [waiting for waiting in turns["queue"] if folded(waiting) != folded(name)]
                turns["up"] = None if turns["up"] and folded(turns["up"]["name"]) == folded(name) else turns["up"]
                connection.execute("REPLACE INTO settings VALUES ('turns', ?)", (json.dumps(turns),))
        return counts[0], counts[1]
