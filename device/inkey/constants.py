"""Signal constants shared by the device and by training, and the unit conversions that go with them."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]

SAMPLE_RATE = 16_000
HOP = 320
HOP_S = HOP / SAMPLE_RATE

PITCH_WINDOW = 1024
PITCH_SHORT_WINDOW = 512
PITCH_LOOKAHEAD_FRAMES = 2
PITCH_SETTLING_FRAMES = 6  # after those, for the pitch that a result keeps
PITCH_LOWEST_MIDI = 35.0
PITCH_BINS = 112  # 50 cents each: 62 to 1,520 Hz
SPECTRUM_LOWEST_MIDI = 21.0
SPECTRUM_ROWS = 196  # 50 cents each, up to 7.8 kHz

KEY_WINDOW = 8192
KEY_HOP_FRAMES = 12
KEY_HOP = KEY_HOP_FRAMES * HOP
KEY_HOP_S = KEY_HOP / SAMPLE_RATE
KEY_LOWEST_MIDI = 24.0
KEY_ROWS = 144  # 50 cents each, six octaves from C1
KEY_STEP_SPECTRA = 4
KEY_STEP_FRAMES = KEY_STEP_SPECTRA * KEY_HOP_FRAMES
KEY_STEP_S = KEY_STEP_FRAMES * HOP_S
KEY_CONTEXT_STEPS = 8  # that the key and harmony models hear at once

SILENCE_DB = -85.0


def midi_to_hz(midi: ArrayLike) -> Array:
    return 440.0 * 2.0 ** ((np.asarray(midi, np.float64) - 69.0) / 12.0)


def hz_to_midi(hz: ArrayLike) -> Array:
    return 69.0 + 12.0 * np.log2(np.maximum(np.asarray(hz, np.float64), 1e-3) / 440.0)
