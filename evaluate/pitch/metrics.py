"""mir_eval's melody and multi-pitch measures, over all frames of a case."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from mir_eval import melody, multipitch

from evaluate.common.peers import Track
from inkey.constants import Array
from inkey.result import Result


class Accuracy(NamedTuple):
    raw_pitch: float
    raw_chroma: float
    overall: float
    median_cents: float  # on correct frames


def track_of(result: Result) -> Track:
    return result.frames.midi[:, 0], result.frames.sung[:, 0]


def accuracy(pairs: Iterable[tuple[Array, Track]]) -> Accuracy:
    """Each pair is the true MIDI pitch, 0 where unvoiced, and a track on the same frames."""
    columns = [
        [column[: min(len(truth), len(midi))] for column in (truth, midi, voiced)] for truth, (midi, voiced) in pairs
    ]
    truth, midi, voiced = (np.concatenate(column).astype(float) for column in zip(*columns, strict=True))
    frames = ((truth > 0).astype(float), 100 * truth, voiced, 100 * midi)
    error = 100 * np.abs(midi - truth)[truth > 0]
    shares = (melody.raw_pitch_accuracy(*frames), melody.raw_chroma_accuracy(*frames), melody.overall_accuracy(*frames))
    return Accuracy(*shares, median_cents=round(float(np.median(error[error < 50])), 1))


def precision_and_recall(pairs: Iterable[tuple[Array, Result]]) -> tuple[float, float]:
    """Each pair is the true pitch (frames, 2) and a result. Voices within 50 cents of each other are one pitch."""
    wanted, found = [], []
    for truth, result in pairs:
        for both, midi, sung in zip(truth, result.frames.midi, result.frames.sung, strict=False):
            sounding = both[both > 0]
            wanted.append(sounding.mean(keepdims=True) if len(sounding) == 2 and np.ptp(sounding) < 0.5 else sounding)
            found.append(midi[sung])
    right = multipitch.compute_num_true_positives(wanted, found).sum()
    return float(right / sum(map(len, found))), float(right / sum(map(len, wanted)))
