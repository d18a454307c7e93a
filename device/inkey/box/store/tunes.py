"""The tunes that a teacher has uploaded or recorded, kept as notes, beside the built-in exercises."""

import json

from inkey.box.commands import ChosenTune
from inkey.box.store.database import Database
from inkey.errors import InkeyError
from inkey.tune import Tune, WrittenNote
from inkey.tunes.exercises import EXERCISES


class Tunes:
    def __init__(self, database: Database) -> None:
        self.database = database

    def titles(self) -> dict[str, str]:
        with self.database.transaction() as connection:
            stored = {str(number): title for number, title in connection.execute("SELECT id, title FROM tunes")}
        return {name: tune.title for name, tune in EXERCISES.items()} | stored

    def get(self, name: str) -> ChosenTune:
        if name in EXERCISES:
            return ChosenTune(name, EXERCISES[name])
        with self.database.transaction() as connection:
            row = connection.execute(
                "SELECT title, timed, notes FROM tunes WHERE id = ?", (ascii(name)[1:-1],)
            ).fetchone()
        if not row:
            raise InkeyError(f"there is no tune {name!r}; choose one from the list")
        title, timed, notes = row
        return ChosenTune(name, Tune(title, tuple(map(WrittenNote._make, json.loads(notes))), bool(timed)))

    def add(self, tune: Tune) -> ChosenTune:
        with self.database.transaction(write=True) as connection:
            added = connection.execute(
                "INSERT INTO tunes VALUES (NULL, ?, ?, ?)", (tune.title, tune.timed, json.dumps(tune.notes))
            )
            return ChosenTune(str(added.lastrowid), tune)

    def delete(self, name: str) -> None:
        if self.get(name).id in EXERCISES:
            raise InkeyError("a built-in exercise cannot be deleted; choose one of your own")
        with self.database.transaction(write=True) as connection:
            connection.execute("DELETE FROM tunes WHERE id = ?", (name,))
