"""The key model on a stream."""

from collections import deque
from pathlib import Path

import numpy as np

from inkey.constants import KEY_HOP_FRAMES, KEY_STEP_SPECTRA, Array
from inkey.hearing.features import KEY_SPECTRUM, key_features, key_framer
from inkey.hearing.partials import find_partials
from inkey.hearing.runtime import SteppedModel

#: What 0.96 s of backing says. `first_frame` is where it starts, in pitch frames.
STEP = np.dtype(
    [
        ("first_frame", np.int64),
        ("logits", np.float32, (24, 2)),
        ("chroma", np.float16, (KEY_STEP_SPECTRA, 24)),
        ("tuning", np.complex64),
    ]
)
_SUNG_DURING = (np.arange(KEY_STEP_SPECTRA)[:, None] + 0.5) * KEY_HOP_FRAMES + np.arange(-8, 9)


class KeyTracker:
    def __init__(self, model: Path) -> None:
        self._model = SteppedModel(model, "key", ("key",))
        self._framer = key_framer()
        self._windows: list[Array] = []
        self._ready: deque[tuple[Array, Array]] = deque()

    def push(self, samples: Array) -> None:
        """Spectra are made as soon as they can be, so that no one frame does all of a step's work."""
        self._windows.extend(self._framer.push(samples))
        while len(self._windows) >= KEY_STEP_SPECTRA:
            linear = KEY_SPECTRUM.linear(np.stack(self._windows[:KEY_STEP_SPECTRA]))
            del self._windows[:KEY_STEP_SPECTRA]
            self._ready.append((linear, key_features(KEY_SPECTRUM.to_grid(linear))))

    def forget(self) -> None:
        self._model.reset()

    def step(self, first_frame: int, sung_midi: Array, sung_from: int) -> Array:
        """Take the next step. `sung_midi` is the voice to leave out, from frame `sung_from` on."""
        linear, features = self._ready.popleft()
        during = (_SUNG_DURING + first_frame - sung_from).astype(int)
        partials = find_partials(linear, sung_midi.take(during, mode="clip"))
        (logits,) = self._model.run(features[None])
        return np.array([(first_frame, logits[0], partials.chroma, partials.tuning.sum())], STEP)
