"""The final result: the kept frames read again, against the smoothed key track."""

from dataclasses import dataclass

import numpy as np

from inkey.constants import HOP_S, Array
from inkey.key.backing import Backing
from inkey.key.spans import key_spans, longest_key
from inkey.result import NO_KEY, FrameTable, Result
from inkey.scoring.feedback import with_feedback
from inkey.scoring.notes import lengths, middles
from inkey.scoring.reference import Reference, find_reference
from inkey.scoring.rule import LEAST_SUNG_S, RULE, SCORE_VERSION, Marks, Rule, histogram
from inkey.scoring.singing import Singing
from inkey.take import Take


@dataclass(frozen=True)
class Hearing:
    """Everything that a rule can draw on."""

    singing: Singing
    backing: Backing | None
    reference: Reference

    @classmethod
    def of(cls, take: Take, duration_s: float) -> "Hearing":
        frames = take.frames.rows[: int(duration_s / HOP_S + 1e-6) + 1]
        steps = take.steps.rows[take.steps.rows["first_frame"] < len(frames)]
        singing = Singing.from_frames(frames, take.options.duet)
        backing = Backing.from_steps(steps) if len(steps) else None
        return cls(singing, backing, find_reference(take.options, frames, steps, singing, backing))

    @property
    def note_keys(self) -> Array:
        return self.reference.keys[middles(self.singing.notes)]

    @property
    def tuned_notes(self) -> Array:
        return self.singing.notes["midi"] - self.reference.cents[middles(self.singing.notes)] / 100

    def marks(self, rule: Rule = RULE) -> Marks:
        moments, reference = self.singing.moments, self.reference
        tuned = moments["plain"] - reference.cents[moments["frame"]] / 100
        sung = sum(
            histogram(tuned - signature, moments["weight"] * odds)
            for signature, odds in reference.signatures(moments["frame"])
        )
        fitted = lengths(self.singing.notes) if reference.fitted_to_voice else None
        return rule.marks(np.asarray(sung), float(moments["held"].sum()) / max(len(moments), 1), fitted)


def _reason(hearing: Hearing, duration_s: float) -> str | None:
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
    hearing, options = Hearing.of(take, duration_s), take.options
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
