"""The pitch model on a stream."""

from pathlib import Path

import numpy as np

from inkey.constants import HOP, PITCH_LOOKAHEAD_FRAMES, PITCH_SETTLING_FRAMES, PITCH_WINDOW, SILENCE_DB, Array
from inkey.hearing.decode import lead_pitch, second_pitch
from inkey.hearing.features import PitchFeatures, pitch_framer, pitch_levels
from inkey.hearing.runtime import Loader, SteppedModel

#: One 20 ms frame. `second` is NaN without a second voice; `voiced`, `backing` and `talking` are probabilities.
#: The `late_` fields are the model's second opinion on the frame PITCH_SETTLING_FRAMES before, or NaN if it gives none.
#: `leaked` is 1 where the pitch is the loudspeaker's, or another microphone's singer's.
_FIELDS = ("midi", "second", "voiced", "backing", "talking", "level_db", "late_midi", "late_voiced", "leaked")
FRAME = np.dtype([(name, np.float32) for name in _FIELDS])
_SAME_VOICE = 1.0  # semitones
_LEAK_FRAMES = 9
_OWN_SAMPLES = slice((PITCH_WINDOW - HOP) // 2, (PITCH_WINDOW + HOP) // 2)


class PitchTracker:
    def __init__(self, model: Path, duet: bool = False, load: Loader = SteppedModel) -> None:
        self.duet = duet
        self.model = load(model, "pitch", ("pitch", "flags"), ("settled",))
        #: The `pitch_levels` of the windows that the last push completed, which are PITCH_LOOKAHEAD_FRAMES ahead.
        self.spectra = np.zeros((0, 0), np.float32)
        self._framer, self._features = pitch_framer(), PitchFeatures()
        self._waiting_levels = np.zeros(0, np.float32)

    def push(self, samples: Array) -> Array:
        """The frames that these 16 kHz samples complete. Frame i is centred at i * 20 ms."""
        if not len(windows := self._framer.push(samples)):
            self.spectra = self.spectra[:0]
            return np.zeros(0, FRAME)
        self.spectra = pitch_levels(windows)
        outputs = self.model.run(self._features(windows, self.spectra))
        levels = np.concatenate([self._waiting_levels, _levels_db(windows[:, _OWN_SAMPLES])])
        count = max(0, len(levels) - PITCH_LOOKAHEAD_FRAMES)
        self._waiting_levels = levels[count:]
        pitch, flags, *late = (output[len(output) - count :] for output in outputs)
        columns = np.zeros((count, len(_FIELDS)), np.float32)  # filled by place, which is quicker than by name
        if late:
            midi = lead_pitch(np.concatenate([pitch[..., 0], late[0][:, :-1]]))
            odds = _probability(np.concatenate([flags, late[0][:, -1:]], axis=1))
            columns[:, 0], columns[:, 6], columns[:, 7] = midi[:count], midi[count:], odds[:, 3]
        else:
            columns[:, 0], columns[:, 6:8], odds = lead_pitch(pitch[..., 0]), np.nan, _probability(flags)
        columns[:, 1] = second_pitch(pitch[..., 1], columns[:, 0]) if self.duet else np.nan
        columns[:, 2:5], columns[:, 5] = odds[:, :3] * (levels[:count, None] > SILENCE_DB), levels[:count]
        return columns.view(FRAME)[:, 0]


def _levels_db(hops: Array) -> Array:
    centred = hops - np.add.reduce(hops, axis=1, keepdims=True) / HOP
    return 20 * np.log10(np.sqrt(np.add.reduce(centred * centred, axis=1) / HOP) + np.float32(1e-6))


def _probability(logits: Array) -> Array:
    return 1 / (1 + np.exp(-np.maximum(logits, -30)))


def settled(frames: Array) -> Array:
    """A copy in which each frame has the second opinion on it. The last few have none yet."""
    frames, late = np.frombuffer(bytearray(frames.tobytes()), FRAME), frames[PITCH_SETTLING_FRAMES:]  # a quicker copy
    if len(late) and not np.isnan(late["late_midi"][0]):
        early = frames[: len(late)]
        if not np.isnan(early["second"]).all():
            swapped = np.abs(early["second"] - late["late_midi"]) < _SAME_VOICE
            displaced = np.where(np.abs(early["midi"] - late["late_midi"]) < _SAME_VOICE, np.nan, early["midi"])
            early["second"] = np.where(swapped, displaced, early["second"])
        early["midi"], early["voiced"] = late["late_midi"], late["late_voiced"] * (early["level_db"] > SILENCE_DB)
    if frames["leaked"].any():  # in hindsight, one frame does not overrule its neighbours
        frames["voiced"] *= (
            np.convolve(frames["leaked"], np.ones(_LEAK_FRAMES))[_LEAK_FRAMES // 2 :][: len(frames)] < _LEAK_FRAMES / 2
        )
    return frames
