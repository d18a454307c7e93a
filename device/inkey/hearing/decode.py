"""From the pitch model's logits to MIDI pitch."""

import numpy as np

from inkey.constants import PITCH_BINS, PITCH_LOWEST_MIDI, Array

_NEIGHBOURS = np.arange(PITCH_BINS)[:, None] + np.arange(-2, 3)
_AROUND = np.clip(_NEIGHBOURS, 0, PITCH_BINS - 1)
_IS_A_BIN = (_AROUND == _NEIGHBOURS).astype(np.float64)
_SAME_VOICE_BINS = 2
SECOND_VOICE_LOGIT = -1.2


def _refined(logits: Array, peak: Array) -> Array:
    """The weighted mean around each frame's peak, which is far finer than the 50-cent grid."""
    around = _AROUND.take(peak, axis=0)
    near = logits.take(around + np.arange(0, logits.size, PITCH_BINS)[:, None]).astype(np.float64)
    weights = np.exp(near - near[:, 2:3]) * _IS_A_BIN.take(peak, axis=0)
    return PITCH_LOWEST_MIDI + np.add.reduce(weights * around, axis=1) / np.add.reduce(weights, axis=1) / 2


def lead_pitch(logits: Array) -> Array:
    """(frames, PITCH_BINS) -> (frames,)"""
    return _refined(logits, logits.argmax(axis=1))


def second_pitch(logits: Array, lead_midi: Array) -> Array:
    """The strongest other voice in each frame, or NaN where there is none."""
    apart = np.abs(np.arange(PITCH_BINS) - (lead_midi[:, None] - PITCH_LOWEST_MIDI) * 2) > _SAME_VOICE_BINS
    others = np.where(apart, logits, -100.0)
    return np.where(others.max(axis=1) > SECOND_VOICE_LOGIT, _refined(others, others.argmax(axis=1)), np.nan)
