"""Keys: their numbering, spellings and scales."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from inkey.constants import Array
from inkey.errors import InkeyError

MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11)
#: IN_SCALE[signature, pitch class]
IN_SCALE: Array = np.array([[(note - tonic) % 12 in MAJOR_SCALE for note in range(12)] for tonic in range(12)])

_SHARPS = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_FLATS = ("C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B")
_MAJORS = ("C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
_MINORS = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "G#", "A", "Bb", "B")
_SPELLING = re.compile(r"([A-Ga-g])(?i:(#|sharp|b|flat)?)(M|(?i:maj|major|dur|m|mi|min|minor|moll))?")
_CAMELOT = re.compile(r"0?([1-9]|1[0-2])([AaBb])")


def folded(semitones: Array) -> Array:
    """With octaves taken out."""
    return (semitones + 6) % 12 - 6


@dataclass(frozen=True)
class Key:
    tonic: int  # pitch class, C is 0
    minor: bool = False

    @classmethod
    def from_index(cls, index: int) -> "Key":
        """0 to 11 are C to B major, 12 to 23 the minors."""
        return cls(int(index) % 12, bool(index >= 12))

    @classmethod
    def parse(cls, text: str) -> "Key":
        """Read `F# minor`, `f#m`, `B♭`, `Bbmaj`, `Eb:min`, `E flat major` or the Camelot code `11A`."""
        bare = unicodedata.normalize("NFKC", str(text)).replace("♯", "#").replace("♭", "b")
        bare = re.sub(r"[\s:_.\-♮\ufe0f]", "", bare)
        if code := _CAMELOT.fullmatch(bare):
            minor = code[2] in "Aa"
            return cls(((int(code[1]) - 8) * 7 - 3 * minor) % 12, minor)
        if not (name := _SPELLING.fullmatch(bare)):
            raise InkeyError(f"{text!r} is not a key; write it like 'F# minor', 'f#m', 'Bb' or '11A'")
        accidental = {"": 0, "#": 1, "sharp": 1, "b": -1, "flat": -1}[(name[2] or "").lower()]
        mode = name[3] or "M"
        minor = mode != "M" and mode.lower() not in ("maj", "major", "dur")
        return cls((_SHARPS.index(name[1].upper()) + accidental) % 12, minor)

    @property
    def index(self) -> int:
        return self.tonic + 12 * self.minor

    @property
    def signature(self) -> int:
        """The tonic of the major key with the same scale."""
        return (self.tonic + 3 * self.minor) % 12

    @property
    def camelot(self) -> str:
        return f"{(self.signature * 7 + 7) % 12 + 1}{'A' if self.minor else 'B'}"

    def transposed(self, semitones: int) -> "Key":
        return Key((self.tonic + semitones) % 12, self.minor)

    def note_name(self, midi: int) -> str:
        """A note with its octave, spelled with this key's sharps or flats."""
        flat_key = self.signature in (1, 3, 5, 8, 10) or (self.signature == 6 and self.minor)
        return f"{(_FLATS if flat_key else _SHARPS)[midi % 12]}{midi // 12 - 1}"

    def __str__(self) -> str:
        return f"{_MINORS[self.tonic]} minor" if self.minor else f"{_MAJORS[self.tonic]} major"


KEYS = tuple(Key.from_index(index) for index in range(24))
SIGNATURES: Array = np.array([key.signature for key in KEYS])


def fifths_apart(signature: int, other: int) -> int:
    """Steps between two signatures on the circle of fifths, 0 to 6."""
    steps = (signature - other) * 7 % 12
    return min(steps, 12 - steps)
