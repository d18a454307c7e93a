"""The models on one stream: samples in, frames and key steps out, always in the same order."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from inkey.audio.mixdown import Mixdown
from inkey.audio.samples import as_float
from inkey.constants import HOP, KEY_STEP_FRAMES, PITCH_WINDOW, SAMPLE_RATE, Array
from inkey.hearing.entries import Entries
from inkey.hearing.features import SUNG_DURING
from inkey.hearing.key import BACKING_INPUTS, KeyTracker
from inkey.hearing.model_files import ModelSet, model_path, substitutions
from inkey.hearing.pitch import FRAME
from inkey.hearing.runtime import Loader, SteppedModel
from inkey.hearing.voices import Voices
from inkey.options import Options

#: A key step is taken this far past its start: its windows and the voice in them are known three frames sooner.
STEP_DELAY_FRAMES = KEY_STEP_FRAMES + 7
_BATCH_S = 0.96  # enough to spread numpy's overhead, little enough to stay in the processor's cache
#: Live, most of the cost is numpy's for each call, so sound waits until it completes three frames.
_TURN, _FIRST_TURN = 3 * HOP, PITCH_WINDOW // 2 - HOP
_MAYBE_SUNG = 0.3  # taking the voice for the backing does more harm than the reverse
_RECENT_FRAMES = STEP_DELAY_FRAMES + 8


class Heard(NamedTuple):
    frames: Array  # of FRAME; with several microphones, the likeliest voice of each moment
    step: Array | None  # one STEP, which takes effect before these frames
    padding_frames: int = 0  # how far past the end of the audio that happened
    each: tuple[Array, ...] = ()  # with several microphones, the frames of each

    def by(self, microphone: int) -> "Heard":
        return Heard(self.each[microphone], self.step, self.padding_frames) if self.each else self

    def cut(self, frames: slice) -> "Heard":
        """Without its step."""
        return Heard(self.frames[frames], None, self.padding_frames, tuple(one[frames] for one in self.each))


def _together(each: list[Array]) -> Heard:
    if len(each) == 1:
        return Heard(each[0], None)
    stacked = np.stack(each)
    return Heard(stacked[stacked["voiced"].argmax(axis=0), np.arange(stacked.shape[1])], None, 0, tuple(each))


class Ear:
    def __init__(self, options: Options, load: Loader = SteppedModel) -> None:
        self._options = options
        self._key = KeyTracker(model_path("key", options.models), model_path("harmony", options.models), load)
        pitch_model, count = model_path("pitch", options.models), max(1, len(options.microphones))
        self._voices = Voices(pitch_model, count, options.hears_two_voices, load)
        self._mixdown: Mixdown | None = None
        self._sample_rate, self._entries = 0.0, Entries()
        self._waiting: list[Array] = []  # blocks, as they came
        self._spare: list[Array] = []  # what was mixed down past the end of the last turn
        self._arrived = 0.0  # in samples at 16 kHz, like `_samples`, which have been heard
        self._samples = self._frames = self._step_from = self._entered_at = 0
        self._recent: list[Sequence[Array]] = []
        self._backing_input: str | None = None

    def _adapt_to(self, sample_rate: float, channels: int) -> None:
        is_first, groups = not self._mixdown, self._options.channel_groups(channels)
        self._mixdown, self._sample_rate = Mixdown(sample_rate, channels, groups), sample_rate
        self._waiting, self._spare, self._arrived = [], [], self._samples
        if is_first and len(groups) > max(1, len(self._options.microphones)):
            self._voices.start_cancelling()

    def push(self, block: Array, sample_rate: float) -> Iterator[Heard]:
        """`block` is (samples, channels). Rate and channels may change, as when a microphone is replaced."""
        if not self._mixdown or (sample_rate, block.shape[1]) != (self._sample_rate, self._mixdown.channels):
            self._adapt_to(sample_rate, block.shape[1])
        batch = round(_BATCH_S * sample_rate)
        for start in range(0, len(block), batch):
            piece = block[start : start + batch]
            self._arrived += len(piece) * SAMPLE_RATE / sample_rate
            if self._arrived + 1 < self._samples + _TURN - (self._samples - _FIRST_TURN) % _TURN:
                self._waiting.append(piece.copy())  # the caller may fill its buffer again
                continue
            signals = self._mixed(piece)
            whole = max(0, len(signals) - (self._samples + len(signals) - _FIRST_TURN) % _TURN)
            self._spare = [signals[whole:]]
            if whole:
                yield from self._take_in(signals[:whole])

    def _mixed(self, *last: Array) -> Array:
        """All that has not been heard."""
        assert self._mixdown
        blocks, self._waiting = [*self._waiting, *last], []
        if len({block.dtype for block in blocks}) > 1:
            blocks = list(map(as_float, blocks))
        joined = np.concatenate(blocks) if len(blocks) > 1 else blocks[0]
        return np.concatenate([*self._spare, self._mixdown.push(as_float(joined))])

    def work_ahead(self) -> bool:
        """Does a piece of the next key step, so that no one block has all its work. False if there is none to do."""
        if not self._key.has_windows or self._key.prepared is not None:
            return False
        if self._key.prepare_spectra():
            return True
        if self._voices.canceller or self._frames <= self._step_from + SUNG_DURING[-1, -1]:
            return False
        self._prepare_step()
        return True

    def flush(self) -> Iterator[Heard]:
        """The frames up to the end of the audio, and the key step that it ends in."""
        if not self._mixdown:
            return
        signals = np.concatenate([*([self._mixed()] if self._waiting else self._spare), self._mixdown.flush()])
        total = (self._samples + len(signals)) // HOP + 1
        wanted = total - self._frames
        for heard in self._take_in(np.pad(signals, [(0, 2 * SAMPLE_RATE), (0, 0)])):
            last_start = max(self._entered_at, total - KEY_STEP_FRAMES // 2)
            step = heard.step if heard.step is not None and heard.step["first_frame"][0] <= last_start else None
            yield heard.cut(slice(max(wanted, 0)))._replace(step=step, padding_frames=max(-wanted, 0))
            wanted -= len(heard.frames)

    def hear_duets(self, duet: bool) -> None:
        self._voices.hear_duets(duet)

    def forget_key(self) -> None:
        self._key.forget()

    def _take_in(self, signals: Array) -> Iterator[Heard]:
        """Key steps are counted from where the sound came in, so the wait before a song cannot move its score."""
        done = 0
        for entry in self._entries.push(reduce(np.add, signals.T)):
            yield from self._hear(signals[done:entry])
            self._step_from = self._entered_at = (self._samples + entry) // HOP
            self._key.start_again()
            done = entry
        self._samples += len(signals)
        yield from self._hear(signals[done:])

    def _prepare_step(self) -> None:
        """The key is the second input's, unless that is silent or is not what the microphone hears."""
        each = [np.frombuffer(b"".join(map(np.ndarray.tobytes, own)), FRAME) for own in zip(*self._recent, strict=True)]
        self._recent = [each := [frames[-_RECENT_FRAMES:] for frames in each]]
        sung = np.array([frames["midi"] * (frames["voiced"] > _MAYBE_SUNG) for frames in each])
        sung_from = self._frames - sung.shape[1]
        if not self._voices.canceller:
            self._key.prepare(self._step_from, sung, sung_from)
            return
        cancelling = self._voices.canceller.at(HOP * (self._step_from + KEY_STEP_FRAMES))
        self._backing_input = state = cancelling.state(each[0]["backing"].mean(), self._backing_input)
        is_used = state in ("cancelled", "no_echo")
        step = self._key.prepare(self._step_from, sung * (not is_used), sung_from, is_used)
        step["backing_input"] = BACKING_INPUTS.index(state)
        step["delay_s"], step["removed_db"] = cancelling.delay_s, cancelling.removed_db

    def _hear(self, signals: Array) -> Iterator[Heard]:
        count = max(1, len(self._options.microphones))
        mixture = reduce(np.add, signals.T[:count])
        if self._voices.canceller and signals.shape[1] == count:  # the input that had the backing has been replaced
            signals = np.pad(signals, [(0, 0), (0, 1)])
        self._key.push(mixture, signals[:, -1]) if self._voices.canceller else self._key.push(mixture)
        heard = _together(self._voices.push(signals))
        while len(heard.frames):
            step = None
            if self._frames == self._step_from + STEP_DELAY_FRAMES:
                if self._key.prepared is None:
                    self._prepare_step()
                step = self._key.take_step()
                self._step_from += KEY_STEP_FRAMES
            due = self._step_from + STEP_DELAY_FRAMES - self._frames
            now = heard if len(heard.frames) <= due else heard.cut(slice(due))
            self._frames += len(now.frames)
            self._recent.append(now.each or [now.frames])
            yield now if step is None else now._replace(step=step)
            if now is heard:
                break
            heard = heard.cut(slice(due, None))


def check_models(models: ModelSet, warn: Callable[[str], None]) -> None:
    """So that a user's bad model is reported once, and not as the fault of every recording."""
    if models is not None:
        for remark in substitutions(models):
            warn(remark)
        Ear(Options(models=models))
