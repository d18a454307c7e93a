"""The scoring rule. docs/score.md explains it to singers, and docs/score-method.md gives the evidence."""

from dataclasses import dataclass

import numpy as np

from inkey.constants import Array
from inkey.key.names import MAJOR_SCALE

#: Raise it whenever the same notes would get another score: stored results carry it.
SCORE_VERSION = 1
LEAST_SUNG_S = 2.0

_SCALE = np.array([*MAJOR_SCALE, 12], float)
_CHANCE = 0.60  # the accuracy of random pitch
_POINTS = ((0.0, _CHANCE, 0.68, 0.82, 0.90, 1.0), (0, 8, 32, 82, 94, 100))
_STEADINESS = ((0.35, 0.75), (0.3, 1.0))
_VARIETY = ((0.08, 0.3), (0.2, 1.0))
_LUCK_OF_CHOICE = 0.85  # over the root of the number of notes: what random pitch gains from its best key and tuning


def from_scale(degrees: Array) -> Array:
    """Signed semitones from the nearest note of the scale. `degrees` count from the signature's major tonic."""
    within = degrees % 12
    above = np.clip(np.searchsorted(_SCALE, within), 1, len(_SCALE) - 1)
    up, down = within - _SCALE[above - 1], within - _SCALE[above]
    return np.where(up < -down, up, down)


@dataclass(frozen=True)
class Marks:
    """Each from 0 to 1."""

    accuracy: float  # how near the notes are to the scale
    held: float  # how much of the singing is notes, not slides or speech
    variety: float  # how much of it is away from the commonest note

    @property
    def score(self) -> float:
        factors = np.interp(self.held, *_STEADINESS) * np.interp(self.variety, *_VARIETY)
        return float(points(self.accuracy) * factors)


def points(accuracy: float) -> float:
    return float(np.interp(accuracy, *_POINTS))


@dataclass(frozen=True)
class Rule:
    in_tune_within: float = 0.2  # semitones
    wrong_beyond: float = 0.9
    length_power: float = 0.5  # a short wrong note jars more than its length says

    def credit(self, distance: Array) -> Array:
        return np.clip((self.wrong_beyond - np.abs(distance)) / (self.wrong_beyond - self.in_tune_within), 0, 1)

    def marks(self, degrees: Array, lengths: Array, sung_frames: int, key_from_voice: bool = False) -> Marks:
        """`degrees` and `lengths`, in frames, describe each note."""
        if not len(degrees):
            return Marks(0, 0, 0)
        distance, weights = from_scale(degrees), lengths**self.length_power
        earned = weights * self.credit(distance)
        accuracy = float(earned.sum() / weights.sum())
        if key_from_voice:
            luck = min(_LUCK_OF_CHOICE * float(np.sqrt((weights**2).sum()) / weights.sum()), 0.3)
            accuracy = 1 - (1 - accuracy) * (1 - _CHANCE) / (1 - _CHANCE - luck)
        # Only what earns credit counts as variety, or a wrong note would lift a monotone.
        by_degree = np.bincount(np.rint(degrees - distance).astype(int) % 12, earned, 12)
        variety = 1 - float(by_degree.max() / max(earned.sum(), 1e-9))
        return Marks(accuracy, float(lengths.sum() / max(sung_frames, 1)), variety)


RULE = Rule()
