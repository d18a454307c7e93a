"""The backing's steady partials, with the singer's harmonics left out. Tuning, chroma and keyness come from them."""

from dataclasses import dataclass

import numpy as np

from inkey.constants import KEY_WINDOW, SAMPLE_RATE, Array, hz_to_midi
from inkey.hearing.features import HARMONICS

_BIN_HZ = SAMPLE_RATE / KEY_WINDOW
_LOWEST_BIN, _HIGHEST_BIN = round(55 / _BIN_HZ), round(2100 / _BIN_HZ)
_FLOOR_BINS = 12  # either side of a peak
_PROMINENCE_DB = 11.0  # white noise reaches this in about one spectrum in ten
_RANGE_DB = 45.0
_SLOTS = 10  # to a semitone, in the map of where the voice is
_VOICE_WIDTH_SLOTS = np.arange(-2, 3)
_MOST_MASKING_DB = 30.0
_HUM_MIDI, _HUM_WITHIN = hz_to_midi([120, 150, 180, 240, 250, 300, 360]), 0.08  # the mains, which no band tunes to
_TUNED_ABOVE_MIDI = 45  # lower partials are too coarse in cents, and drums ring there


@dataclass(frozen=True)
class Partials:
    """A row for each spectrum."""

    chroma: Array  # (spectra, 24): the strongest partial in each 50 cents of the octave, 0 to 1
    voice_lead_db: Array  # (spectra,): by how much the voice is louder than the strongest of them
    tuning: Array  # (spectra,) complex: summed over time, its angle is the offset from A440


def _under_voice(spectrum: Array, midi: Array, sung_midi: Array) -> Array:
    rows, frames = np.nonzero(sung_midi > 0)
    slots = np.rint((sung_midi[rows, frames, None] + HARMONICS) * _SLOTS).astype(int)
    occupied = np.zeros((len(sung_midi), 145 * _SLOTS), bool)
    occupied[rows[:, None], slots] = True
    return occupied[spectrum[:, None], np.rint(midi * _SLOTS).astype(int)[:, None] + _VOICE_WIDTH_SLOTS].any(axis=1)


def find_partials(linear: Array, sung_midi: Array | None = None) -> Partials:
    """`linear` is (spectra, FFT bins); `sung_midi` (spectra, frames) is what was sung during each, 0 for nothing."""
    count, edge = len(linear), _FLOOR_BINS
    wide = np.log(linear[:, _LOWEST_BIN - edge - 1 : _HIGHEST_BIN + edge] + np.float32(1e-9)) * np.float32(8.686)
    sums = np.cumsum(wide, axis=1)
    level, below, above = wide[:, edge + 1 : -edge], wide[:, edge : -edge - 1], wide[:, edge + 2 : 1 - edge]
    prominence = level - (sums[:, 2 * edge + 1 :] - sums[:, : -2 * edge - 1]) / (2 * edge + 1)
    depth = np.maximum(level.max(axis=1, keepdims=True), -80) - level
    peaks = np.nonzero((level > below) & (level >= above) & (prominence > _PROMINENCE_DB) & (depth < _RANGE_DB))
    spectrum, left, right = peaks[0], below[peaks], above[peaks]
    midi = hz_to_midi((peaks[1] + _LOWEST_BIN + (left - right) / (left - 2 * level[peaks] + right) / 2) * _BIN_HZ)
    clarity, depth = np.minimum((prominence[peaks] - _PROMINENCE_DB) / 8, 1), depth[peaks]
    lead_db = np.zeros(count, np.float32)
    if sung_midi is not None:
        clarity = clarity * ~_under_voice(spectrum, midi, sung_midi)
        lead_db[np.max(sung_midi, axis=1) > 0] = _MOST_MASKING_DB
        np.minimum.at(lead_db, spectrum[clarity > 0], depth[clarity > 0])
    strength = (1 - depth / _RANGE_DB) * clarity
    chroma = np.zeros((count, 24), np.float32)
    np.maximum.at(chroma, (spectrum, np.rint(2 * midi).astype(int) % 24), strength.astype(np.float32))
    hum = (np.abs(midi[:, None] - _HUM_MIDI) < _HUM_WITHIN).any(axis=1)
    weight, angle = strength * (midi > _TUNED_ABOVE_MIDI) * ~hum, 2 * np.pi * midi
    real, imaginary = (np.bincount(spectrum, weight * turn(angle), count) for turn in (np.cos, np.sin))
    return Partials(chroma, lead_db, real + 1j * imaginary)


def tuning_cents(tuning: complex) -> float:
    return float(np.angle(tuning) * 50 / np.pi)


def semitone_pairs(fine: Array, cents: float) -> tuple[Array, Array]:
    """The two 50-cent positions, on the last axis, that each of the 12 pitch classes lies between at this tuning."""
    return fine[..., 0::2], fine[..., (np.arange(0, 24, 2) + (1 if cents >= 0 else -1)) % 24]


def tuned_chroma(fine: Array, cents: float) -> Array:
    """(..., 24) -> (..., 12)"""
    return np.maximum(*semitone_pairs(fine, cents))
