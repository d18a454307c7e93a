"""The way from loudspeaker to microphone, as a partitioned frequency-domain Kalman filter (Kuech, Mabande, Enzner)."""

from functools import cache

import numpy as np

from inkey.constants import HOP, Array

BLOCK, PARTITIONS = 4 * HOP, 6
_BINS, _SIZE, _FRACTIONS = BLOCK + 1, np.float32(2 * BLOCK), 32  # the last are of a sample
_RADIANS = np.linspace(0, np.pi, _BINS, dtype=np.float32)  # a sample
_DECAY = (0.4 ** np.arange(PARTITIONS, dtype=np.float32) + np.float32(0.01))[:, None]  # of a room's echo
_CHANGE = 0.002  # the share of the path's power that may be new in each block
_LEARNT = 0.18  # of what the filter's theory says: held notes make the partitions alike, so they teach less
_NOISE_MEMORY, _GAIN_MEMORY = 0.5, 0.5
_FEAR_OF_DOUBT, _FEAR_OF_ECHO = 0.7, 0.06  # no linear filter takes out what a loudspeaker distorts
_ALARM, _CALMING = 0.5, 0.96  # more of the echo is feared while it plainly leaks, and that fades in two seconds
_GAIN_AGREEMENT = 0.45  # a singer is never so like the echo, so what is left of that is a change of volume


def _power(spectrum: Array) -> Array:
    return np.square(np.abs(spectrum))


def _spectrum(samples: Array) -> Array:
    return np.fft.rfft(samples, norm="forward").astype(np.complex64, copy=False)  # any other is in double precision


@cache
def _delaying(fractions: int) -> Array:
    return np.exp(np.complex64(-1j * fractions / _FRACTIONS) * _RADIANS)


class EchoFilter:
    def __init__(self, gain: float) -> None:
        """`gain` is a guess at the echo's power, for that of what was sent."""
        self._path, self._sent = np.zeros((2, PARTITIONS, _BINS), np.complex64)
        self._sent_power, self._noise = np.zeros((PARTITIONS, _BINS), np.float32), np.zeros(_BINS, np.float32)
        self._doubt = np.repeat(np.float32(gain) * _DECAY, _BINS, axis=1)
        self._path_before, self._padded = self._path[0].copy(), np.zeros(2 * BLOCK, np.float32)
        self._echo = self._path[0].copy()
        #: The power in each bin that may be left of the last block's echo, where a full-scale sine has 1.
        self.feared = self._noise.copy()
        self._blocks, self._sums, self._alarm = 0, np.zeros(3), _ALARM

    def predict(self, sent: Array, fraction: float) -> Array:
        """The echo of a block. `sent` is that block and the one before, to be delayed by this fraction of a sample."""
        self._sent[1:], self._sent_power[1:] = self._sent[:-1], self._sent_power[:-1]
        self._sent[0] = _spectrum(sent) * _delaying(round(fraction * _FRACTIONS))
        self._sent_power[0] = _power(self._sent[0])
        self._echo = (self._path * self._sent).sum(axis=0)
        return (np.fft.irfft(self._echo)[BLOCK:] * _SIZE).astype(np.float32, copy=False)

    def learn(self, left: Array, echo: Array) -> None:
        """From what was `left` of the block once its predicted `echo` was taken out."""
        self._sums = _GAIN_MEMORY * self._sums + ((left * echo).sum(), (echo * echo).sum(), (left * left).sum())
        both, of_echo, of_left = self._sums.tolist()
        if self._blocks > 12 and both**2 > _GAIN_AGREEMENT**2 * of_echo * of_left and of_echo > 1e-3 * of_left:
            change = np.float32(min(max(0.5 * both / of_echo, -0.3), 0.4))
            self._path *= 1 + change
            self._doubt *= (1 + change) ** 2
            self._sums[0], left = both - change * of_echo, left - change * echo
        self._padded[BLOCK:] = left
        error = _spectrum(self._padded)
        self._noise += np.float32(1 - _NOISE_MEMORY) * (_power(error) - self._noise)
        expected = self._doubt * self._sent_power
        misfit = expected.sum(axis=0)
        self.feared = 4 * _FEAR_OF_DOUBT * misfit + 4 * (_FEAR_OF_ECHO + self._alarm) * _power(self._echo)
        self._alarm *= _CALMING
        weight = 1 / (misfit + 2 * self._noise + np.float32(1e-16))
        self._path += self._sent.conj() * (error * weight) * self._doubt
        self._doubt *= np.float32(1 - _CHANGE) - expected * (_LEARNT * weight)
        self._doubt += np.float32(_CHANGE) * _power(self._path)
        self._blocks += 1
        if self._blocks % 2 == 0:
            # Each partition must stay one block long. Numpy transforms four rows at once, and that is often enough.
            turn = [0, *(1 + (3 * self._blocks // 2 + n) % (PARTITIONS - 1) for n in range(3))]
            taps = np.fft.irfft(self._path[turn])
            taps[:, BLOCK:] = 0
            self._path[turn] = _spectrum(taps) * _SIZE

    def slip(self) -> float:
        """The samples by which the path has grown later since this was last asked, as when two clocks differ."""
        turned, self._path_before = self._path[0] * self._path_before.conj(), self._path[0].copy()
        band = slice(_BINS // 40, _BINS // 3)
        weights = np.abs(turned[band]) / (self._doubt[0, band] + 0.02 * np.abs(turned[band]) + 1e-12) * _RADIANS[band]
        return float(-(weights * np.angle(turned[band])).sum() / ((weights * _RADIANS[band]).sum() + 1e-9))

    def doubt_more(self, alarmed: bool) -> None:
        self._alarm = _ALARM if alarmed else self._alarm
        self._doubt = np.maximum(self._doubt, 0.3 * _power(self._path).mean(axis=0) + 0.3 * _power(self._path))
