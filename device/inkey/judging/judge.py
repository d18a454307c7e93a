"""The one judge. A result is its judging of a whole take, and the live score its judging of what has been heard."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from inkey.constants import HOP_S, Array
from inkey.hearing.take import Take
from inkey.judging.marks import skill
from inkey.judging.marks.own_scale import OwnScale
from inkey.judging.marks.tally import Tally
from inkey.judging.music import chords
from inkey.judging.music.backing import Backing, without_quiet_ends
from inkey.judging.music.backing_input import backing_input
from inkey.judging.music.reference import Reference, backing_reference
from inkey.judging.rule import RULE, Rule
from inkey.judging.series import moving_sum
from inkey.judging.singing.notes import lengths, middles
from inkey.judging.singing.voices import Singing
from inkey.keys import IN_SCALE, KEYS, SIGNATURES, folded
from inkey.options import Options
from inkey.result import NO_KEY, Note


@dataclass(frozen=True)
class Judging:
    """Each part is worked out when it is first asked for."""

    frames: Array
    steps: Array
    options: Options
    rule: Rule = RULE
    throughout: bool = False  # sound far from any singing also says whether there is a backing

    @classmethod
    def of(cls, take: Take, end: int, first: int = 0, rule: Rule = RULE) -> "Judging":
        """Of the frames from `first` up to `end`, which it numbers from 0."""
        return cls(*take.passage(first, end), take.options, rule)

    @classmethod
    def of_whole(cls, take: Take, duration_s: float, rule: Rule = RULE) -> "Judging":
        return cls.of(take, int(duration_s / HOP_S + 1e-6) + 1, rule=rule)

    @cached_property
    def singing(self) -> Singing:
        return Singing.from_frames(self.frames, self.options.duet, self.rule)

    @property
    def _while_singing(self) -> Array:
        """Or throughout, if there is too little."""
        return self.singing.sung[:, 0] | (self.throughout or self.singing.seconds < self.rule.least_sung_s)

    @cached_property
    def backing(self) -> Backing | None:
        if not len(self.steps):
            return None
        near_singing = moving_sum(self._while_singing, 2 * self.rule.near_singing_frames + 1) > 0
        return Backing.from_steps(
            without_quiet_ends(self.steps, self.frames["level_db"], self.rule), near_singing, self.rule
        )

    @property
    def _belief_in_a_backing(self) -> float:
        return float(self.frames["backing"][self._while_singing].mean()) if len(self.frames) else 0.0

    @property
    def _share_with_no_voice(self) -> float:
        """Of the sound that is about as loud as the singing."""
        levels, voiced = self.frames["level_db"], self.frames["voiced"] > self.rule.sung_above
        if not voiced.any():
            return 1.0
        return 1 - float(voiced[levels > levels[voiced].mean() - self.rule.as_loud_db].mean())

    @cached_property
    def _backing_reference(self) -> Reference | None:
        second_input = backing_input(self.steps)
        apart = second_input is not None and second_input.state in ("no_echo", "cancelled")
        signs = self._belief_in_a_backing, apart, self._share_with_no_voice
        return backing_reference(self.options, *signs, self.singing, self.backing, self.rule)

    @cached_property
    def _weights(self) -> Array:
        """How much each note says of the singer. A short one may be only a scoop."""
        return np.minimum(lengths(self.singing.notes) * HOP_S / self.rule.usual_note_s, self.rule.most_note_weight)

    @cached_property
    def own_scale(self) -> OwnScale | None:
        if self._backing_reference or not len(self.singing.notes):
            return None
        return OwnScale.of(self.singing.notes, self._weights, self.options.key, self.rule)

    @cached_property
    def reference(self) -> Reference:
        count, given = len(self.frames), self.options.key
        if self.own_scale:
            return self.own_scale.reference(self.singing.notes, given, count)
        keys = np.full(count, given.index if given else NO_KEY)
        return self._backing_reference or Reference.plain(keys, np.zeros(count), 0.0, a_cappella=True)

    @property
    def plainly_backed(self) -> bool:
        """By more than a fan or a radio next door could account for."""
        if not (self.backing and self._backing_reference and self._backing_reference.has_key):
            return False
        return self._belief_in_a_backing > self.rule.plainly_backed or self.backing.keyness > self.rule.room_keyness

    @cached_property
    def tuned_notes(self) -> Array:
        return self.singing.notes["midi"] - self.reference.cents[middles(self.singing.notes)] / 100

    @cached_property
    def right_pitches(self) -> Array:
        """(notes, 12): how surely each pitch class is right at each note."""
        return self.reference.scales[self.reference.scale_rows[middles(self.singing.notes)]]

    @cached_property
    def _rightness(self) -> Array:
        """How surely each note's nearest semitone is a right one."""
        return self.right_pitches[np.arange(len(self.tuned_notes)), np.rint(self.tuned_notes).astype(int) % 12]

    @cached_property
    def excused(self) -> Array:
        """How surely each note is outside the harmony but no mistake. Such notes neither earn nor cost."""
        return chords.passing(self.singing.notes, self.tuned_notes, self._rightness, self.rule)

    @cached_property
    def evidence_in_hindsight(self) -> Array:
        """(notes, singers): the log-likelihood of each note, with the right pitches taken as known."""
        right = self.right_pitches + 1e-6
        fits = skill.log_likelihoods(self.tuned_notes, np.arange(12), right, self.rule, self.reference.a_cappella)
        return fits * (self._weights * (1 - self.excused))[:, None]

    @property
    def evidence(self) -> Array:
        return self.own_scale.evidence if self.own_scale else self.evidence_in_hindsight

    @cached_property
    def odds_of_being_wrong(self) -> Array:
        """For each note: that it is plainly far from every right pitch."""
        if self.own_scale:
            odds = self.own_scale.odds_of_being_off(self.singing.notes["midi"], self.rule.wrong_from)
        else:
            near = np.abs(folded(self.tuned_notes[:, None] - np.arange(12))) < self.rule.wrong_from
            odds = 1 - (self.right_pitches * near).max(axis=1)
        return odds * (1 - self.excused)

    def notes(self, first: int = 0) -> tuple[Note, ...]:
        """Those that end after frame `first`."""
        notes, right = self.singing.notes, (self._rightness >= self.rule.shown_right) | (self.excused >= 0.5)
        shown = notes["end"] > first
        columns = notes, self.tuned_notes, self.reference.keys[middles(notes)], right
        return tuple(map(self._note, *(column[shown].tolist() for column in columns)))

    def _note(self, row: tuple[int, int, float, int], midi: float, key_index: int, right: bool) -> Note:
        (start, end, _, voice), nearest = row, round(midi)
        cents, name = round(100 * (midi - nearest)), KEYS[key_index].note_name(nearest)
        times = round(start * HOP_S, 2), round(end * HOP_S, 2)
        return Note(*times, name, nearest, cents, verdict(cents, right, self.rule), voice)

    def _backed(self, first: int, end: int) -> int:
        if not self.backing or self.reference.a_cappella:
            return 0
        tonal = moving_sum(self.backing.chroma.sum(axis=1), 5) > 5 * self.rule.least_keyness
        starts = self.backing.starts  # the quiet before the first and after the last is no part of the song
        first, end = max(first, int(starts[0])), min(end, int(2 * starts[-1] - starts[-2]))
        return int(tonal[self.backing.spectrum_of_frames(len(self.frames))[first:end]].sum())

    def tally(self, first: int = 0, end: int | None = None) -> Tally:
        singing, reference = self.singing, self.reference
        if not reference.has_key:
            return Tally()
        end = len(reference.keys) if end is None else end
        moments = singing.moments.compress((singing.moments["frame"] >= first) & (singing.moments["frame"] < end))
        nearest = np.rint(moments["midi"] - reference.cents[moments["frame"]] / 100).astype(int)
        inside = (middles(singing.notes) >= first) & (middles(singing.notes) < end)
        degrees = (np.rint(self.tuned_notes).astype(int) - SIGNATURES[reference.keys[middles(singing.notes)]]) % 12
        lead_sung = singing.sung[first:end, 0]
        return Tally(
            evidence=self.evidence[inside].sum(axis=0),
            degrees=np.bincount(degrees[inside], lengths(singing.notes)[inside], 12),
            sung=len(moments),
            in_key=int(IN_SCALE[SIGNATURES[reference.keys[moments["frame"]]], nearest % 12].sum()),
            held=float(moments["held"].sum()),
            lead_sung=int(lead_sung.sum()),
            plainly_sung=int((lead_sung & (self.frames["voiced"][first:end] > self.rule.plainly_sung)).sum()),
            spoken=int(singing.spoken[first:end].sum()),
            backed=self._backed(first, end),
        )


def verdict(cents: float, right: bool, rule: Rule) -> str:
    return (
        "off_key" if not right else "in_tune" if abs(cents) <= rule.in_tune_cents else "sharp" if cents > 0 else "flat"
    )
