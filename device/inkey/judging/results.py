"""A whole take's judging, written out as a result."""

from dataclasses import replace

import numpy as np

from inkey.constants import HOP_S
from inkey.hearing.take import Take
from inkey.judging import feedback
from inkey.judging import thresholds as t
from inkey.judging.against_tune import TuneMarks, Written, allowed_offsets, backing_lifts, unsung
from inkey.judging.alignment import align
from inkey.judging.judge import Judging
from inkey.judging.notes import lengths
from inkey.judging.rule import RULE, Tally, points
from inkey.judging.spans import key_spans, longest_key
from inkey.judging.syllables import syllables
from inkey.options import Options
from inkey.result import FrameTable, Note, Phrase, Result
from inkey.words import Words


def tune_marks(judging: Judging, options: Options) -> TuneMarks | None:
    if not options.tune:
        return None
    sung, written = syllables(judging.singing, judging.frames["level_db"]), Written.of(options.tune)
    if judging.singing.seconds < least_sung_s(options) or not len(sung):
        return None
    path = align(options.tune, sung)
    return TuneMarks.of(
        written, sung, path, allowed_offsets(options, judging, written), backing_lifts(judging, sung["start"]), True
    )


def least_sung_s(options: Options) -> float:
    """A short exercise may take less than a song needs."""
    return min(t.LEAST_SUNG_S, len(options.tune.notes) * t.LEAST_SUNG_A_NOTE_S) if options.tune else t.LEAST_SUNG_S


def _phrases(judging: Judging) -> list[Phrase]:
    notes, credit = judging.singing.notes, judging.note_credit
    ends, weights = np.maximum.accumulate(notes["end"]), lengths(notes)
    breath_after = np.append(notes["start"][1:] - ends[:-1] >= t.BREATH_FRAMES, True)
    phrases, first = [], 0
    for stop, breath in enumerate(breath_after.tolist(), 1):
        if stop - first >= (t.PHRASE_NOTES if breath else t.LONGEST_PHRASE_NOTES):
            score = round(points(RULE.accuracy(np.average(credit[first:stop], weights=weights[first:stop]))))
            phrases.append(
                Phrase(round(int(notes["start"][first]) * HOP_S, 2), round(int(ends[stop - 1]) * HOP_S, 2), score)
            )
            first = stop
    return phrases


def _range(notes: tuple[Note, ...]) -> tuple[str | None, str | None]:
    held = sorted((n for n in notes if n.end_s - n.start_s >= t.RANGE_NOTE_FRAMES * HOP_S), key=lambda n: n.midi)
    if not held:
        return None, None
    low, high = held[len(held) // 10].midi - t.RANGE_STRAY, held[-1 - len(held) // 10].midi + t.RANGE_STRAY
    held = [note for note in held if low <= note.midi <= high]
    return held[0].name, held[-1].name


def _with_notes(result: Result, judging: Judging) -> Result:
    notes = judging.notes() if judging.reference.has_key else ()
    phrases = sorted(_phrases(judging), key=lambda phrase: phrase.score) if notes else []
    cents, (lowest, highest) = [note.cents for note in notes if note.verdict != "off_key"], _range(notes)
    return replace(
        result,
        notes=notes,
        lowest_note=lowest,
        highest_note=highest,
        tendency_cents=round(sum(cents) / len(cents), 1) if cents else None,
        best_phrase=phrases[-1] if phrases else None,
        worst_phrase=phrases[0] if len(phrases) > 1 else None,
    )


def _why_no_score(judging: Judging, tally: Tally, duration_s: float, say: Words) -> str:
    singing = judging.singing
    if duration_s < t.LEAST_SUNG_S:
        return say("too short: a score needs at least two seconds of singing")
    if singing.seconds < t.LEAST_SUNG_S <= singing.spoken.sum() * HOP_S:
        return say("too little singing: it was rapped or spoken, which has no pitch to mark")
    if not singing.seconds or tally.is_an_instrument:
        return say("nobody sang: if somebody did, move the microphone nearer the singer")
    if singing.seconds < t.LEAST_SUNG_S:
        return say("too little singing: a score needs at least two seconds")
    if judging.reference.has_key:
        return say("too little singing: only a moment of the song was sung")
    if judging.reference.a_cappella:
        return say("no key to be heard: no note was held, so sing rather than speak")
    return say("no key to be heard: set the key, or score a cappella")


def judge(take: Take, duration_s: float) -> Result:
    judging, options, say = Judging.of_whole(take, duration_s), take.options, Words(take.options.language)
    singing, reference, tally = judging.singing, judging.reference, judging.tally()
    against = None if tally.is_an_instrument else tune_marks(judging, options)
    heard = reference.contradicted_by
    result = Result(
        duration_s=round(duration_s, 3),
        sung_s=round(min(singing.seconds, duration_s), 2),
        spoken_s=round(int(singing.spoken.sum()) * HOP_S, 2),
        in_key=None,
        score=None,
        reason=None,
        key=longest_key(reference.keys),
        keys=key_spans(reference.keys, HOP_S, duration_s),
        key_confidence=round(reference.confidence, 3),
        tuning_cents=round(float(np.mean(reference.cents)), 1) + 0.0 if len(reference.cents) else 0.0,
        score_version=t.SCORE_VERSION,
        a_cappella=reference.a_cappella,
        frames=FrameTable(0, singing.midi, singing.sung, reference.keys, reference.cents),
        drift_cents=None if reference.drift_cents is None else float(reference.drift_cents),
        warning=say(
            "The key is fixed at {fixed}, but the backing is in {heard}.",
            fixed=say.key(str(options.key)),
            heard=say.key(str(heard)),
        )
        if heard
        else None,
        tune=against.result() if against else unsung(options.tune) if options.tune else None,
    )
    if not (against or (tally.is_enough and not options.tune)):
        return replace(result, reason=_why_no_score(judging, tally, duration_s, say))
    result = replace(_with_notes(result, judging), in_key=tally.share_in_key if tally.sung else None)
    if against:
        score, advice = against.score(), feedback.advice_on_the_tune(against, say)
    else:
        marks = tally.marks()
        score, advice = marks.score, feedback.advice_on_the_key(result, marks, say)
    result = replace(result, score=round(score), advice=advice.text[:1].upper() + advice.text[1:])
    return replace(
        result, feedback=feedback.sentences(result, advice, reference.a_cappella and not options.a_cappella, say)
    )
