"""What was sung in a take, before any key is known."""

from dataclasses import dataclass

import numpy as np

from inkey.constants import HOP_S, Array
from inkey.judging.rule import RULE, Rule
from inkey.judging.series import moving_sum, runs
from inkey.judging.singing.notes import NOTE, SUNG, read_breath

TALK_CUES = ("constant", "the model's log odds of talk", "log spread of the notes", "share held", "share voiced")
_SPREADS = (1.4, 4.0)  # semitones; an exercise on one note is no likelier to be talk than one on three
_LONGEST_GAP_FRAMES = 20  # the rest of a longer one is a rest, and says nothing


def voices_of(frames: Array, lead_sung: Array, duet: bool) -> tuple[Array, Array]:
    """Pitch and whether it is sung, each (frames, voices)."""
    if not duet:
        return frames["midi"][:, None], lead_sung[:, None]
    midi = np.stack([frames["midi"], np.nan_to_num(frames["second"])], axis=1)
    sung = np.stack([lead_sung, lead_sung & (midi[:, 1] > 0)], axis=1)
    # The model's lead is the louder voice, which changes from moment to moment. Parts are kept by height.
    return np.where(sung[:, 1:] & (midi[:, 1:] > midi[:, :1]), midi[:, ::-1], midi), sung


def _bridged(voiced: Array, midi: Array, rule: Rule) -> Array:
    """One doubtful frame in a held pitch is too short for a consonant, and would cut the note in two."""
    held = np.abs(np.diff(midi)) < rule.same_note
    voiced[1:-1] |= voiced[:-2] & voiced[2:] & held[:-1] & held[1:]
    return voiced


def sung_and_spoken(frames: Array, rule: Rule) -> tuple[Array, Array]:
    voiced = _bridged(frames["voiced"] > rule.sung_above, frames["midi"], rule)
    spoken = voiced & (moving_sum((frames["talking"] - rule.talk_above) * voiced, rule.talk_frames) > 0)
    return voiced & ~spoken, spoken


def _joined(pieces: list[bytes], dtype: np.dtype, values: list[int]) -> tuple[Array, Array]:
    """The rows, and for each the value that goes with its piece."""
    counts = np.array([len(piece) // dtype.itemsize for piece in pieces], int)
    return np.frombuffer(bytearray().join(pieces), dtype), np.repeat(np.array(values, np.int32), counts)


@dataclass(frozen=True)
class Singing:
    midi: Array  # (frames, voices)
    sung: Array  # (frames, voices)
    spoken: Array  # (frames,): rap and talk, which are not marked
    moments: Array  # of SUNG
    notes: Array  # of NOTE, in order of time

    @classmethod
    def from_frames(cls, frames: Array, duet: bool, rule: Rule = RULE) -> "Singing":
        lead_sung, spoken = sung_and_spoken(frames, rule)
        midi, sung = voices_of(frames, lead_sung, duet)
        breaths = [(voice, start, end) for voice in range(midi.shape[1]) for start, end in runs(sung[:, voice])]
        read = [read_breath(midi[start:end, voice].tobytes(), rule) for voice, start, end in breaths]
        moments, starts = _joined([one for one, _ in read], SUNG, [start for _, start, _ in breaths])
        moments["frame"] += starts
        notes, places = _joined([one for _, one in read], NOTE, [2 * start + voice for voice, start, _ in breaths])
        notes["start"] += places // 2
        notes["end"] += places // 2
        notes["voice"] = places % 2 + 1
        singing = cls(midi, sung, spoken, moments, notes[np.argsort(notes["start"], kind="stable")])
        if (
            len(notes)
            and singing.seconds < rule.longest_recital_s
            and singing.talk_cues(frames) @ rule.talk_weights > 0
        ):
            return cls(midi, np.zeros_like(sung), spoken | lead_sung, moments[:0], notes[:0])
        return singing

    def moments_of(self, voice: int) -> Array:
        """Voices count from 1, as in `notes`."""
        of_the_first = int(self.sung[:, 0].sum())
        return self.moments[:of_the_first] if voice == 1 else self.moments[of_the_first:]

    def talk_cues(self, frames: Array) -> Array:
        """Slow, careful speech passes for singing frame by frame, but not as a whole. In the order of TALK_CUES."""
        voiced = self.sung[:, 0] | self.spoken
        gaps = np.diff(np.flatnonzero(voiced)) - 1
        return np.array(
            [
                1,
                np.log(np.maximum(frames["talking"][voiced], 1e-4)).mean(),
                np.log(np.clip(self.notes["midi"].std(), *_SPREADS)),
                self.moments["held"].mean(),
                voiced.sum() / (voiced.sum() + np.minimum(gaps, _LONGEST_GAP_FRAMES).sum()),
            ]
        )

    @property
    def seconds(self) -> float:
        return float(self.sung[:, 0].sum()) * HOP_S
