"""The one judge. A result is its judging of a whole take, and the live score its judging of what has been heard."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from inkey.constants import HOP_S, Array
from inkey.hearing.take import Take
from inkey.judging import harmony
from inkey.judging import thresholds as t
from inkey.judging.backing import Backing, without_quiet_ends
from inkey.judging.notes import lengths, middles, moving_sum
from inkey.judging.reference import Reference, find_reference
from inkey.judging.rule import RULE, Rule, Tally
from inkey.judging.singing import Singing
from inkey.keys import IN_SCALE, KEYS, SIGNATURES
from inkey.options import Options
from inkey.result import Note


@dataclass(frozen=True)
class Judging:
    """Each part is worked out when it is first asked for."""

    frames: Array
    steps: Array
    options: Options
    throughout: bool = False  # sound far from any singing also says whether there is a backing

    @classmethod
    def of(cls, take: Take, end: int, first: int = 0) -> "Judging":
        """Of the frames from `first` up to `end`, which it numbers from 0."""
        return cls(*take.passage(first, end), take.options)

    @classmethod
    def of_whole(cls, take: Take, duration_s: float) -> "Judging":
        return cls.of(take, int(duration_s / HOP_S + 1e-6) + 1)

    @cached_property
    def singing(self) -> Singing:
        return Singing.from_frames(self.frames, self.options.duet)

    @property
    def _while_singing(self) -> Array:
        """Or throughout, if there is too little."""
        return self.singing.sung[:, 0] | (self.throughout or self.singing.seconds < t.LEAST_SUNG_S)

    @cached_property
    def backing(self) -> Backing | None:
        near_singing = moving_sum(self._while_singing, 2 * t.NEAR_SINGING_FRAMES + 1) > 0
        return (
            Backing.from_steps(without_quiet_ends(self.steps, self.frames["level_db"]), near_singing)
            if len(self.steps)
            else None
        )

    @property
    def _belief_in_a_backing(self) -> float:
        return float(self.frames["backing"][self._while_singing].mean()) if len(self.frames) else 0.0

    @cached_property
    def reference(self) -> Reference:
        return find_reference(self.options, self._belief_in_a_backing, self.singing, self.backing)

    @property
    def plainly_backed(self) -> bool:
        """By more than a fan or a radio next door could account for."""
        if not self.backing or self.reference.a_cappella or not self.reference.has_key:
            return False
        return self._belief_in_a_backing > t.PLAINLY_BACKED or self.backing.moving_keyness > t.ROOM_KEYNESS

    @cached_property
    def tuned_notes(self) -> Array:
        return self.singing.notes["midi"] - self.reference.cents[middles(self.singing.notes)] / 100

    @cached_property
    def _rightness(self) -> Array:
        """How surely each note's nearest semitone is a right one."""
        reference = self.reference
        return reference.scales[
            reference.scale_rows[middles(self.singing.notes)], np.rint(self.tuned_notes).astype(int) % 12
        ]

    @cached_property
    def excused(self) -> Array:
        """How surely each note is outside the harmony but no mistake. Such notes neither earn nor cost."""
        notes, nearest = self.singing.notes, np.rint(self.tuned_notes)
        excused = harmony.passing(notes, self.tuned_notes, self._rightness)
        if self.reference.a_cappella:  # where no chord can call for a minor key's leading note
            keys = self.reference.keys[middles(notes)]
            to_tonic = (np.diff(nearest, append=0) == 1) | (np.diff(nearest, prepend=0) == -1)
            excused[(keys >= 12) & ((nearest + 1 - keys) % 12 == 0) & to_tonic] = 1
        return excused

    @property
    def note_credit(self) -> Array:
        rows = self.reference.scale_rows[middles(self.singing.notes)]
        return 1 - (1 - self.excused) * (1 - RULE.credit(self.tuned_notes, self.reference.scales, rows))

    def notes(self, first: int = 0) -> tuple[Note, ...]:
        """Those that end after frame `first`."""
        notes, right = self.singing.notes, (self._rightness >= t.SHOWN_RIGHT) | (self.excused >= 0.5)
        shown = notes["end"] > first
        columns = notes, self.tuned_notes, self.reference.keys[middles(notes)], right
        return tuple(map(_note, *(column[shown].tolist() for column in columns)))

    def _backed(self, first: int, end: int) -> int:
        if not self.backing or self.reference.a_cappella:
            return 0
        tonal = moving_sum(self.backing.chroma.sum(axis=1), 5) > 5 * t.LEAST_KEYNESS
        starts = self.backing.starts  # the quiet before the first and after the last is no part of the song
        first, end = max(first, int(starts[0])), min(end, int(2 * starts[-1] - starts[-2]))
        return int(tonal[self.backing.spectrum_of_frames(len(self.frames))[first:end]].sum())

    def tally(self, first: int = 0, end: int | None = None, rule: Rule = RULE) -> Tally:
        singing, reference = self.singing, self.reference
        if not reference.has_key:
            return Tally()
        end = len(reference.keys) if end is None else end
        moments = singing.moments[(singing.moments["frame"] >= first) & (singing.moments["frame"] < end)]
        at = moments["frame"]
        weights = moments["weight"] * np.interp(self.frames["voiced"][at], *t.SURELY_SUNG)
        tuning, signatures = reference.cents[at] / 100, SIGNATURES[reference.keys[at]]
        tuned = moments["plain"] - tuning
        for number in np.flatnonzero(self.excused).tolist():
            start, stop, *_ = singing.notes[number].tolist()
            weights[(at >= start) & (at < stop) & (np.abs(tuned - self.tuned_notes[number]) < 1)] *= (
                1 - self.excused[number]
            )
        credit = rule.credit(tuned, reference.scales, reference.scale_rows[at]) * weights
        fitted = (
            lengths(singing.notes)[(middles(singing.notes) >= first) & (middles(singing.notes) < end)]
            * reference.fitted_to_voice
        )
        return Tally(
            weight=float(weights.sum()),
            credit=float(credit.sum()),
            earned=np.bincount((np.rint(tuned).astype(int) - signatures) % 12, np.maximum(credit, 0), 12),
            sung=len(moments),
            in_key=int(IN_SCALE[signatures, np.rint(moments["midi"] - tuning).astype(int) % 12].sum()),
            held=float(moments["held"].sum()),
            lead_sung=int(singing.sung[first:end, 0].sum()),
            plainly_sung=int((singing.sung[first:end, 0] & (self.frames["voiced"][first:end] > t.PLAINLY_SUNG)).sum()),
            spoken=int(singing.spoken[first:end].sum()),
            backed=self._backed(first, end),
            fitted_lengths=float(fitted.sum()),
            fitted_squares=float(fitted @ fitted),
        )


def verdict(cents: float, right: bool) -> str:
    return "off_key" if not right else "in_tune" if abs(cents) <= t.IN_TUNE_CENTS else "sharp" if cents > 0 else "flat"


def _note(row: tuple[int, int, float, int], midi: float, key_index: int, right: bool) -> Note:
    (start, end, _, voice), nearest = row, round(midi)
    cents, name = round(100 * (midi - nearest)), KEYS[key_index].note_name(nearest)
    return Note(round(start * HOP_S, 2), round(end * HOP_S, 2), name, nearest, cents, verdict(cents, right), voice)
