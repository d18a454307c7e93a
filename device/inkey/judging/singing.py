"""What was sung in a take, before any key is known."""

from dataclasses import dataclass

import numpy as np

from inkey.constants import HOP_S, Array
from inkey.judging import thresholds as t
from inkey.judging.notes import NOTE, SUNG, moving_sum, read_breath, runs


def voices_of(frames: Array, lead_sung: Array, duet: bool) -> tuple[Array, Array]:
    """Pitch and whether it is sung, each (frames, voices)."""
    if not duet:
        return frames["midi"][:, None], lead_sung[:, None]
    midi = np.stack([frames["midi"], np.nan_to_num(frames["second"])], axis=1)
    sung = np.stack([lead_sung, lead_sung & (midi[:, 1] > 0)], axis=1)
    # The model's lead is the louder voice, which changes from moment to moment. Parts are kept by height.
    return np.where(sung[:, 1:] & (midi[:, 1:] > midi[:, :1]), midi[:, ::-1], midi), sung


def _is_all_sung(frames: Array, possible: Array, most_backed: float) -> Array:
    sound = np.cumsum(np.diff(possible, prepend=False))
    mean, backed = (
        (np.bincount(sound, frames[name]) / np.maximum(np.bincount(sound), 1))[sound] for name in ("voiced", "backing")
    )
    return (moving_sum(possible, t.EDGE_FRAMES) == t.EDGE_FRAMES) & (mean > t.ALL_SUNG) & (backed < most_backed)


def is_a_voice(frames: Array) -> Array:
    """With no band to be mistaken for it, a sound that is plainly a voice in places is one throughout."""
    odds = frames["voiced"]
    possible = odds > t.POSSIBLY_SUNG
    first_taken_for_an_instrument = _is_all_sung(frames, possible | (frames["backing"] > t.SUNG_ABOVE), t.LONE_SOUND)
    return (odds > t.SUNG_ABOVE) | _is_all_sung(frames, possible, t.PLAINLY_BACKED) | first_taken_for_an_instrument


def _bridged(voiced: Array, midi: Array) -> Array:
    """One doubtful frame in a held pitch is too short for a consonant, and would cut the note in two."""
    held = np.abs(np.diff(midi)) < t.SAME_NOTE
    voiced[1:-1] |= voiced[:-2] & voiced[2:] & held[:-1] & held[1:]
    return voiced


def sung_and_spoken(frames: Array) -> tuple[Array, Array]:
    voiced = _bridged(is_a_voice(frames), frames["midi"])
    spoken = voiced & (moving_sum((frames["talking"] - t.TALK_ABOVE) * voiced, t.TALK_FRAMES) > 0)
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
    def from_frames(cls, frames: Array, duet: bool) -> "Singing":
        lead_sung, spoken = sung_and_spoken(frames)
        midi, sung = voices_of(frames, lead_sung, duet)
        breaths = [(voice, start, end) for voice in range(midi.shape[1]) for start, end in runs(sung[:, voice])]
        read = [read_breath(midi[start:end, voice].tobytes()) for voice, start, end in breaths]
        moments, starts = _joined([one for one, _ in read], SUNG, [start for _, start, _ in breaths])
        moments["frame"] += starts
        notes, places = _joined([one for _, one in read], NOTE, [2 * start + voice for voice, start, _ in breaths])
        notes["start"] += places // 2
        notes["end"] += places // 2
        notes["voice"] = places % 2 + 1
        return cls(midi, sung, spoken, moments, notes[np.argsort(notes["start"], kind="stable")])

    @property
    def seconds(self) -> float:
        return float(self.sung[:, 0].sum()) * HOP_S
