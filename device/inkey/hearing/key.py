"""The key and harmony models on a stream."""

from collections import deque
from pathlib import Path

import numpy as np

from inkey.constants import KEY_STEP_SPECTRA, Array
from inkey.hearing.features import KEY_SPECTRUM, SUNG_DURING, harmony_features, key_features, key_framer, voice_rows
from inkey.hearing.partials import find_partials
from inkey.hearing.runtime import SteppedModel

#: What 0.96 s of backing says. `first_frame` is where it starts, in pitch frames. `logits` are the key model's, and
#: `harmony` the harmony model's: for 24 pitch classes, two half-steps' chords, half a step late, and then two modes.
STEP = np.dtype(
    [
        ("first_frame", np.intp),  # 32-bit numpy refuses wider indices
        ("logits", np.float32, (24, 2)),
        ("harmony", np.float16, (24, 4)),
        ("chroma", np.float16, (KEY_STEP_SPECTRA, 24)),
        ("tuning", np.complex64),
        ("voice_lead_db", np.float32),
    ]
)


class KeyTracker:
    def __init__(self, model: Path, harmony_model: Path) -> None:
        self._harmony = SteppedModel(harmony_model, "harmony", ("harmony",))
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
        self._harmony.reset()

    def start_again(self) -> None:
        """The next sample is the first of a step."""
        self._framer, self._windows = key_framer(), []
        self._ready.clear()
        self.forget()

    def step(self, first_frame: int, sung_midi: Array, sung_from: int) -> Array:
        """Take the next step. `sung_midi` is the voice to leave out, from frame `sung_from` on."""
        linear, features = self._ready.popleft()
        sung = sung_midi.take(SUNG_DURING + first_frame - sung_from, mode="clip")
        partials = find_partials(linear, sung)
        (logits,), (harmony,) = (
            self._model.run(features[None]),
            self._harmony.run(harmony_features(features, voice_rows(sung))[None]),
        )
        return np.array(
            [
                (
                    first_frame,
                    logits[0],
                    harmony[0],
                    partials.chroma,
                    partials.tuning.sum(),
                    partials.voice_lead_db.mean(),
                )
            ],
            STEP,
        )
