"""The final result: the kept frames read again, against the smoothed key track."""

from dataclasses import dataclass

import numpy as np

from inkey.constants import HOP_S, Array
from inkey.hearing.take import Take
from inkey.judging.backing import Backing
from inkey.judging.feedback import with_feedback
from inkey.judging.notes import lengths, middles
from inkey.judging.reference import Reference, find_reference
from inkey.judging.rule import LEAST_SUNG_S, RULE, SCORE_VERSION, Marks, Rule, Tally, histogram
from inkey.judging.singing import Singing
from inkey.judging.spans import key_spans, longest_key
from inkey.result import NO_KEY, FrameTable, Result


@dataclass(frozen=True)
class Judging:
    """Everything that a rule can draw on."""

    singing: Singing
    backing: Backing | None
    reference: Reference

    @classmethod
    def of(cls, take: Take, end: int, first: int = 0) -> "Judging":
        """Of the frames from `first` up to `end`, which it numbers from 0."""
        frames, steps = take.passage(first, end)
        singing = Singing.from_frames(frames, take.options.duet)
        backing = Backing.from_steps(steps) if len(steps) else None
        return cls(singing, backing, find_reference(take.options, frames, steps, singing, backing))

    @classmethod
    def of_whole(cls, take: Take, duration_s: float) -> "Judging":
        return cls.of(take, int(duration_s / HOP_S + 1e-6) + 1)

    @property
    def note_keys(self) -> Array:
        return self.reference.keys[middles(self.singing.notes)]

    @property
    def tuned_notes(self) -> Array:
        return self.singing.notes["midi"] - self.reference.cents[middles(self.singing.notes)] / 100

    def tally(self, first: int = 0, end: int | None = None) -> Tally:
        singing, reference = self.singing, self.reference
        end = len(reference.keys) if end is None else end
        moments = singing.moments[(singing.moments["frame"] >= first) & (singing.moments["frame"] < end)]
        if not len(moments) or reference.keys[0] == NO_KEY:
            return Tally()
        tuned = moments["plain"] - reference.cents[moments["frame"]] / 100
        sung = sum(
            histogram(tuned - signature, moments["weight"] * odds)
            for signature, odds in reference.signatures(moments["frame"])
        )
        table = FrameTable(0, singing.midi, singing.sung, reference.keys, reference.cents)
        inside = (middles(singing.notes) >= first) & (middles(singing.notes) < end) & reference.fitted_to_voice
        fitted = lengths(singing.notes[inside])
        return Tally(
            np.asarray(sung),
            int(singing.sung[first:end, 0].sum()),
            len(moments),
            int((table.in_key() & singing.sung)[first:end].sum()),
            float(moments["held"].sum()),
            fitted.sum(),
            float(fitted @ fitted),
        )

    def marks(self, rule: Rule = RULE) -> Marks:
        return self.tally().marks(rule)


def _reason(hearing: Judging, duration_s: float) -> str | None:
    if duration_s < LEAST_SUNG_S:
        return f"too short: a score needs at least {LEAST_SUNG_S:.0f} seconds of singing"
    if not hearing.singing.seconds:
        return "nobody sang: if somebody did, move the microphone nearer the singer"
    if hearing.singing.seconds < LEAST_SUNG_S:
        return f"too little singing: a score needs at least {LEAST_SUNG_S:.0f} seconds"
    if hearing.reference.keys[0] != NO_KEY:
        return None
    if hearing.reference.a_cappella:
        return "no key to be heard: no note was held, so sing rather than speak"
    return "no key to be heard: set the key, or score a cappella"


def judge(take: Take, duration_s: float) -> Result:
    hearing, options = Judging.of_whole(take, duration_s), take.options
    singing, reference, reason = hearing.singing, hearing.reference, _reason(hearing, duration_s)
    table = FrameTable(0, singing.midi, singing.sung, reference.keys, reference.cents)
    marks = None if reason else hearing.marks()
    result = Result(
        duration_s=round(duration_s, 3),
        sung_s=round(min(singing.seconds, duration_s), 2),
        in_key=round(float(table.in_key()[singing.sung].mean()), 4) if marks else None,
        score=round(marks.score) if marks else None,
        reason=reason,
        key=longest_key(reference.keys),
        keys=key_spans(reference.keys, HOP_S, duration_s),
        key_confidence=round(reference.confidence, 3),
        tuning_cents=round(float(np.mean(reference.cents)), 1) + 0.0 if len(table) else 0.0,
        score_version=SCORE_VERSION,
        a_cappella=reference.a_cappella,
        frames=table,
        drift_cents=None if reference.drift_cents is None else float(reference.drift_cents),
    )
    if not marks:
        return result
    noticed = reference.a_cappella and not options.a_cappella
    return with_feedback(result, singing.notes, hearing.tuned_notes, hearing.note_keys, marks, noticed)
