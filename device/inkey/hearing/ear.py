"""Both models on one stream: samples in, frames and key steps out, always in the same order."""

import os
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from inkey.audio.mixdown import Mixdown
from inkey.audio.samples import as_float
from inkey.constants import HOP, KEY_STEP_FRAMES, SAMPLE_RATE, Array
from inkey.hearing.entries import Entries
from inkey.hearing.key import KeyTracker
from inkey.hearing.pitch import PitchTracker
from inkey.hearing.runtime import model_path
from inkey.options import Options

#: A key step is taken this far past its start: its windows and the voice in them are known three frames sooner.
STEP_DELAY_FRAMES = KEY_STEP_FRAMES + 7
_BATCH_S = 0.96  # enough to spread numpy's overhead, little enough to stay in the processor's cache
_MAYBE_SUNG = 0.3  # taking the voice for the backing does more harm than the reverse
_SUNG_KEPT_FRAMES = STEP_DELAY_FRAMES + 8


class Heard(NamedTuple):
    frames: Array  # of pitch.tracker.FRAME
    step: Array | None  # one key.tracker.STEP, which takes effect before these frames
    padding_frames: int = 0  # how far past the end of the audio that happened


class Ear:
    def __init__(self, options: Options) -> None:
        self._pitch = PitchTracker(model_path("pitch", options.models), options.duet)
        self._key = KeyTracker(model_path("key", options.models), model_path("harmony", options.models))
        self._voice_channel = options.voice_channel
        self._mixdown: Mixdown | None = None
        self._sample_rate = 0.0
        self._entries = Entries()
        self._samples = self._frames = self._step_from = self._entered_at = 0
        self._sung_midi = np.zeros(1, np.float32)

    def push(self, block: Array, sample_rate: float) -> Iterator[Heard]:
        """`block` is (samples, channels). Rate and channels may change, as when a microphone is replaced."""
        if not self._mixdown or (sample_rate, block.shape[1]) != (self._sample_rate, self._mixdown.channels):
            self._mixdown = Mixdown(sample_rate, block.shape[1], self._voice_channel)
            self._sample_rate = sample_rate
        batch = round(_BATCH_S * sample_rate)
        for start in range(0, len(block), batch):
            yield from self._take_in(self._mixdown.push(as_float(block[start : start + batch])))

    def flush(self) -> Iterator[Heard]:
        """The frames up to the end of the audio, and the key step that it ends in."""
        if not self._mixdown:
            return
        signals = self._mixdown.flush()
        total = (self._samples + len(signals)) // HOP + 1
        wanted = total - self._frames
        for frames, step, _ in self._take_in(np.pad(signals, [(0, 2 * SAMPLE_RATE), (0, 0)])):
            mostly_real = step is not None and step["first_frame"][0] <= max(
                self._entered_at, total - KEY_STEP_FRAMES // 2
            )
            yield Heard(frames[: max(wanted, 0)], step if mostly_real else None, max(-wanted, 0))
            wanted -= len(frames)

    def hear_duets(self, duet: bool) -> None:
        self._pitch.duet = duet

    def forget_key(self) -> None:
        self._key.forget()

    def _take_in(self, signals: Array) -> Iterator[Heard]:
        """Key steps are counted from where the sound came in, so the wait before a song cannot move its score."""
        done = 0
        for entry in self._entries.push(signals[:, -1]):
            yield from self._hear(signals[done:entry])
            self._step_from = self._entered_at = (self._samples + entry) // HOP
            self._key.start_again()
            done = entry
        self._samples += len(signals)
        yield from self._hear(signals[done:])

    def _hear(self, signals: Array) -> Iterator[Heard]:
        self._key.push(signals[:, -1])
        frames = self._pitch.push(signals[:, 0])
        while len(frames):
            step = None
            if self._frames == self._step_from + STEP_DELAY_FRAMES:
                step = self._key.step(self._step_from, self._sung_midi, self._frames - len(self._sung_midi))
                self._step_from += KEY_STEP_FRAMES
            due = self._step_from + STEP_DELAY_FRAMES - self._frames
            now, frames = frames[:due], frames[due:]
            self._frames += len(now)
            if self._voice_channel is None:
                sung_midi = now["midi"] * (now["voiced"] > _MAYBE_SUNG)
                self._sung_midi = np.concatenate([self._sung_midi[-_SUNG_KEPT_FRAMES:], sung_midi])
            yield Heard(now, step)


def check_models(folder: str | os.PathLike[str] | None) -> None:
    """So that a user's bad model is reported once, and not as the fault of every recording."""
    if folder is not None:
        Ear(Options(models=folder))
