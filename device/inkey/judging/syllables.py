"""The lead voice cut at every likely start of a note, a repeat of the same pitch included."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from inkey.constants import Array
from inkey.judging import thresholds as t
from inkey.judging.notes import runs
from inkey.judging.singing import Singing

#: `weight` is up to 1 for a whole held note, and `onset` how surely a new note starts there.
SYLLABLE = np.dtype(
    [("start", np.int32), ("end", np.int32), *((name, np.float32) for name in ("midi", "weight", "onset"))]
)


def _dips(level_db: Array) -> Array:
    """How far each frame lies below the louder sound on both sides, where it is the lowest there."""
    reach, frames = np.arange(1, t.DIP_FRAMES + 1), np.arange(len(level_db))[:, None]
    before, after = (level_db.take(frames + side * reach, mode="clip") for side in (-1, 1))
    lowest = (level_db < before.min(axis=1)) & (level_db <= after.min(axis=1))
    return (np.minimum(before.max(axis=1), after.max(axis=1)) - level_db) * lowest


def _steps(pitch: Array) -> list[int]:
    """The frames at which one breath's pitch moves most, the largest move first."""
    reach, frames = np.arange(t.STEP_FRAMES), np.arange(len(pitch))[:, None]
    moved = np.abs(
        pitch.take(frames + reach, mode="clip").mean(axis=1) - pitch.take(frames - 1 - reach, mode="clip").mean(axis=1)
    )
    peaks = np.flatnonzero((moved > t.LEAST_STEP) & (moved >= np.roll(moved, 1)) & (moved > np.roll(moved, -1)))
    return list(peaks[np.argsort(-moved[peaks], kind="stable")].tolist())


def _cuts(start: int, end: int, pitch: Array, dips: Array) -> Iterator[tuple[int, int]]:
    dipped = (start + np.flatnonzero(dips[start:end] > t.DIP_DB[0][0])).tolist()
    steps = [start + step for step in _steps(pitch[start:end])]
    edges = [start, end]
    for edge in steps + dipped:
        edges += [edge] if min(abs(edge - other) for other in edges) >= t.SHORTEST_NOTE_FRAMES - 1 else []
    return pairwise(sorted(edges))


def syllables(singing: Singing, level_db: Array, first: int = 0) -> Array:
    """Of the breaths that end after frame `first`."""
    lead = singing.moments[: int(singing.sung[:, 0].sum())]
    pitch, steady = np.zeros((2, len(level_db)), np.float32)
    pitch[lead["frame"]], steady[lead["frame"]] = lead["plain"], lead["weight"]
    dips, found = _dips(level_db), []
    for breath_start, breath_end in runs(singing.sung[:, 0]):
        if breath_end <= first or breath_end - breath_start < t.SHORTEST_NOTE_FRAMES - 1:
            continue
        for start, end in _cuts(breath_start, breath_end, pitch, dips):
            order = start + np.argsort(pitch[start:end])
            weights = np.cumsum(steady[order])
            midi = pitch[order[np.searchsorted(weights, weights[-1] / 2)]]
            dip_db = dips[max(0, start - 2) : start + 3].max()
            onset = 1 if start == breath_start else np.interp(dip_db, *t.DIP_DB, left=0)
            found.append((start, end, midi, min(1, weights[-1] / t.WHOLE_NOTE_FRAMES), onset))
    rows = np.array(found, SYLLABLE)
    rows["onset"][1:] = np.maximum(rows["onset"][1:], np.interp(np.abs(np.diff(rows["midi"])), *t.NEW_PITCH))
    return rows
