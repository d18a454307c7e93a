"""Schubert's Winterreise rendered in several versions. The audio is synthetic; the local keys are DCML's."""

import re
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy.signal import fftconvolve

from inkey.keys import MAJOR_SCALE, Key
from train.data import sets
from train.data.cache import Clip
from train.data.render import FONTS, Note, Part, render

SONGS = range(1, 25)
#: General MIDI programs of the singer and the piano, and crotchets a minute. Each has a room of its own.
VERSIONS = ((52, 0, 100), (42, 4, 120), (71, 24, 90), (53, 6, 110), (73, 46, 130), (60, 1, 105))
_LONGEST_S = 150
_MINOR_SCALE = (0, 2, 3, 5, 7, 8, 10)
_NUMERALS = ("i", "ii", "iii", "iv", "v", "vi", "vii")


def local_key(global_key: str, numeral: str) -> Key:
    """`d` and `III` give F major. Lower case is minor, and degrees count in the global key's own scale."""
    minor, degree = global_key[0].islower(), re.sub("[b#]", "", numeral)
    rise = (
        (_MINOR_SCALE if minor else MAJOR_SCALE)[_NUMERALS.index(degree.lower())]
        + numeral.count("#")
        - numeral.count("b")
    )
    return Key(Key.parse(global_key).tonic, degree.islower()).transposed(rise)


def perform(data: Path, song: int, version: int) -> Clip:
    voice, piano, tempo = VERSIONS[version]
    notes, harmonies = (
        sets.read_table(data / "winterreise" / kind / f"n{song:02}.{kind}.tsv", "\t") for kind in ("notes", "harmonies")
    )

    def seconds(crotchets: str) -> float:
        return float(Fraction(crotchets)) * 60 / tempo

    parts = [Part(voice, []), Part(piano, [])]
    for row in notes:
        if row["quarterbeats"] and (length_s := seconds(row["duration_qb"])):
            start_s = seconds(row["quarterbeats"])
            parts[row["staff"] != "1"].notes.append(Note(start_s, start_s + length_s, int(row["midi"])))
    keys = [
        (seconds(row["quarterbeats"]), local_key(row["globalkey"], row["localkey"]).index)
        for row in harmonies
        if row["quarterbeats"]
    ]
    audio = render(parts, 0, min(max(note.end_s for note in parts[1].notes), _LONGEST_S), FONTS[version % len(FONTS)])
    room = sets.rooms(data, "train")[7 * version]
    return Clip(fftconvolve(audio, room)[: len(audio)], keys=np.array(keys))
