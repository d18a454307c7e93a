"""The measures that Hsieh et al. compare with in Table 3. Each takes the MIDI pitch of the sung frames."""

import numpy as np
from scipy.signal import find_peaks

from inkey.constants import Array
from inkey.keys import IN_SCALE, Key

_COMB_WIDTH_CENTS = 16
_OFFSETS = np.arange(-50, 51)
_BINS, _BIN_CENTS = 120, 10
_PEAK_REACH = np.arange(-5, 6)  # 110 cents


def equation_2(midi: Array, key: Key) -> float:
    return float(IN_SCALE[key.signature, np.rint(midi).astype(int) % 12].mean())


def semitone_stability(midi: Array) -> Array:
    """Nakano et al.: how well a comb of semitones fits at each offset, centred on the best and summing to 1."""
    distance = (100 * midi[:, None] - np.arange(100) + 50) % 100 - 50
    fit = np.exp(-0.5 * (distance / _COMB_WIDTH_CENTS) ** 2).mean(axis=0)
    centred = fit[(fit.argmax() + _OFFSETS) % 100]
    return centred / centred.sum()


def second_moment(midi: Array) -> float:
    return float(semitone_stability(midi) @ _OFFSETS**2)


def slope(midi: Array) -> float:
    """Of a line through the stability, folded about its peak."""
    stability = semitone_stability(midi)
    return float(np.polyfit(np.arange(51), (stability[50:] + stability[50::-1]) / 2, 1)[0])


def _histogram(midi: Array) -> Array:
    counts = np.bincount(np.rint((midi - np.median(midi)) * 100 / _BIN_CENTS).astype(int) % _BINS, minlength=_BINS)
    return counts / counts.sum()


def _peaks(midi: Array) -> tuple[Array, Array]:
    """Gupta et al.: bins, and 3 dB widths in cents, of the folded histogram's peaks, smoothed by a Gaussian mixture."""
    distance = (np.arange(_BINS)[:, None] - np.arange(_BINS) + _BINS // 2) % _BINS - _BINS // 2
    density = np.exp(-0.5 * distance**2.0) @ _histogram(midi)
    peaks, found = find_peaks(np.tile(density, 3), height=0.2 * density.max(), distance=5, width=0)
    middle = peaks // _BINS == 1
    return peaks[middle] % _BINS, found["widths"][middle] * _BIN_CENTS


def peak_bandwidth(midi: Array) -> float:
    widths = _peaks(midi)[1]
    return float((widths**2).sum() / len(widths) ** 2)


def peak_concentration(midi: Array) -> float:
    return float(_histogram(midi)[np.unique((_peaks(midi)[0][:, None] + _PEAK_REACH) % _BINS)].sum())
