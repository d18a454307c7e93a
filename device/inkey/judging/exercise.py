"""A warm-up with no backing: one phrase, sung again and again from a new note."""

import numpy as np

from inkey.constants import Array
from inkey.judging import thresholds as t
from inkey.judging.notes import lengths

_LAGS, _STEPS = np.array(t.EXERCISE_NOTES), np.array(t.EXERCISE_STEPS)


def _twins(gains: Array) -> list[tuple[int, int] | None]:
    """For each note, how many notes back its twin is and the step from there, or None."""
    best, apart = np.full(gains.shape[1:], -np.inf), 0.0
    totals = []
    for gain in gains:
        arriving = np.maximum(best, apart - t.EXERCISE_ENTRY)
        np.maximum(arriving[1:], best[:-1] - t.EXERCISE_SLIP, out=arriving[1:])
        np.maximum(arriving[:-1], best[1:] - t.EXERCISE_SLIP, out=arriving[:-1])
        best, apart = arriving + gain, max(apart, best.max())
        totals.append((best, apart))
    twins: list[tuple[int, int] | None] = []
    state = None
    for best, apart in reversed(totals):
        if state is None:
            state = divmod(int(best.argmax()), len(_STEPS)) if best.max() > apart else None
        else:
            lag, step = state
            ways = [
                (best[near, step] - t.EXERCISE_SLIP * (near != lag), near)
                for near in range(max(0, lag - 1), min(len(_LAGS), lag + 2))
            ]
            state = (max(ways)[1], step) if max(ways)[0] >= apart - t.EXERCISE_ENTRY else None
        twins.append(state and (int(_LAGS[state[0]]), int(_STEPS[state[1]])))
    return twins[::-1]


def transpositions(notes: Array) -> Array | None:
    """The semitones by which each note's phrase lies above the first, or None if this is no such exercise."""
    held = np.flatnonzero(lengths(notes) >= np.median(lengths(notes)) / 2)
    held = held[np.abs(np.diff(notes["midi"][held], prepend=0)) > t.SAME_NOTE]
    midi, earlier = notes["midi"][held], np.arange(len(held))[:, None] - _LAGS
    gains = np.interp(np.abs((midi[:, None] - midi.take(earlier, mode="clip"))[..., None] - _STEPS), *t.EXERCISE_MATCH)
    gains[earlier < 0] = -np.inf
    if (gains[1:] + gains[:-1] > 1).sum(axis=0).max(initial=0) < t.EXERCISE_SHARE / 3 * len(
        midi
    ):  # spares songs the search
        return None
    twins, levels = _twins(gains), np.zeros(len(midi), int)
    for number, twin in enumerate(twins):
        levels[number] = levels[number - twin[0]] + twin[1] if twin else levels[number - 1] * (number > 0)
    if sum(map(bool, twins)) < t.EXERCISE_SHARE * len(midi):
        return None
    levels = np.median(levels.take(np.arange(len(levels))[:, None] + np.arange(-1, 2), mode="clip"), axis=1).astype(int)
    return levels[np.maximum(np.searchsorted(held, np.arange(len(notes)), "right") - 1, 0)]
