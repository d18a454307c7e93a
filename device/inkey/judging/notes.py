"""Which frames were sung, and the notes that they form."""

import numpy as np

from inkey.constants import HOP_S, Array

#: `start` and `end` are frames; `midi` is the note's centre, not yet tuned or rounded.
NOTE = np.dtype([("start", np.int32), ("end", np.int32), ("midi", np.float64), ("voice", np.int8)])

SUNG_ABOVE = 0.5
SUNG_CONTEXT_FRAMES = 200  # either way
_SURE_ABOVE, _FEWEST_SURE, _LEAST_SURE_SHARE = 0.98, 30, 0.2
_VIBRATO_CYCLE = np.arange(-4, 5)  # frames: the median of one cycle is its centre
_HALF_CYCLES, _VIBRATO_FRAMES, _REGULAR = np.array([-5, -4, 4, 5]), 21, (0.1, 0.4)
_SAME_NOTE = 0.55  # semitones
_SHORTEST_FRAMES, _GLIDE_FRAMES = 5, 6
_FASTEST_SLIDE, _HALF_WEIGHT_SLIDE, _HALF_WEIGHT_GLIDE = 4.5, 7.5, 2.0  # semitones a second


def moving_sum(values: Array, width: int) -> Array:
    """Centred, over an odd `width`."""
    sums = np.zeros(len(values) + width)
    sums[width // 2 + 1 :][: len(values)] = values
    np.cumsum(sums, out=sums)
    return sums[width:] - sums[:-width]


def sung_frames(voiced: Array) -> Array:
    """Voiced frames, where the model is sure of enough nearby ones. A lead instrument fools it, but less surely."""
    likely, sure = (moving_sum(voiced > least, 2 * SUNG_CONTEXT_FRAMES + 1) for least in (SUNG_ABOVE, _SURE_ABOVE))
    return (voiced > SUNG_ABOVE) & (sure >= np.maximum(_FEWEST_SURE, _LEAST_SURE_SHARE * likely))


def runs(mask: Array) -> list[list[int]]:
    """[start, end) of each stretch of True."""
    return list(np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist())


def centre_line(midi: Array) -> Array:
    """The pitch that one unbroken stretch wavers round."""
    cycles = midi.take(np.arange(len(midi))[:, None] + _VIBRATO_CYCLE, mode="clip")
    return np.sort(cycles, axis=1)[:, len(_VIBRATO_CYCLE) // 2]


def without_vibrato(midi: Array, centre: Array) -> Array:
    """Only a regular swing is taken out. Listeners hear any other wobble as bad tuning."""
    swing, frames = np.clip(midi - centre, -1, 1), np.arange(len(midi))[:, None]
    opposite = -swing.take(frames + _HALF_CYCLES, mode="clip").mean(axis=1)
    regularity = moving_sum(swing * opposite, _VIBRATO_FRAMES) / (moving_sum(swing**2, _VIBRATO_FRAMES) + 0.05)
    return midi - np.interp(regularity, _REGULAR, (0, 1)) * (midi - centre)


def steadiness(centre: Array) -> Array:
    """1 while a pitch is held, and towards 0 in scoops and slides."""
    frames = np.arange(len(centre))
    moved = centre.take(frames + 2, mode="clip") - centre.take(frames - 2, mode="clip")
    return 1 / (1 + (moved / (4 * HOP_S * _HALF_WEIGHT_SLIDE)) ** 2)


def restfulness(centre: Array) -> Array:
    """Towards 0 where a pitch both came from one side and goes on to the other, as in a slow glide but not a step."""
    frames = np.arange(len(centre))
    came, goes = (side * (centre.take(frames + side * _GLIDE_FRAMES, mode="clip") - centre) for side in (-1, 1))
    glided = np.minimum(np.abs(came), np.abs(goes)) * (came * goes > 0)
    return 1 / (1 + (glided / (_GLIDE_FRAMES * HOP_S * _HALF_WEIGHT_GLIDE)) ** 2)


def notes_in_breath(centre: list[float], first: int, voice: int) -> list[tuple[int, int, float, int]]:
    """The held pitches of one unbroken stretch. Scoops and slides between them are not notes."""
    notes, start, total = [], 0, 0.0
    for frame, pitch in enumerate([*centre, -100.0]):
        if frame > start and abs(pitch - total / (frame - start)) > _SAME_NOTE:
            held, quarter = centre[start:frame], (frame - start) // 4
            apart_s = (len(held) - 1 - 2 * quarter) * HOP_S
            if len(held) >= _SHORTEST_FRAMES and abs(held[-1 - quarter] - held[quarter]) < _FASTEST_SLIDE * apart_s:
                notes.append((first + start, first + frame, sorted(held)[len(held) // 2], voice))
            start, total = frame, 0.0
        total += pitch
    return notes


def lengths(notes: Array) -> Array:
    return (notes["end"] - notes["start"]).astype(np.float64)


def middles(notes: Array) -> Array:
    return (notes["start"] + notes["end"]) // 2
