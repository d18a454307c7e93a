"""What was sung in a take, before any key is known."""

from dataclasses import dataclass

import numpy as np

from inkey.constants import HOP_S, Array
from inkey.scoring.notes import find_notes, sung_frames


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
    notes: Array

    @classmethod
    def from_frames(cls, frames: Array, duet: bool, lead_sung: Array | None = None) -> "Singing":
        midi, sung = voices_of(frames, sung_frames(frames["voiced"]) if lead_sung is None else lead_sung, duet)
        return cls(midi, sung, find_notes(midi, sung))

    @property
    def seconds(self) -> float:
        return float(self.sung[:, 0].sum()) * HOP_S
