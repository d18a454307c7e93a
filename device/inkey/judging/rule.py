"""The scoring rule. docs/score.md explains it to singers, and docs/score-method.md gives the evidence."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from inkey.constants import HOP_S, Array
from inkey.keys import MAJOR_SCALE

#: Raise it whenever the same singing would get another score: stored results carry it.
SCORE_VERSION = 1
LEAST_SUNG_S = 2.0

_SCALE = np.array([*MAJOR_SCALE, 12], float)
_OCTAVE_CENTS = 1200
_POINTS = ((-0.47, 0.0, 0.45, 0.84), (0, 16, 80, 100))
_JARRING_SEMITONES = (0.65, 0.9)
_STEADINESS = ((0.33, 0.58), (0.3, 1.0))
_VARIETY = ((0.08, 0.28), (0.2, 1.0))
_LUCK_OF_CHOICE = 1.55  # over the root of the number of notes: what the best key and tuning add to chance
_MOST_LUCK = 0.75


def from_scale(degrees: Array) -> Array:
    """Signed semitones from the nearest note of the scale. `degrees` count from the signature's major tonic."""
    within = degrees % 12
    above = np.clip(np.searchsorted(_SCALE, within), 1, len(_SCALE) - 1)
    up, down = within - _SCALE[above - 1], within - _SCALE[above]
    return np.where(up < -down, up, down)


_EACH_CENT = np.arange(_OCTAVE_CENTS) / 100
_NEAREST_DEGREE = np.rint(_EACH_CENT - from_scale(_EACH_CENT)).astype(int) % 12


def histogram(degrees: Array, weights: Array) -> Array:
    """How much singing there is at each cent of the octave."""
    return np.bincount(np.rint(100 * degrees).astype(int) % _OCTAVE_CENTS, weights, _OCTAVE_CENTS)


def points(accuracy: float) -> float:
    return float(np.interp(accuracy, *_POINTS))


@dataclass(frozen=True)
class Marks:
    accuracy: float  # how near held pitches are to the scale: 0 by chance, and 1 at best
    held: float  # the share of the singing that is held, not slid or spoken
    variety: float  # the share that earns credit away from the commonest note

    @property
    def score(self) -> float:
        return float(points(self.accuracy) * np.interp(self.held, *_STEADINESS) * np.interp(self.variety, *_VARIETY))


@dataclass(frozen=True)
class Rule:
    in_tune_within: float = 0.1  # semitones
    wrong_beyond: float = 1.0
    jarring_cost: float = 0.5  # listeners mind a plainly wrong note more than its length

    def credit(self, degrees: Array) -> Array:
        distance = np.abs(from_scale(degrees))
        nearness = np.interp(distance, (self.in_tune_within, self.wrong_beyond), (1, 0))
        return nearness - np.interp(distance, _JARRING_SEMITONES, (0, self.jarring_cost))

    @cached_property
    def _credits(self) -> Array:
        return self.credit(_EACH_CENT)

    def accuracy(self, credit: Array, weights: Array) -> float:
        chance = float(self._credits.mean())
        return (float(credit @ weights) / float(weights.sum()) - chance) / (1 - chance)

    def marks(self, sung: Array, held: float, notes_that_chose_the_key: float = 0) -> Marks:
        """`sung` is a histogram. If the key was fitted to the singer, say how many notes it had."""
        if not (total := float(sung.sum())):
            return Marks(0, 0, 0)
        earned = np.bincount(_NEAREST_DEGREE, sung * np.maximum(self._credits, 0)) / total
        accuracy = self.accuracy(self._credits, sung)
        if notes_that_chose_the_key:
            luck = min(_LUCK_OF_CHOICE / notes_that_chose_the_key**0.5, _MOST_LUCK)
            accuracy = (accuracy - luck) / (1 - luck)
        return Marks(accuracy, held, float(earned.sum() - earned.max()))


RULE = Rule()


@dataclass(frozen=True)
class Tally:
    """What a passage adds to a take's marks."""

    sung: Array = field(default_factory=lambda: np.zeros(_OCTAVE_CENTS))
    lead_frames: int = 0
    frames: int = 0
    in_key_frames: int = 0
    held_frames: float = 0
    fitted_lengths: float = 0
    fitted_squares: float = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)))

    @property
    def is_enough(self) -> bool:
        return self.lead_frames * HOP_S >= LEAST_SUNG_S

    @property
    def in_key(self) -> float:
        return round(self.in_key_frames / self.frames, 4)

    def marks(self, rule: Rule = RULE) -> Marks:
        notes = self.fitted_lengths**2 / self.fitted_squares if self.fitted_squares else 0
        return rule.marks(self.sung, self.held_frames / max(self.frames, 1), notes)
