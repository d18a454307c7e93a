"""Which of a file's parts is the melody."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from inkey.errors import InkeyError
from inkey.text import bare
from inkey.tune import WrittenNote
from inkey.tunes.lines import chords_of, upper_line, without

MOST_FILE_NOTES, MOST_PARTS = 60_000, 200
#: What a name says for a part, or against it.
_NAMES = (
    (r"melod|\btune\b|旋律|主唱|メロ|мелод", 3.5),
    (r"vocal|voice|\bvox|\bvoc\b|\bsing|guide|chant|canto|gesang|stimme|\bvoix|\bvo[zc]e?\b|人声|歌|вокал", 2.5),
    (r"sopran|treble|\blead\b|\bsolo\b|^s\d?$", 1.5),
    (r"inner line|back(ing|up|gr)|harmon(y|ie)|\bbv|accomp|chord|counter|descant|伴奏", -3),
    (r"\b(choir|chorus|bridge|pad|bass|drums?|perc\w*|piano|guitar|strings?|organ)\b", -0.7),
    (r"(melody|vocals?|voice|vox|lead) ?([2-9]|ii)\b", -1),
)
_SINGABLE, _LOWEST_USUAL_TUNE, _VOICES_COMPASS = range(48, 85), 55, 17
_CLEAR_LEAD, _CLEARLY_HIGHER = 0.4, 2  # in merit, and in semitones
_MOST_LINES, _MOST_NOTES_IN_LINES = 4, 8000


@dataclass(frozen=True)
class Part:
    name: str
    notes: list[WrittenNote]  # in any order, and possibly in chords

    @cached_property
    def line(self) -> list[WrittenNote]:
        return upper_line(self.notes)

    @property
    def height(self) -> float:
        return sum(note.midi for note in self.line) / len(self.line)


class Contents(NamedTuple):
    """What a reader found in a file."""

    title: str | None
    parts: list[Part]
    remark: str | None = None


def check_file_notes(count: int) -> None:
    if count > MOST_FILE_NOTES:
        raise InkeyError(f"its parts have more than {MOST_FILE_NOTES:,} notes in all; export the melody alone")


def with_inner_lines(parts: list[Part]) -> list[Part]:
    """The file's own parts keep their numbers. After them come the lower voices of those that are in chords."""
    found = list(parts)
    for number, part in enumerate(parts if sum(len(part.notes) for part in parts) <= _MOST_NOTES_IN_LINES else [], 1):
        above = part
        for rank in range(2, _MOST_LINES + 1):
            if 2 * len(left := without(above.notes, above.line)) < len(part.line):
                break
            found.append(above := Part(f"{part.name or number} / {rank}", left))
    return found


def _merit(part: Part, longest_s: float) -> float:
    name, line, chords = bare(part.name), part.line, chords_of(part.notes)
    leaps = [abs(note.midi - before.midi) for before, note in pairwise(line)] or [0]
    lengths = [note.end_s - note.start_s for note in line]
    pitches = sorted(note.midi for note in line)
    compass = pitches[-1 - len(line) // 50] - pitches[len(line) // 50]
    alone = len(line) / len(part.notes)
    blocks = sum(len(chord) > 2 and max(note.end_s for note in chord) - chord[0].start_s > 0.9 for chord in chords)
    return (
        sum(worth for pattern, worth in _NAMES if re.search(pattern, name))
        + 4 * sum(bool(note.lyric) for note in line) / len(line)
        + 1.5 * alone
        - 2.5 * blocks / len(chords)  # a track of chord symbols
        + 2 * sum(note.midi in _SINGABLE for note in line) / len(line)
        + sum(leap <= 4 for leap in leaps) / len(leaps)
        - min(1.5, 0.2 * max(0, compass - _VOICES_COMPASS)) * (alone > 0.5)  # the top of a piano part roams
        - (sum(leap == 0 for leap in leaps) > 0.7 * len(leaps))
        + (median(note.midi for note in line) >= _LOWEST_USUAL_TUNE)
        + 2 * min(1, 1.5 * _sounding_s(line) / longest_s)
        - (median(lengths) > 1.5)
    )


def _sounding_s(line: list[WrittenNote]) -> float:
    """Short rests count, and a long note counts for no more than a second."""
    return sum(min(after.start_s - note.start_s, 1) for note, after in pairwise(line)) + 1


def melody_among(parts: list[Part]) -> tuple[int, int | None]:
    """The place of the tune, and that of another part that it might as well be."""
    longest_s = max(_sounding_s(part.line) for part in parts)
    merits = [_merit(part, longest_s) for part in parts]
    equal = [place for place, merit in enumerate(merits) if merit > max(merits) - _CLEAR_LEAD]
    highest = max(parts[place].height for place in equal)
    chosen = next(place for place in equal if parts[place].height > highest - _CLEARLY_HIGHER)
    classes = [note.midi % 12 for note in parts[chosen].line]
    rivals = (
        place
        for place in equal
        if (place < chosen or parts[place].height > parts[chosen].height - _CLEARLY_HIGHER)
        and [note.midi % 12 for note in parts[place].line] != classes
    )
    return chosen, next(rivals, None)


def listing(parts: list[Part]) -> str:
    return ", ".join(f"{n} ({part.name or 'no name'}, {len(part.line)} notes)" for n, part in enumerate(parts[:24], 1))


def named(parts: list[Part], own: int, wanted: int | str) -> int:
    """`wanted` is a name, some of a name, or a number from 1. Some of a name finds only the first `own` parts."""
    name = bare(str(wanted))
    matches = (
        [place for place in range(len(parts)) if name == str(place + 1)]
        or [place for place, part in enumerate(parts) if name == bare(part.name)]
        or [place for place, part in enumerate(parts[:own]) if name in bare(part.name) and not name.isdecimal()]
    )
    if len(matches) > 1:
        raise InkeyError(f"several parts match {wanted!r}; choose one of {listing(parts)}")
    if not matches:
        raise InkeyError(f"it has no part {wanted!r}; choose one of {listing(parts)}")
    return matches[0]
