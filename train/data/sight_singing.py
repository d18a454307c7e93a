"""SSVD's test learners, whose sung notes are paired with the written ones."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from inkey.constants import Array
from train.data.sets import audio_files


@dataclass(frozen=True)
class Learner:
    path: Path
    sung: Array  # rows of start, end and pitch
    written: Array  # pitches
    errors: Array  # for each written note, sung minus written after the take's median offset; NaN if it was left out


def _learner(path: Path) -> Learner:
    rows = np.loadtxt(path.with_name(f"{path.stem}_label.txt"), ndmin=2)
    _, sung, _, written = rows[np.unique(rows[:, 2], return_index=True)[1]].T
    sung, written = sung[written > 0], written[written > 0]
    apart = np.where(sung > 0, sung - written, np.nan)
    return Learner(
        path, np.loadtxt(path.with_suffix(".txt"), ndmin=2), written, (apart - np.nanmedian(apart) + 6) % 12 - 6
    )


def learners(data: Path) -> list[Learner]:
    paths = audio_files(data / "sight-singing" / "test")
    return [_learner(path) for path in paths if path.with_name(f"{path.stem}_label.txt").exists()]
