"""Any rate and channel layout to the 16 kHz mono signals that the models hear."""

import os

import numpy as np
import soxr

from inkey.constants import SAMPLE_RATE, Array

_REVIEW_S = 0.25
_REVIEW_POINTS = 500
_MEMORY = 0.95  # a review
_OPPOSED = -0.5
#: Powers of two that libsoxr reads from the environment. Its Python package has no arguments for them.
_TRANSFORM_SIZES = ("SOXR_MIN_DFT_SIZE", "SOXR_LARGE_DFT_SIZE")


class _Downmix:
    """Averages channels, less their DC offset, turning over any that would cancel the loudest.

    Offsets and signs are reviewed at fixed points in the stream, from the past only, so block sizes do not matter.
    """

    def __init__(self, sample_rate: float, channels: list[int]) -> None:
        self._channels = channels
        self._span = round(sample_rate * _REVIEW_S)
        self._recent = np.zeros((len(channels), self._span), np.float32)
        self._filled = 0
        self._weights: Array = np.full(len(channels), 1 / len(channels), np.float32)
        self._offset = np.float32(0)
        self._sums, self._reviews = np.zeros(len(channels)), 0.0
        self._covariance = np.zeros((len(channels), len(channels)))

    def _review(self) -> None:
        means = self._recent.mean(axis=1)
        self._sums, self._reviews = _MEMORY * self._sums + means, _MEMORY * self._reviews + 1
        if len(self._channels) > 1:
            points = self._recent[:, :: self._span // _REVIEW_POINTS].astype(np.float64) - means[:, None]
            self._covariance = _MEMORY * self._covariance + points @ points.T
            power = self._covariance.diagonal()
            opposed = self._covariance[power.argmax()] < _OPPOSED * np.sqrt(power * power.max())
            self._weights = np.where(opposed == opposed[0], 1, -1).astype(np.float32) / len(power)
        self._offset = np.float32((self._weights * self._sums).sum() / self._reviews)

    def push(self, block: Array) -> Array:
        mono, done = np.empty(len(block), np.float32), 0
        while done < len(block):
            piece = block[done : done + self._span - self._filled]
            kept, out = self._recent[:, self._filled : self._filled + len(piece)], mono[done : done + len(piece)]
            out[:] = -self._offset
            for column, channel in enumerate(self._channels):
                kept[column] = piece[:, channel]
                out += kept[column] * self._weights[column]
            done, self._filled = done + len(piece), (self._filled + len(piece)) % self._span
            if not self._filled:
                self._review()
        return mono


def _prompt_resampler(sample_rate: float, channels: int) -> soxr.ResampleStream:
    """It holds back 4 ms, where it would 20. The higher qualities wait longer, and only add what is above 6 kHz."""
    added = [name for name in _TRANSFORM_SIZES if name not in os.environ]
    os.environ.update(dict.fromkeys(added, "8"))
    try:
        return soxr.ResampleStream(sample_rate, SAMPLE_RATE, channels, quality="LQ")
    finally:
        for name in added:
            os.environ.pop(name, None)


class Mixdown:
    """(samples, channels) -> (samples at 16 kHz, signals): one signal for each group of channels, or their mixture."""

    def __init__(self, sample_rate: float, channels: int, groups: list[list[int]] | None = None) -> None:
        groups = groups or [list(range(channels))]
        self.channels = channels
        self._downmixes = [_Downmix(sample_rate, group) for group in groups]
        self._resampler = None
        if sample_rate != SAMPLE_RATE:
            self._resampler = _prompt_resampler(sample_rate, len(groups))

    def push(self, block: Array, last: bool = False) -> Array:
        mixed = [downmix.push(block) for downmix in self._downmixes]
        signals = mixed[0][:, None] if len(mixed) == 1 else np.stack(mixed, axis=1)
        return self._resampler.resample_chunk(signals, last) if self._resampler else signals

    def flush(self) -> Array:
        return self.push(np.zeros((0, self.channels), np.float32), last=True)
