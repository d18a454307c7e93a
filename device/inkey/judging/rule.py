"""The scoring rule. docs/score.md explains it to singers, and docs/score-method.md gives the evidence."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from inkey.constants import HOP_S, Array
from inkey.judging import thresholds as t
from inkey.keys import IN_SCALE

PLAIN_SCALES = IN_SCALE * 1.0  # a row for each signature


def points(accuracy: float) -> float:
    return float(np.interp(accuracy, *t.POINTS))


@dataclass(frozen=True)
class Rule:
    in_tune_within: float = t.IN_TUNE_WITHIN
    wrong_beyond: float = t.WRONG_BEYOND
    jarring_cost: float = t.JARRING_COST

    def nearness(self, distance: Array) -> Array:
        return np.interp(distance, (self.in_tune_within, self.wrong_beyond), (1, 0)) - np.interp(
            distance, t.JARRING, (0, self.jarring_cost)
        )

    def credit(self, midi: Array, scales: Array, rows: Array | int = 0) -> Array:
        """`scales[row]` is how surely each of the 12 pitch classes is right. Doubt earns the mean of both cases."""
        nearest = np.rint(midi).astype(int)
        away = midi - nearest
        own, next_ = scales[rows, nearest % 12], scales[rows, (nearest + np.where(away < 0, -1, 1)) % 12]
        otherwise = next_ * self.nearness(1 - np.abs(away)) - (1 - next_) * self.jarring_cost
        credit = own * self.nearness(np.abs(away)) + (1 - own) * otherwise
        if scales is PLAIN_SCALES:
            return credit
        # Where more than seven notes are right, a miss costs more, so that guessing earns the same.
        spare = np.maximum(scales.sum(axis=1) - 7, 0)[rows] / 5
        return np.maximum(1 - (1 - credit) / (1 - spare * self._luck_of_twelve), -self.jarring_cost)

    @cached_property
    def _luck_of_twelve(self) -> float:
        return self.accuracy(float(self.nearness(np.linspace(0, 0.5, 50)).mean()))

    @cached_property
    def chance(self) -> float:
        return float(self.credit(np.arange(1200) / 100, PLAIN_SCALES).mean())

    def accuracy(self, mean_credit: float) -> float:
        return (mean_credit - self.chance) / (1 - self.chance)


RULE = Rule()


@dataclass(frozen=True)
class Marks:
    accuracy: float  # how near held pitches are to right notes: 0 by chance, and 1 at best
    steadiness: float  # this and the next two are 1 unless something is amiss, and multiply the points
    variety: float
    taking_part: float

    @property
    def score(self) -> float:
        return points(self.accuracy) * self.steadiness * self.variety * self.taking_part


@dataclass(frozen=True)
class Tally:
    """What a passage adds to a take's marks. Amounts are in frames."""

    weight: float = 0
    credit: float = 0
    earned: Array = field(default_factory=lambda: np.zeros(12))  # on each note of the octave, from the key's tonic
    sung: int = 0  # both voices of a duet count
    in_key: int = 0
    held: float = 0
    lead_sung: int = 0
    plainly_sung: int = 0
    spoken: int = 0
    backed: int = 0
    fitted_lengths: float = 0  # of the notes that chose their own key
    fitted_squares: float = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)))

    @property
    def is_an_instrument(self) -> bool:
        """One of the band may pass for a voice, but hardly ever plainly."""
        return self.backed > 0 and self.plainly_sung < t.PLAIN_SHARE * self.lead_sung

    @property
    def is_enough(self) -> bool:
        least_s = max(t.LEAST_SUNG_S, min(t.STRAY_SHARE * self.backed * HOP_S, t.STRAY_S))
        return self.lead_sung * HOP_S >= least_s and self.weight > 0 and not self.is_an_instrument

    @property
    def share_in_key(self) -> float:
        return round(self.in_key / self.sung, 4)

    def _variety(self) -> float:
        second, first = np.sort(self.earned)[-2:] / self.weight
        away = self.earned.sum() / self.weight - first
        lacking = (1 - np.interp(away - second, *t.TWO_NOTES)) * np.interp(self.lead_sung * HOP_S, *t.TWO_NOTES_FOR_S)
        return float(min(np.interp(away, *t.ONE_NOTE), 1 - lacking))

    def marks(self, rule: Rule = RULE) -> Marks:
        accuracy, voiced = rule.accuracy(self.credit / self.weight), self.lead_sung + self.spoken
        if self.fitted_squares:
            luck = min(t.LUCK_OF_CHOICE * self.fitted_squares**0.5 / self.fitted_lengths, t.MOST_LUCK)
            accuracy = (accuracy - luck) / (1 - luck)
        part = max(
            np.interp(voiced / max(self.backed, 1), *t.PART_OF_THE_SONG), np.interp(voiced * HOP_S, *t.PART_IN_SECONDS)
        )
        return Marks(accuracy, float(np.interp(self.held / self.sung, *t.STEADINESS)), self._variety(), float(part))
