"""The notes that one breath forms, and how steadily they are held."""

from functools import lru_cache

import numpy as np

from inkey.constants import HOP_S, Array
from inkey.judging import thresholds as t

#: `start` and `end` are frames; `midi` is the note's centre, not yet tuned or rounded.
NOTE = np.dtype([("start", np.int32), ("end", np.int32), ("midi", np.float64), ("voice", np.int8)])
#: One sung frame of one voice. `plain` is its pitch without vibrato; `weight` falls from 1 in a slide, and `held` in a
#: slow glide too.
SUNG = np.dtype([("frame", np.int32), *((name, np.float32) for name in ("midi", "plain", "weight", "held"))])
_CYCLE = np.arange(t.VIBRATO_CYCLE_FRAMES) - t.VIBRATO_CYCLE_FRAMES // 2  # the median of one cycle is its centre


def moving_sum(values: Array, width: int) -> Array:
    """Centred, over an odd `width`."""
    sums = np.zeros(len(values) + width)
    sums[width // 2 + 1 :][: len(values)] = values
    np.cumsum(sums, out=sums)
    return sums[width:] - sums[:-width]


def runs(mask: Array) -> list[list[int]]:
    """[start, end) of each stretch of True."""
    return list(np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist())


def centre_line(midi: Array) -> Array:
    """The pitch that one unbroken stretch wavers round."""
    cycles = midi.take(np.arange(len(midi))[:, None] + _CYCLE, mode="clip")
    return np.sort(cycles, axis=1)[:, len(_CYCLE) // 2]


def without_vibrato(midi: Array, centre: Array) -> Array:
    """Only a regular swing is taken out. Listeners hear any other wobble as bad tuning."""
    swing, frames = np.clip(midi - centre, -1, 1), np.arange(len(midi))[:, None]
    opposite = -swing.take(frames + t.VIBRATO_HALF_CYCLES, mode="clip").mean(axis=1)
    regularity = moving_sum(swing * opposite, t.VIBRATO_FRAMES) / (moving_sum(swing**2, t.VIBRATO_FRAMES) + 0.05)
    return midi - np.interp(regularity, *t.VIBRATO_REGULARITY) * (midi - centre)


def steadiness(centre: Array) -> Array:
    """1 while a pitch is held, and towards 0 in scoops and slides."""
    frames = np.arange(len(centre))
    moved = centre.take(frames + 2, mode="clip") - centre.take(frames - 2, mode="clip")
    return 1 / (1 + (moved / (4 * HOP_S * t.HALF_WEIGHT_SLIDE)) ** 2)


def restfulness(centre: Array) -> Array:
    """Towards 0 where a pitch both came from one side and goes on to the other, as in a slow glide but not a step."""
    frames = np.arange(len(centre))
    came, goes = (side * (centre.take(frames + side * t.GLIDE_FRAMES, mode="clip") - centre) for side in (-1, 1))
    glided = np.minimum(np.abs(came), np.abs(goes)) * (came * goes > 0)
    return 1 / (1 + (glided / (t.GLIDE_FRAMES * HOP_S * t.HALF_WEIGHT_GLIDE)) ** 2)


def notes_in_breath(centre: list[float]) -> list[tuple[int, int, float, int]]:
    """The held pitches of one unbroken stretch. Scoops and slides between them are not notes."""
    notes, start, total = [], 0, 0.0
    for frame, pitch in enumerate([*centre, -100.0]):
        if frame > start and abs(pitch - total / (frame - start)) > t.SAME_NOTE:
            held, quarter = centre[start:frame], (frame - start) // 4
            apart_s = (len(held) - 1 - 2 * quarter) * HOP_S
            if (
                len(held) >= t.SHORTEST_NOTE_FRAMES
                and abs(held[-1 - quarter] - held[quarter]) < t.FASTEST_NOTE_SLIDE * apart_s
            ):
                notes.append((start, frame, sorted(held)[len(held) // 2], 0))
            start, total = frame, 0.0
        total += pitch
    return notes


@lru_cache(maxsize=256)  # a live take is judged again each second, with the same breaths
def read_breath(float32_midi: bytes) -> tuple[bytes, bytes]:
    """Its SUNG and its NOTE rows, counting frames from its start."""
    midi = np.frombuffer(float32_midi, np.float32)
    moments, centre = np.empty(len(midi), SUNG), centre_line(midi)
    moments["frame"], moments["midi"] = np.arange(len(midi)), midi
    moments["plain"], moments["weight"] = without_vibrato(midi, centre), steadiness(centre)
    moments["held"] = moments["weight"] * restfulness(centre)
    return moments.tobytes(), np.array(notes_in_breath(centre.tolist()), NOTE).tobytes()


def lengths(notes: Array) -> Array:
    return (notes["end"] - notes["start"]).astype(np.float64)


def middles(notes: Array) -> Array:
    return (notes["start"] + notes["end"]) // 2
