"""The pitch model on a stream."""

from pathlib import Path

import numpy as np

from inkey.constants import HOP, PITCH_LOOKAHEAD_FRAMES, PITCH_SETTLING_FRAMES, PITCH_WINDOW, SILENCE_DB, Array
from inkey.hearing.decode import lead_pitch, second_pitch
from inkey.hearing.features import PitchFeatures, pitch_framer
from inkey.hearing.runtime import Model, SteppedModel

#: One 20 ms frame. `second` is NaN without a second voice; `voiced`, `backing` and `talking` are probabilities.
#: The `late_` fields are the model's second opinion on the frame PITCH_SETTLING_FRAMES before, or NaN if it gives none.
_FIELDS = ("midi", "second", "voiced", "backing", "talking", "level_db", "late_midi", "late_voiced")
FRAME = np.dtype([(name, np.float32) for name in _FIELDS])
_SAME_VOICE = 1.0  # semitones
_OWN_SAMPLES = slice((PITCH_WINDOW - HOP) // 2, (PITCH_WINDOW + HOP) // 2)


class PitchTracker:
    def __init__(self, model: Path, duet: bool = False) -> None:
        self.duet = duet
        self.model: Model = SteppedModel(model, "pitch", ("pitch", "flags"), ("settled",))
        self._framer, self._features = pitch_framer(), PitchFeatures()
        self._waiting_levels = np.zeros(0, np.float32)

    def push(self, samples: Array) -> Array:
        """The frames that these 16 kHz samples complete. Frame i is centred at i * 20 ms."""
        windows = self._framer.push(samples)
        if not len(windows):
            return np.zeros(0, FRAME)
        outputs = self.model.run(self._features(windows))
        levels = np.concatenate([self._waiting_levels, np.ascontiguousarray(windows[:, _OWN_SAMPLES]).std(axis=1)])
        frames = np.zeros(max(0, len(levels) - PITCH_LOOKAHEAD_FRAMES), FRAME)
        self._waiting_levels = levels[len(frames) :]
        pitch, flags, *late = (output[len(output) - len(frames) :] for output in outputs)
        frames["level_db"] = 20 * np.log10(levels[: len(frames)] + np.float32(1e-6))
        frames["midi"] = lead_pitch(pitch[..., 0])
        frames["second"] = second_pitch(pitch[..., 1], frames["midi"]) if self.duet else np.nan
        audible = frames["level_db"] > SILENCE_DB
        frames["voiced"], frames["backing"], frames["talking"] = audible * _probability(flags.T)
        frames["late_midi"] = lead_pitch(late[0][:, :-1]) if late else np.nan
        frames["late_voiced"] = _probability(late[0][:, -1]) if late else np.nan
        return frames


def _probability(logits: Array) -> Array:
    return 1 / (1 + np.exp(-np.maximum(logits, -30)))


def settled(frames: Array) -> Array:
    """A copy in which each frame has the second opinion on it. The last few have none yet."""
    frames, late = frames.copy(), frames[PITCH_SETTLING_FRAMES:]
    if len(late) and not np.isnan(late["late_midi"][0]):
        early = frames[: len(late)]
        swapped = np.abs(early["second"] - late["late_midi"]) < _SAME_VOICE
        displaced = np.where(np.abs(early["midi"] - late["late_midi"]) < _SAME_VOICE, np.nan, early["midi"])
        early["second"] = np.where(swapped, displaced, early["second"])
        early["midi"], early["voiced"] = late["late_midi"], late["late_voiced"] * (early["level_db"] > SILENCE_DB)
    return frames
