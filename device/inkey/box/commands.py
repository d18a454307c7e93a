"""What other threads may ask of a running box. The scoring loop obeys between blocks of sound."""

from dataclasses import dataclass
from enum import Enum

from inkey.keys import Key
from inkey.tune import Tune


class Unchanged(Enum):
    UNCHANGED = 0


UNCHANGED = Unchanged.UNCHANGED


@dataclass(frozen=True)
class Singer:
    name: str
    pupil: int | None = None  # in a class list, since pupils of different classes may share a name


@dataclass(frozen=True)
class ChosenTune:
    id: str  # an exercise's name, or a stored tune's number; empty for a file given on the command line
    tune: Tune


@dataclass(frozen=True)
class Change:
    singer: Singer | Unchanged | None = UNCHANGED
    key: Key | Unchanged | None = UNCHANGED
    key_for_one_song: bool | Unchanged = UNCHANGED
    a_cappella: bool | Unchanged = UNCHANGED
    duet: bool | Unchanged = UNCHANGED
    kind: bool | Unchanged = UNCHANGED
    tune: ChosenTune | Unchanged | None = UNCHANGED
    exact_key: bool | Unchanged = UNCHANGED
    language: str | Unchanged = UNCHANGED
    show_qr: bool | Unchanged = UNCHANGED


@dataclass(frozen=True)
class StartSong:
    pass


@dataclass(frozen=True)
class EndSong:
    pass


@dataclass(frozen=True)
class Enqueue:
    name: str


@dataclass(frozen=True)
class Dequeue:
    name: str


@dataclass(frozen=True)
class NextSinger:
    pass


@dataclass(frozen=True)
class ResetBoard:
    pass


@dataclass(frozen=True)
class Hush:
    """The page is about to play something, which is nobody's singing."""

    seconds: float


@dataclass(frozen=True)
class Record:
    """Start recording an exercise of this name or, with None, finish."""

    title: str | None


@dataclass(frozen=True)
class Refresh:
    """The history or the clock has changed."""


Command = Change | StartSong | EndSong | Enqueue | Dequeue | NextSinger | ResetBoard | Hush | Record | Refresh
