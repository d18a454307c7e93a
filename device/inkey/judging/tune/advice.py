"""The one thing to practise in a tune."""

import numpy as np

from inkey.judging.feedback import Advice
from inkey.judging.tune.marks import TuneMarks
from inkey.judging.tune.shape import Shape
from inkey.words import Words

_SIZES_FROM = (0.4, 0.8, 1.5, 2.5)  # semitones


def _place(marks: TuneMarks, number: int, say: Words) -> str:
    nth = say.ordinal(marks.written.first + number)
    place = say("the {nth} note", nth=nth) if nth else say("note {number}", number=marks.written.first + number + 1)
    lyric = marks.written.tune.notes[number].lyric.strip("~- ")
    return f"{place} (“{lyric}”)" if lyric else place


def _on_a_written_note(marks: TuneMarks, number: int, say: Words) -> str:
    error, place = float(marks.errors[number]), _place(marks, number, say)
    leap = marks.written.midi[number] - marks.written.midi[max(number - 1, 0)]
    sizes = (say("a little"), say("half a semitone"), say("a semitone"), say("a tone"), say("far"))
    size = sizes[int(np.searchsorted(_SIZES_FROM, abs(error)))]
    if abs(leap) > 2 and abs(marks.errors[number - 1]) < abs(error) / 2:
        short, wide = (
            say("the leap to {place} was {size} short.", place=place, size=size),
            say("the leap to {place} was {size} too wide.", place=place, size=size),
        )
        return short if error * leap < 0 else wide
    return (
        say("{place} was {size} too low.", place=place, size=size)
        if error < 0
        else say("{place} was {size} too high.", place=place, size=size)
    )


def advice_on_the_tune(marks: TuneMarks, shape: Shape, say: Words) -> Advice:
    rule = marks.rule
    heard, missed = np.flatnonzero(marks.heard), np.flatnonzero(~marks.heard)
    errors, starts = marks.errors[heard], marks.sung[1]
    wrong = heard[np.abs(errors).round(2) > rule.wrong_from]
    smallest, largest = rule.right_step_sizes
    if len(missed) + len(wrong) > 1 and shape.likeness > rule.right_shape and not smallest < shape.step_size < largest:
        bigger = say("you went up and down in the right places, so now make the steps bigger.")
        smaller = say("you went up and down in the right places, so now make the steps smaller.")
        return Advice(starts[heard[0]], bigger if shape.step_size < 1 else smaller)
    if len(missed) > len(wrong):
        before = heard[heard < missed[0]]
        return Advice(
            marks.sung[2, before[-1]] if len(before) else starts[heard[0]],
            say("{place} was left out, so practise from just before it.", place=_place(marks, missed[0], say)),
        )
    if abs(np.median(errors)) > 0.5:
        high, low = (
            say("the whole tune was above its key, so listen to the first note."),
            say("the whole tune was below its key, so listen to the first note."),
        )
        return Advice(starts[heard[0]], high if np.median(errors) > 0 else low)
    worst = wrong if len(wrong) else heard
    number = worst[(np.abs(marks.errors) * np.sqrt(marks.written.weights))[worst].argmax()]
    lateness = np.nan_to_num(marks.lateness)
    if not len(wrong) and np.abs(lateness).max() > np.mean(rule.rhythm_error[0]):
        place = _place(marks, number := np.abs(lateness).argmax(), say)
        late, early = (
            say("{place} came late, so tap the beat as you sing.", place=place),
            say("{place} came early, so tap the beat as you sing.", place=place),
        )
        return Advice(starts[number], late if lateness[number] > 0 else early)
    if abs(marks.errors[number]) * 100 <= rule.in_tune_cents:
        return Advice(
            starts[number], say("try holding {place} quite still, then softly.", place=_place(marks, number, say))
        )
    return Advice(starts[number], _on_a_written_note(marks, number, say))
