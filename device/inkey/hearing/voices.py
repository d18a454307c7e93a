"""Each microphone's frames, with what it hears of the loudspeaker and of the other microphones left out."""

from pathlib import Path

import numpy as np

from inkey.constants import HOP, SPECTRUM_ROWS, Array
from inkey.hearing.canceller import Canceller
from inkey.hearing.pitch import PitchTracker
from inkey.hearing.rivals import ECHO_FADES, SINGER_FADES, Leaks, Ringing, echo_levels, lead_db
from inkey.hearing.runtime import Loader

_PLAINLY_REMOVED_DB = 2.0


class _Voice:
    def __init__(self, tracker: PitchTracker) -> None:
        self.tracker = tracker
        self.canceller: Canceller | None = None
        self.levels = self._waiting = np.zeros((0, 2 * SPECTRUM_ROWS), np.float32)  # of the last frames, and later ones
        self.from_singers, self._from_the_loudspeaker = Leaks(rival_is_a_singer=True), Leaks(rival_is_a_singer=False)
        self.ringing, self._echo_ringing, self._frames = Ringing(SINGER_FADES), Ringing(ECHO_FADES), 0

    def push(self, heard: Array, sent: Array) -> Array:
        frames = self.tracker.push(self.canceller.push(heard, sent) if self.canceller else heard)
        if len(self.tracker.spectra):
            self.levels, self._waiting = np.split(np.concatenate([self._waiting, self.tracker.spectra]), [len(frames)])
        if self.canceller and len(frames):
            states = [self.canceller.at(HOP * frame) for frame in range(self._frames, self._frames + len(frames))]
            feared = self._echo_ringing(echo_levels(np.array([state.feared for state in states])))
            frames["leaked"] = self._from_the_loudspeaker(
                lead_db(frames["midi"], self.levels, feared), frames["voiced"]
            )
            # The model no longer hears a backing that has been taken out.
            frames["backing"][[state.sending and state.removed_db > _PLAINLY_REMOVED_DB for state in states]] = 1
        self._frames += len(frames)
        return frames


class Voices:
    def __init__(self, model: Path, count: int, duet: bool, load: Loader) -> None:
        self._voices = [_Voice(PitchTracker(model, duet, load)) for _ in range(count)]
        self.canceller: Canceller | None = None  # the first microphone's

    def start_cancelling(self) -> None:
        """Before any sound."""
        for voice in self._voices:
            voice.canceller = Canceller()
        self.canceller = self._voices[0].canceller

    def hear_duets(self, duet: bool) -> None:
        for voice in self._voices:
            voice.tracker.duet = duet

    def push(self, signals: Array) -> list[Array]:
        """`signals` has a column for each microphone, and then one for the backing if that is known."""
        if len(self._voices) == 1 and not self.canceller:
            return [self._voices[0].tracker.push(signals[:, 0])]
        heard = [voice.push(signals[:, column], signals[:, -1]) for column, voice in enumerate(self._voices)]
        if len(heard[0]):
            ringing = {voice: voice.ringing(voice.levels) for voice in self._voices if len(heard) > 1}
            for frames, voice in zip(heard, self._voices, strict=True):
                if rivals := [levels for other, levels in ringing.items() if other is not voice]:
                    leads = lead_db(frames["midi"], voice.levels, np.maximum.reduce(rivals))
                    frames["leaked"][voice.from_singers(leads, frames["voiced"])] = 1
                frames["voiced"] *= 1 - frames["leaked"]
        return heard
