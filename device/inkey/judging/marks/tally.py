"""What a passage adds to a take's marks, and the marks that the sum earns."""

from dataclasses import dataclass, field

import numpy as np

from inkey.constants import HOP_S, Array
from inkey.judging.marks import skill
from inkey.judging.marks.points import BANDS
from inkey.judging.rule import Rule


@dataclass(frozen=True)
class Marks:
    points: tuple[float, float, float]  # for the likeliest skill, and for either end of its range
    steadiness: float  # this and the next two are 1 unless something is amiss, and multiply the points
    variety: float
    taking_part: float

    def _scaled(self, earned: float) -> int:
        return round(earned * self.steadiness * self.variety * self.taking_part)

    @property
    def score(self) -> int:
        return self._scaled(self.points[0])

    @property
    def score_range(self) -> tuple[int, int]:
        return min(self._scaled(self.points[1]), self.score), max(self._scaled(self.points[2]), self.score)


@dataclass(frozen=True)
class Tally:
    """Amounts are in frames."""

    evidence: Array = field(default_factory=lambda: np.zeros(skill.SINGERS))  # for each kind of singer
    degrees: Array = field(default_factory=lambda: np.zeros(12))  # on each note of the octave, from the key's tonic
    sung: int = 0  # both voices of a duet count
    in_key: int = 0
    held: float = 0
    lead_sung: int = 0
    plainly_sung: int = 0
    spoken: int = 0
    backed: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)))

    def is_an_instrument(self, rule: Rule) -> bool:
        """One of the band may pass for a voice, but hardly ever plainly."""
        return self.backed > 0 and self.plainly_sung < rule.plain_share * self.lead_sung

    def _is_enough(self, rule: Rule) -> bool:
        least_s = max(rule.least_sung_s, min(rule.stray_share * self.backed * HOP_S, rule.stray_s))
        return self.lead_sung * HOP_S >= least_s and bool(self.degrees.any()) and not self.is_an_instrument(rule)

    @property
    def share_in_key(self) -> float:
        return round(self.in_key / self.sung, 4)

    def _variety(self, rule: Rule) -> float:
        second, first = np.sort(self.degrees)[-2:] / self.degrees.sum()
        long_enough = np.interp(self.lead_sung * HOP_S, *rule.two_notes_for_s)
        two_notes = 1 - (1 - np.interp(1 - first - second, *rule.two_notes)) * long_enough
        elsewhere = (1 - first) * (2 - long_enough)  # one phrase of a real tune may dwell on a note
        return float(min(np.interp(elsewhere, *rule.one_note), two_notes))

    def sure_marks(self, rule: Rule) -> Marks | None:
        """None with too little singing, or where a few notes alone fit no scale, which may only be one not ours."""
        if not self._is_enough(rule):
            return None
        marks = self.marks(rule)
        few_alone = not self.backed and self.lead_sung * HOP_S < rule.unsure_under_s
        unsure = marks.score < BANDS[0] <= marks.score_range[1]
        return None if few_alone and unsure else marks

    def marks(self, rule: Rule) -> Marks:
        voiced = self.lead_sung + self.spoken
        share, seconds = voiced / max(self.backed, 1), voiced * HOP_S
        part = max(np.interp(share, *rule.part_of_the_song), np.interp(seconds, *rule.part_in_seconds))
        return Marks(
            skill.points(self.evidence, rule, alone=not self.backed),
            float(np.interp(self.held / self.sung, *rule.steadiness)),
            self._variety(rule),
            float(part),
        )
