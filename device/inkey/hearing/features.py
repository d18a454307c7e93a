"""Spectra for both models. Training imports these, so there is one implementation.

Nothing here uses BLAS: its rounding depends on the batch size, and results must not depend on block sizes.
"""

import numpy as np

from inkey import constants as c
from inkey.constants import Array

PITCH_RANGE_DB = 72.0
PEAK_DECAY_DB = 0.06  # a frame, so 3 dB a second
KEY_RANGE_DB = 60.0
KEY_CONTRAST_ROWS = 13
QUIETEST_PEAK_DB = -90.0
_FEW_FRAMES = 4  # as when live, where the number of numpy calls matters more than their size
_DB_PER_NEPER, _LEAST_MAGNITUDE = np.float32(20 / np.log(10)), np.float32(1e-9)

#: Stored inside each model file, which is refused if they differ. Raise `revision` when the arithmetic changes.
SETTINGS = {
    "pitch": {
        "revision": 1,
        "sample_rate": c.SAMPLE_RATE,
        "hop": c.HOP,
        "windows": [c.PITCH_WINDOW, c.PITCH_SHORT_WINDOW],
        "lookahead_frames": c.PITCH_LOOKAHEAD_FRAMES,
        "spectrum": [c.SPECTRUM_LOWEST_MIDI, c.SPECTRUM_ROWS],
        "bins": [c.PITCH_LOWEST_MIDI, c.PITCH_BINS],
        "range_db": PITCH_RANGE_DB,
        "peak_decay_db": PEAK_DECAY_DB,
    },
    "key": {
        "revision": 1,
        "sample_rate": c.SAMPLE_RATE,
        "hop": c.KEY_HOP,
        "window": c.KEY_WINDOW,
        "step_spectra": c.KEY_STEP_SPECTRA,
        "spectrum": [c.KEY_LOWEST_MIDI, c.KEY_ROWS],
        "range_db": KEY_RANGE_DB,
        "contrast_rows": KEY_CONTRAST_ROWS,
    },
}
SETTINGS["harmony"] = SETTINGS["key"]


class Framer:
    """Cuts a stream into windows. Window i is centred on sample `first_centre + i * hop`."""

    def __init__(self, window: int, hop: int, first_centre: int = 0) -> None:
        self._window, self._hop = window, hop
        self._pending = np.zeros(window // 2 - first_centre, np.float32)

    def push(self, samples: Array) -> Array:
        """(samples,) -> (windows, window)"""
        pending = np.concatenate([self._pending, samples], dtype=np.float32)
        count = max(0, (len(pending) - self._window) // self._hop + 1)
        self._pending = pending[count * self._hop :]
        pending.flags.writeable = False  # the windows overlap each other and what is kept
        return np.ndarray((count, self._window), np.float32, pending, 0, (self._hop * 4, 4))


def pitch_framer() -> Framer:
    return Framer(c.PITCH_WINDOW, c.HOP)


def key_framer() -> Framer:
    return Framer(c.KEY_WINDOW, c.KEY_HOP, c.KEY_HOP // 2)


class LogSpectrum:
    """Magnitudes on a grid of equal musical steps. A full-scale sine reads 1."""

    def __init__(self, window: int, fft_size: int, lowest_midi: float, rows: int, step: float) -> None:
        taper = np.hanning(window + 1)[:-1]
        self._taper = (2 * fft_size * taper / taper.sum()).astype(np.float32)
        self._fft_size = fft_size
        midi = lowest_midi + step * np.arange(rows)
        centre, low, high = (c.midi_to_hz(midi + d) * fft_size / c.SAMPLE_RATE for d in (0, -step / 2, step / 2))
        # Rows narrower than an FFT bin interpolate; wider ones take their strongest bin.
        narrow = int(np.sum(high - low < 1))
        self._below = centre[:narrow].astype(int)
        self._fraction = (centre[:narrow] - self._below).astype(np.float32)[:, None]
        first, last = np.ceil(low[narrow:]).astype(int), np.floor(high[narrow:]).astype(int)
        self._first, self._end = first, last[-1] + 1
        # For each n, the wide rows that have an nth bin, and that bin or their last.
        starts = {n: int(np.argmax(last - first >= n)) for n in range(1, (last - first).max(initial=0) + 1)}
        self._further = [(narrow + start, np.minimum(first + n, last)[start:]) for n, start in starts.items()]

    def linear(self, windows: Array) -> Array:
        """(frames, window) -> (frames, FFT bins)"""
        count, length = windows.shape
        # numpy transforms four rows at once, if they are already padded. Whole fours keep every row on that path.
        padded = np.zeros((count + -count % 4, self._fft_size), np.float32)
        np.multiply(windows, self._taper, out=padded[:count, :length])
        spectrum = np.fft.rfft(padded, norm="forward")  # any other norm is computed in double precision
        return np.abs(spectrum[:count]).astype(np.float32, copy=False)

    def to_grid(self, linear: Array) -> Array:
        """(frames, FFT bins) -> (frames, rows)"""
        if len(linear) <= _FEW_FRAMES:
            below, above = linear.take(self._below, axis=1), linear.take(self._below + 1, axis=1)
            wide = np.maximum.reduceat(linear[:, : self._end], self._first, axis=1)
            return np.concatenate([below + (above - below) * self._fraction.T, wide], axis=1)
        bins = np.ascontiguousarray(linear.T)  # so that each look-up copies whole rows
        below = bins[self._below]
        grid = np.concatenate([below + (bins[self._below + 1] - below) * self._fraction, bins[self._first]])
        for start, further in self._further:
            np.maximum(grid[start:], bins[further], out=grid[start:])
        return np.ascontiguousarray(grid.T)

    def __call__(self, windows: Array) -> Array:
        return self.to_grid(self.linear(windows))


def _decibels(magnitude: Array) -> Array:
    return np.log(magnitude + _LEAST_MAGNITUDE) * _DB_PER_NEPER


_LONG = LogSpectrum(c.PITCH_WINDOW, 2 * c.PITCH_WINDOW, c.SPECTRUM_LOWEST_MIDI - 0.125, 2 * c.SPECTRUM_ROWS, 0.25)
_SHORT = LogSpectrum(c.PITCH_SHORT_WINDOW, c.PITCH_SHORT_WINDOW, c.SPECTRUM_LOWEST_MIDI, c.SPECTRUM_ROWS, 0.5)
_MIDDLE = slice((c.PITCH_WINDOW - c.PITCH_SHORT_WINDOW) // 2, (c.PITCH_WINDOW + c.PITCH_SHORT_WINDOW) // 2)
_HEIGHT = np.linspace(-1, 1, c.SPECTRUM_ROWS, dtype=np.float32)
_LONG_ROWS = 2 * c.SPECTRUM_ROWS
_PER_DB, _LOWEST, _HIGHEST = np.float32(2 / PITCH_RANGE_DB), np.float32(-1), np.float32(1)
_ABOVE_RUMBLE = 4 * int(c.PITCH_LOWEST_MIDI - c.SPECTRUM_LOWEST_MIDI)


#: The rows that the pitch model's first layer reads: for each quarter-tone, the partials in the ratios 4:5:6:7.
#: A model's file may gather them itself, but no microcontroller's accelerator can.
PARTIAL_ROWS = np.clip(np.arange(-7, 223)[:, None] + (0, 8, 14, 19), 0, c.SPECTRUM_ROWS - 1).ravel()


def pitch_levels(windows: Array) -> Array:
    """(frames, PITCH_WINDOW) -> dB in rows 25 cents apart."""
    return _decibels(_LONG(windows))


class PitchFeatures:
    """Levels from -1 to 1 against a slowly decaying peak, so that the recording's gain does not matter."""

    def __init__(self, peak_db: float = QUIETEST_PEAK_DB) -> None:
        self._frames = 0
        self._undecayed_peak_db = peak_db

    def __call__(self, windows: Array, levels_db: Array | None = None) -> Array:
        """(frames, PITCH_WINDOW), and their `pitch_levels` if those are known -> (frames, SPECTRUM_ROWS, 4).

        The channels are a row's two 25-cent halves, the same row through the short window, and the row's height.
        """
        count = len(windows)
        long = pitch_levels(windows) if levels_db is None else levels_db
        levels = np.concatenate([long, _decibels(_SHORT(windows[:, _MIDDLE]))], axis=1)
        decay = PEAK_DECAY_DB * np.arange(self._frames, self._frames + count)
        peaks = np.maximum(long[:, _ABOVE_RUMBLE:].max(axis=1) + decay, self._undecayed_peak_db)
        peaks = np.maximum.accumulate(peaks)
        self._frames, self._undecayed_peak_db = self._frames + count, float(peaks[-1])
        middle_db = (np.maximum(peaks - decay, QUIETEST_PEAK_DB) - PITCH_RANGE_DB / 2).astype(np.float32)[:, None]
        levels -= middle_db
        levels *= _PER_DB
        np.minimum(np.maximum(levels, _LOWEST, out=levels), _HIGHEST, out=levels)
        features = np.empty((count, c.SPECTRUM_ROWS, 4), np.float32)
        features[:, :, 0], features[:, :, 1] = levels[:, 0:_LONG_ROWS:2], levels[:, 1:_LONG_ROWS:2]
        features[:, :, 2], features[:, :, 3] = levels[:, _LONG_ROWS:], _HEIGHT
        return features


KEY_SPECTRUM = LogSpectrum(c.KEY_WINDOW, c.KEY_WINDOW, c.KEY_LOWEST_MIDI, c.KEY_ROWS, 0.5)


def key_features(grid: Array) -> Array:
    """Magnitudes (..., KEY_ROWS) -> (..., KEY_ROWS, 3): level, level above its neighbours, and height."""
    level = _decibels(grid)
    level -= np.maximum(level.max(axis=-1, keepdims=True), np.float32(QUIETEST_PEAK_DB))
    level = np.maximum(level * np.float32(2 / KEY_RANGE_DB) + 1, -1)
    half = KEY_CONTRAST_ROWS // 2
    sums = np.cumsum(level.take(np.arange(-half - 1, grid.shape[-1] + half), axis=-1, mode="clip"), axis=-1)
    contrast = level - (sums[..., KEY_CONTRAST_ROWS:] - sums[..., :-KEY_CONTRAST_ROWS]) / KEY_CONTRAST_ROWS
    height = np.broadcast_to(np.linspace(-1, 1, grid.shape[-1], dtype=np.float32), level.shape)
    return np.stack([level, np.clip(2 * contrast, -1, 1), height], axis=-1)


HARMONICS = 12 * np.log2(np.arange(1, 17))
#: The pitch frames, from a step's first, that each of its spectra mostly hears.
SUNG_DURING = np.arange(c.KEY_STEP_SPECTRA)[:, None] * c.KEY_HOP_FRAMES + c.KEY_HOP_FRAMES // 2 + np.arange(-8, 9)


def voice_rows(sung_midi: Array, lowest_midi: float = c.KEY_LOWEST_MIDI, rows: int = c.KEY_ROWS) -> Array:
    """(spectra, frames), 0 where unsung -> (spectra, rows): 0 to 1 for how long a harmonic of the voice lay there."""
    spectrum, frame = np.nonzero(sung_midi > 0)
    row = np.rint(2 * (sung_midi[spectrum, frame, None] + HARMONICS - lowest_midi)).astype(int)
    inside = (row >= 0) & (row < rows)
    counts = np.bincount((spectrum[:, None] * rows + row)[inside], minlength=len(sung_midi) * rows)
    return np.sqrt(np.minimum(counts / sung_midi.shape[1], 1), dtype=np.float32).reshape(-1, rows)


def harmony_features(of_key: Array, voice: Array) -> Array:
    """The key's features, and where the voice is: (..., KEY_ROWS, 4)."""
    return np.concatenate([of_key, voice[..., None]], axis=-1)
