"""What was sung in a take, before any key is known."""

from dataclasses import dataclass

import numpy as np

from inkey.constants import HOP_S, Array
from inkey.judging.notes import (
    NOTE,
    centre_line,
    notes_in_breath,
    restfulness,
    runs,
    steadiness,
    sung_frames,
    without_vibrato,
)

#: One sung frame of one voice. `plain` is its pitch without vibrato; `weight` falls from 1 in a slide, and `held` in a
#: slow glide too.
SUNG = np.dtype([("frame", np.int32), *((name, np.float32) for name in ("midi", "plain", "weight", "held"))])


def voices_of(frames: Array, lead_sung: Array, duet: bool) -> tuple[Array, Array]:
    """Pitch and whether it is sung, each (frames, voices)."""
    if not duet:
        return frames["midi"][:, None], lead_sung[:, None]
    midi = np.stack([frames["midi"], np.nan_to_num(frames["second"])], axis=1)
    sung = np.stack([lead_sung, lead_sung & (midi[:, 1] > 0)], axis=1)
    # The model's lead is the louder voice, which changes from moment to moment. Parts are kept by height.
    return np.where(sung[:, 1:] & (midi[:, 1:] > midi[:, :1]), midi[:, ::-1], midi), sung


@dataclass(frozen=True)
class Singing:
    midi: Array  # (frames, voices)
    sung: Array  # (frames, voices)
    moments: Array  # of SUNG
    notes: Array  # of NOTE, in order of time

    @classmethod
    def from_frames(cls, frames: Array, duet: bool, lead_sung: Array | None = None) -> "Singing":
        midi, sung = voices_of(frames, sung_frames(frames["voiced"]) if lead_sung is None else lead_sung, duet)
        moments, notes, filled = np.empty(int(sung.sum()), SUNG), [], 0
        for voice in range(midi.shape[1]):
            for start, end in runs(sung[:, voice]):
                breath, filled = moments[filled : filled + end - start], filled + end - start
                breath["frame"], breath["midi"] = np.arange(start, end), midi[start:end, voice]
                centre = centre_line(breath["midi"])
                breath["plain"], breath["weight"] = without_vibrato(breath["midi"], centre), steadiness(centre)
                breath["held"] = breath["weight"] * restfulness(centre)
                notes += notes_in_breath(centre.tolist(), start, voice + 1)
        return cls(midi, sung, moments, np.array(sorted(notes), NOTE))

    @property
    def seconds(self) -> float:
        return float(self.sung[:, 0].sum()) * HOP_S
