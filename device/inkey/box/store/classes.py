"""Classes and their pupils."""

from dataclasses import dataclass
from typing import NamedTuple

from inkey.box.store.database import Database
from inkey.errors import InkeyError
from inkey.text import folded, tidy

USUAL_CLASS = "Class"


class Pupil(NamedTuple):
    id: int
    name: str
    class_id: int
    class_name: str


class Mark(NamedTuple):
    """One pupil's row. Only takes under the same scoring rule as their latest are compared."""

    pupil: Pupil
    takes: int
    first: int | None
    latest: int | None
    best: int | None
    average: float | None
    last_sung: str | None
    score_version: int | None
    older_rule_takes: int


@dataclass(frozen=True)
class Changes:
    added: list[str]
    kept: list[str]  # in the list, and in the class already
    left: list[str]  # in the class but not in the list; replacing removes them, though not their takes


class Classes:
    def __init__(self, database: Database) -> None:
        self.database = database

    def pupils(self, class_name: str | None = None) -> list[Pupil]:
        with self.database.transaction() as connection:
            rows = connection.execute(
                "SELECT pupils.id, pupils.name, class, classes.name FROM pupils JOIN classes ON class = classes.id"
                " WHERE ?1 IS NULL OR folded(classes.name) = folded(?1) ORDER BY class, pupils.id",
                (class_name,),
            )
            return list(map(Pupil._make, rows))

    def pupil(self, number: int) -> Pupil:
        if not (found := [pupil for pupil in self.pupils() if pupil.id == number]):
            raise InkeyError(f"there is no pupil {number}; load the class again")
        return found[0]

    def changes(self, class_name: str, names: list[str]) -> Changes:
        present, wanted = {folded(pupil.name): pupil.name for pupil in self.pupils(class_name)}, set(map(folded, names))
        added, kept = ([name for name in names if (folded(name) in present) == there] for there in (False, True))
        return Changes(added, kept, [name for key, name in present.items() if key not in wanted])

    def add(self, class_name: str, names: list[str], replace: bool = False) -> Changes:
        """A new pupil is given the takes that have their name and belong to no pupil."""
        changes = self.changes(class_name := tidy(class_name) or USUAL_CLASS, names)
        with self.database.transaction(write=True) as connection:
            row = connection.execute("SELECT id FROM classes WHERE folded(name) = folded(?)", (class_name,)).fetchone()
            number = (
                row[0] if row else connection.execute("INSERT INTO classes (name) VALUES (?)", (class_name,)).lastrowid
            )
            for name in changes.left if replace else []:
                connection.execute(
                    "UPDATE takes SET pupil = NULL"
                    " WHERE pupil IN (SELECT id FROM pupils WHERE class = ? AND name_key = ?)",
                    (number, folded(name)),
                )
                connection.execute("DELETE FROM pupils WHERE class = ? AND name_key = ?", (number, folded(name)))
            for name in changes.added:
                pupil = connection.execute(
                    "INSERT INTO pupils VALUES (NULL, ?, ?, ?)", (number, name, folded(name))
                ).lastrowid
                connection.execute(
                    "UPDATE takes SET pupil = ? WHERE name_key = ? AND +pupil IS NULL", (pupil, folded(name))
                )
            connection.execute("DELETE FROM classes WHERE id NOT IN (SELECT class FROM pupils)")
        return changes

    def marks(self, class_name: str | None = None) -> list[Mark]:
        pupils, marks = self.pupils(class_name), []
        with self.database.transaction() as connection:
            for pupil in pupils:
                rows = connection.execute(
                    "SELECT score, score_version, started_at FROM takes"
                    " WHERE pupil = ? AND score NOT NULL AND NOT discarded ORDER BY id",
                    (pupil.id,),
                ).fetchall()
                if not rows:
                    marks.append(Mark(pupil, 0, None, None, None, None, None, None, 0))
                    continue
                latest, rule, last_sung = rows[-1]
                scores = [score for score, version, _ in rows if version == rule]
                average = round(sum(scores) / len(scores), 1)
                marks.append(
                    Mark(
                        pupil,
                        len(scores),
                        scores[0],
                        latest,
                        max(scores),
                        average,
                        last_sung[:10],
                        rule,
                        len(rows) - len(scores),
                    )
                )
        return marks


MARK_COLUMNS = ("class", "singer", *Mark._fields[1:])


def mark_row(mark: Mark) -> dict[str, object]:
    return dict(zip(MARK_COLUMNS, (mark.pupil.class_name, mark.pupil.name, *mark[1:]), strict=True))
