"""Where sound enters after quiet."""

import numpy as np

from inkey.constants import HOP, SILENCE_DB, Array

_QUIET_HOPS = 100  # longer than a breath, or a bar's rest
_JUMP = 10.0  # 20 dB over anything in that time
_SILENCE = 10 ** (SILENCE_DB / 20)


class Entries:
    def __init__(self) -> None:
        self._pending = np.zeros(0, np.float32)
        self._peaks = np.full(_QUIET_HOPS, _SILENCE, np.float32)

    def push(self, samples: Array) -> list[int]:
        """The places in `samples` at which a hop ends that sound entered in."""
        waiting, joined = len(self._pending), np.concatenate([self._pending, samples])
        hops = len(joined) // HOP
        self._pending = joined[hops * HOP :]
        peaks = np.concatenate(
            [self._peaks, np.abs(joined[: hops * HOP]).reshape(hops, HOP).max(axis=1, initial=_SILENCE)]
        )
        self._peaks = peaks[hops:]
        jumps = np.flatnonzero(peaks[_QUIET_HOPS:] > _JUMP * peaks[_QUIET_HOPS - 1 : -1]).tolist()
        return [
            (hop + 1) * HOP - waiting
            for hop in jumps
            if peaks[hop + _QUIET_HOPS] > _JUMP * peaks[hop:][:_QUIET_HOPS].max()
        ]
