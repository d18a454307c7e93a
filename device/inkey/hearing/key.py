"""The key and harmony models on a stream."""

from pathlib import Path

import numpy as np

from inkey.constants import KEY_STEP_SPECTRA, Array
from inkey.hearing.features import KEY_SPECTRUM, SUNG_DURING, harmony_features, key_features, key_framer, voice_rows
from inkey.hearing.partials import find_partials
from inkey.hearing.runtime import Loader, SteppedModel

#: What 0.96 s of backing says. `first_frame` is where it starts, in pitch frames. `logits` are the key model's, and
#: `harmony` the harmony model's: for 24 pitch classes, two half-steps' chords, half a step late, and then two modes.
#: `backing_input` is the place in BACKING_INPUTS of how a second input stood; the last two fields are its echo's.
BACKING_INPUTS = (None, "silent", "unrelated", "no_echo", "cancelled")
STEP = np.dtype(
    [
        ("first_frame", np.intp),  # 32-bit numpy refuses wider indices
        ("logits", np.float32, (24, 2)),
        ("harmony", np.float16, (24, 4)),
        ("chroma", np.float16, (KEY_STEP_SPECTRA, 24)),
        ("tuning", np.complex64),
        ("voice_lead_db", np.float32),
        ("backing_input", np.int8),
        ("delay_s", np.float32),
        ("removed_db", np.float16),
    ]
)


def _spectra(windows: list[Array]) -> tuple[Array, Array]:
    linear = KEY_SPECTRUM.linear(np.stack(windows[:KEY_STEP_SPECTRA]))
    return linear, key_features(KEY_SPECTRUM.to_grid(linear))


class KeyTracker:
    def __init__(self, model: Path, harmony_model: Path, load: Loader = SteppedModel) -> None:
        self._harmony = load(harmony_model, "harmony", ("harmony",), ())
        self._model = load(model, "key", ("key",), ())
        self._spectra: tuple[Array, Array] | None = None  # this and the next are of the coming step, once worked out
        self.prepared: Array | None = None
        self.start_again()

    def push(self, *signals: Array) -> None:
        """Those that the key may be taken from."""
        for framer, windows, samples in zip(self._framers, self._windows, signals[::-1], strict=False):
            windows.extend(framer.push(samples))

    @property
    def has_windows(self) -> bool:
        """Enough for the next step."""
        return len(self._windows[0]) >= KEY_STEP_SPECTRA

    def prepare_spectra(self) -> bool:
        """The last signal's, for the next step. False if they are made already."""
        is_new, self._spectra = not self._spectra, self._spectra or _spectra(self._windows[0])
        return is_new

    def forget(self) -> None:
        self._model.reset()
        self._harmony.reset()
        self.prepared = None

    def start_again(self) -> None:
        """The next sample is the first of a step."""
        self._framers = key_framer(), key_framer()
        self._windows: tuple[list[Array], list[Array]] = [], []
        self._spectra = None
        self.forget()

    def prepare(self, first_frame: int, sung_midi: Array, sung_from: int, from_last: bool = True) -> Array:
        """Work out the next step. `sung_midi` (voices, frames) is the singing to leave out, from `sung_from` on."""
        linear, features = (self._spectra or _spectra(self._windows[0])) if from_last else _spectra(self._windows[1])
        voices = sung_midi.take(SUNG_DURING + first_frame - sung_from, axis=1, mode="clip")
        partials, rows = (
            find_partials(linear, np.hstack(list(voices))),
            np.maximum.reduce(list(map(voice_rows, voices))),
        )
        (logits,) = self._model.run(features[None])
        (harmony,) = self._harmony.run(harmony_features(features, rows)[None])
        of_partials = partials.chroma, partials.tuning.sum(), partials.voice_lead_db.mean()
        self.prepared = np.array([(first_frame, logits[0], harmony[0], *of_partials, 0, np.nan, 0)], STEP)
        return self.prepared

    def take_step(self) -> Array:
        assert self.prepared is not None
        step, self.prepared, self._spectra = self.prepared, None, None
        del self._windows[0][:KEY_STEP_SPECTRA], self._windows[1][:KEY_STEP_SPECTRA]
        return step
