"""The lead voice cut at every likely start of a note, a repeat of the same pitch included."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from inkey.constants import Array
from inkey.judging.rule import RULE, Rule
from inkey.judging.series import runs
from inkey.judging.singing.notes import lengths
from inkey.judging.singing.voices import Singing

#: `weight` is up to 1 for a whole held note, and `onset` how surely a new note starts there.
SYLLABLE = np.dtype(
    [("start", np.int32), ("end", np.int32), *((name, np.float32) for name in ("midi", "weight", "onset"))]
)
ONSET_CUES: tuple[str, ...] = (
    "within a breath",
    "after a gap",
    "dB of swell",
    "step",
    "swerve",
    "brevity",
    "brevity before",
)
ONSET_CUES += ("length beside the singer's notes", "dB under the singer's level")


def _dips(level_db: Array, rule: Rule) -> Array:
    """How far each frame lies below the louder sound on both sides, where it is the lowest there."""
    reach, frames = np.arange(1, rule.dip_frames + 1), np.arange(len(level_db))[:, None]
    before, after = (level_db.take(frames + side * reach, mode="clip") for side in (-1, 1))
    lowest = (level_db < before.min(axis=1)) & (level_db <= after.min(axis=1))
    return (np.minimum(before.max(axis=1), after.max(axis=1)) - level_db) * lowest


def _steps(pitch: Array, rule: Rule) -> list[int]:
    """The frames at which one breath's pitch moves most, the largest move first."""
    reach, frames = np.arange(rule.step_frames), np.arange(len(pitch))[:, None]
    moved = np.abs(
        pitch.take(frames + reach, mode="clip").mean(axis=1) - pitch.take(frames - 1 - reach, mode="clip").mean(axis=1)
    )
    peaks = np.flatnonzero((moved > rule.least_step) & (moved >= np.roll(moved, 1)) & (moved > np.roll(moved, -1)))
    return list(peaks[np.argsort(-moved[peaks], kind="stable")].tolist())


def _cuts(start: int, end: int, pitch: Array, dips: Array, rule: Rule) -> Iterator[tuple[int, int]]:
    dipped = (start + np.flatnonzero(dips[start:end] > rule.dip_db)).tolist()
    steps = [start + step for step in _steps(pitch[start:end], rule)]
    edges = [start, end]
    for edge in steps + dipped:
        edges += [edge] if min(abs(edge - other) for other in edges) >= rule.shortest_note_frames - 1 else []
    return pairwise(sorted(edges))


def onset_cues(rows: Array, singing: Singing, level_db: Array, rule: Rule = RULE) -> Array:
    """(syllables, cues), in the order of ONSET_CUES."""
    starts, frames = rows["start"][:, None], rows["end"] - rows["start"]
    joined = np.append(False, rows["start"][1:] == rows["end"][:-1])[: len(rows)]
    across, after = starts + np.arange(-3, 3), starts + np.arange(rule.swell_frames)
    loudest = level_db.take(np.minimum(after, rows["end"][:, None] - 1)).max(axis=1)
    sung_db = level_db[singing.sung[:, 0]]
    usual_db, usual_frames = (np.median(x) if len(x) else 1 for x in (sung_db, lengths(singing.notes)))
    brevity = np.log(np.minimum(frames / rule.long_syllable_frames, 1))
    within_a_breath = (
        np.minimum(level_db.take(after, mode="clip").max(axis=1) - level_db.take(across, mode="clip").min(axis=1), 12),
        np.minimum(np.abs(np.diff(rows["midi"], prepend=0)), 2),
        np.minimum(np.ptp(singing.midi[:, 0].take(across, mode="clip"), axis=1), 2),
        brevity,
        np.roll(brevity, 1),
    )
    anywhere = np.log(np.minimum(frames / usual_frames, 1.5)), np.clip(loudest - usual_db, -12, 0)
    return np.stack([joined, ~joined, *(cue * joined for cue in within_a_breath), *anywhere], axis=1)


def syllables(singing: Singing, level_db: Array, first: int = 0, rule: Rule = RULE) -> Array:
    """Of the breaths that end after frame `first`."""
    lead = singing.moments_of(1)
    pitch, steady = np.zeros((2, len(level_db)), np.float32)
    pitch[lead["frame"]], steady[lead["frame"]] = lead["plain"], lead["weight"]
    dips, found = _dips(level_db, rule), []
    for breath_start, breath_end in runs(singing.sung[:, 0]):
        if breath_end <= first or breath_end - breath_start < rule.shortest_note_frames - 1:
            continue
        for start, end in _cuts(breath_start, breath_end, pitch, dips, rule):
            order = start + np.argsort(pitch[start:end])
            weights = np.cumsum(steady[order])
            midi = pitch[order[np.searchsorted(weights, weights[-1] / 2)]]
            found.append((start, end, midi, min(1, weights[-1] / rule.whole_note_frames), 0))
    rows = np.array(found, SYLLABLE)
    rows["onset"] = 1 / (1 + np.exp(-onset_cues(rows, singing, level_db, rule) @ rule.onset_weights))
    return rows
