"""A reference tune, wherever it came from."""

from dataclasses import dataclass
from typing import NamedTuple

from inkey.errors import InkeyError

MOST_NOTES = 10_000


class WrittenNote(NamedTuple):
    midi: int
    start_s: float
    end_s: float
    lyric: str = ""


@dataclass(frozen=True)
class Tune:
    title: str
    notes: tuple[WrittenNote, ...]  # one at a time, in order
    timed: bool = True  # whether the lengths are meant

    def __post_init__(self) -> None:
        if not self.notes:
            raise InkeyError("it holds no pitched notes; give a file with a melody")
        check_note_count(len(self.notes))
        if not all(0 <= note.midi <= 127 and -1e6 < note.start_s <= note.end_s < 1e6 for note in self.notes):
            raise InkeyError("a note has an impossible pitch or time; export the tune again")


def check_note_count(count: int) -> None:
    if count > MOST_NOTES:
        raise InkeyError(f"it has more than {MOST_NOTES:,} notes; cut it down to the song that is sung")
