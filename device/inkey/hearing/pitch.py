"""The pitch model on a stream."""

from pathlib import Path

import numpy as np

from inkey.constants import HOP, PITCH_LOOKAHEAD_FRAMES, PITCH_WINDOW, SILENCE_DB, Array
from inkey.hearing.decode import lead_pitch, second_pitch
from inkey.hearing.features import PitchFeatures, pitch_framer
from inkey.hearing.runtime import Model, SteppedModel

#: One 20 ms frame. `second` is NaN without a second voice; `voiced`, `backing` and `talking` are probabilities.
FRAME = np.dtype([(name, np.float32) for name in ("midi", "second", "voiced", "backing", "talking", "level_db")])
_OWN_SAMPLES = slice((PITCH_WINDOW - HOP) // 2, (PITCH_WINDOW + HOP) // 2)


class PitchTracker:
    def __init__(self, model: Path, duet: bool = False) -> None:
        self.duet = duet
        self.model: Model = SteppedModel(model, "pitch", ("pitch", "flags"))
        self._framer, self._features = pitch_framer(), PitchFeatures()
        self._waiting_levels = np.zeros(0, np.float32)

    def push(self, samples: Array) -> Array:
        """The frames that these 16 kHz samples complete. Frame i is centred at i * 20 ms."""
        windows = self._framer.push(samples)
        if not len(windows):
            return np.zeros(0, FRAME)
        pitch, flags = self.model.run(self._features(windows))
        levels = np.concatenate([self._waiting_levels, np.ascontiguousarray(windows[:, _OWN_SAMPLES]).std(axis=1)])
        frames = np.zeros(max(0, len(levels) - PITCH_LOOKAHEAD_FRAMES), FRAME)
        self._waiting_levels = levels[len(frames) :]
        pitch, flags = pitch[len(pitch) - len(frames) :], flags[len(flags) - len(frames) :]
        frames["level_db"] = 20 * np.log10(levels[: len(frames)] + np.float32(1e-6))
        frames["midi"] = lead_pitch(pitch[..., 0])
        frames["second"] = second_pitch(pitch[..., 1], frames["midi"]) if self.duet else np.nan
        audible = frames["level_db"] > SILENCE_DB
        frames["voiced"], frames["backing"], frames["talking"] = audible / (1 + np.exp(-np.maximum(flags.T, -30)))
        return frames
