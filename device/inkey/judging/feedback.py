"""What to tell the singer: how it went, one thing to practise and where, and anything else worth knowing."""

from typing import NamedTuple

import numpy as np

from inkey.judging import thresholds as t
from inkey.judging.against_tune import TuneMarks
from inkey.judging.rule import Marks
from inkey.result import Note, Result
from inkey.words import Words, clock


class Advice(NamedTuple):
    at_s: float
    text: str  # has no mark in it, so kind mode can show it


def band(score: int, say: Words) -> str:
    words = (say("Keep going"), say("Getting there"), say("Good singing"), say("Beautifully in tune"))
    return words[int(np.searchsorted(t.BANDS, score, "right"))]


def _on_the_notes(result: Result, say: Words) -> Advice:
    phrase = result.worst_phrase or result.best_phrase
    notes = [note for note in result.notes if not phrase or phrase.start_s <= note.start_s < phrase.end_s]

    def fault(note: Note) -> float:
        return (note.end_s - note.start_s) * (100 if note.verdict == "off_key" else abs(note.cents))

    note = max(notes, key=fault)
    name = note.name.rstrip("-0123456789")
    if note.verdict == "off_key":
        return Advice(
            note.start_s,
            say("the {note} does not belong there, so sing that phrase slowly and listen for it.", note=name),
        )
    if note.verdict == "flat":
        return Advice(note.start_s, say("the {note} was flat, so aim at the top of it.", note=name))
    if note.verdict == "sharp":
        return Advice(note.start_s, say("the {note} was sharp, so relax into it.", note=name))
    return Advice(note.start_s, say("try holding the {note} quite still, then softly.", note=name))


def _longest_rest_s(result: Result) -> float:
    ends = [0.0, *(note.end_s for note in result.notes)]
    return max(
        zip(ends, [*(note.start_s for note in result.notes), result.duration_s], strict=True),
        key=lambda rest: rest[1] - rest[0],
    )[0]


def advice_on_the_key(result: Result, marks: Marks, say: Words) -> Advice:
    """Whatever cost most comes first."""
    first_s, lean, drift = (
        result.notes[0].start_s if result.notes else 0,
        result.tendency_cents or 0,
        result.drift_cents or 0,
    )
    worst_s = result.worst_phrase.start_s if result.worst_phrase else first_s
    # Wrong notes earn nothing, which is not the same as there being too few different ones.
    variety = marks.variety if marks.accuracy > t.POINTS[0][2] else 1
    factor, advice = min(
        (
            marks.taking_part,
            Advice(_longest_rest_s(result), say("you sang only a little of the song, so keep going from here.")),
        ),
        (variety, Advice(first_s, say("it stayed on one or two notes, so let the tune move up and down."))),
        (marks.steadiness, Advice(worst_s, say("much of it slid, so try landing on each note and holding it."))),
    )
    if factor < t.WORTH_SAYING or not result.notes:
        return advice
    if abs(drift) >= t.NOTICEABLE_DRIFT_CENTS:
        up, down = (
            say("by here you had drifted up, so keep your first note in mind."),
            say("by here you had drifted down, so keep your first note in mind."),
        )
        return Advice(result.notes[-1].start_s, up if drift > 0 else down)
    leaning = [note for note in result.notes if note.verdict == ("sharp" if lean > 0 else "flat")]
    if abs(lean) >= t.NOTICEABLE_CENTS and leaning:
        sharp, flat = (
            say("you tend to sing a little sharp, as here, so relax into each note."),
            say("you tend to sing a little flat, as here, so aim at the top of each note."),
        )
        return Advice(max(leaning, key=lambda note: note.end_s - note.start_s).start_s, sharp if lean > 0 else flat)
    return _on_the_notes(result, say)


def _place(marks: TuneMarks, number: int, say: Words) -> str:
    ordinals = say("first,second,third,fourth,fifth,sixth,seventh,eighth,ninth,tenth,eleventh,twelfth").split(",")
    place = (
        say("the {nth} note", nth=ordinals[number])
        if number < len(ordinals)
        else say("note {number}", number=number + 1)
    )
    lyric = marks.written.tune.notes[number].lyric.strip("~- ")
    return f"{place} (“{lyric}”)" if lyric else place


def _on_a_written_note(marks: TuneMarks, number: int, say: Words) -> str:
    error, place = float(marks.errors[number]), _place(marks, number, say)
    leap = marks.written.midi[number] - marks.written.midi[max(number - 1, 0)]
    sizes = (say("a little"), say("a semitone"), say("a tone"), say("far"))
    size = sizes[min(round(abs(error)), 3)]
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


def advice_on_the_tune(marks: TuneMarks, say: Words) -> Advice:
    heard, missed = np.flatnonzero(marks.heard), np.flatnonzero(~marks.heard)
    errors, starts = marks.errors[heard], marks.sung[1]
    wrong = heard[np.abs(errors) * 100 > t.WRONG_NOTE_CENTS]
    if len(missed) > len(wrong):
        before = heard[heard < missed[0]]
        return Advice(
            marks.sung[2, before[-1]] if len(before) else starts[heard[0]],
            say("{place} was left out, so practise from just before it.", place=_place(marks, missed[0], say)),
        )
    if abs(np.median(errors)) * 100 > t.WRONG_NOTE_CENTS:
        high, low = (
            say("the whole tune was above its key, so listen to the first note."),
            say("the whole tune was below its key, so listen to the first note."),
        )
        return Advice(starts[heard[0]], high if np.median(errors) > 0 else low)
    number, lateness = wrong[0] if len(wrong) else heard[np.abs(errors).argmax()], np.nan_to_num(marks.lateness)
    if not len(wrong) and np.abs(lateness).max() > np.mean(t.RHYTHM_ERROR[0]):
        place = _place(marks, number := np.abs(lateness).argmax(), say)
        late, early = (
            say("{place} came late, so tap the beat as you sing.", place=place),
            say("{place} came early, so tap the beat as you sing.", place=place),
        )
        return Advice(starts[number], late if lateness[number] > 0 else early)
    if abs(marks.errors[number]) * 100 <= t.IN_TUNE_CENTS:
        return Advice(
            starts[number], say("try holding {place} quite still, then softly.", place=_place(marks, number, say))
        )
    return Advice(starts[number], _on_a_written_note(marks, number, say))


def _opening(result: Result, say: Words) -> str:
    verdicts = [note.verdict for note in (result.tune or result).notes]
    right = sum(verdict not in ("off_key", "missed") for verdict in verdicts)
    words = band(result.score or 0, say)
    if result.tune:
        return say(
            "{words}: {right} of the tune's {all} notes were right.", words=words, right=right, all=len(verdicts)
        )
    return say("{words}: {right} of your {all} notes fitted the music.", words=words, right=right, all=len(verdicts))


def _remark(result: Result, noticed_no_backing: bool, say: Words) -> str | None:
    if result.warning:
        return result.warning
    if result.tune and result.tune.rhythm is not None:
        return say("Pitch {pitch}, rhythm {rhythm}.", pitch=result.tune.pitch, rhythm=result.tune.rhythm)
    if noticed_no_backing:
        return say("No backing was heard, so this was scored a cappella.")
    if result.key_confidence < t.UNSURE_KEY and not (result.a_cappella or result.tune):
        return say("The backing's key was hard to hear; if you know it, set it for a fairer score.")
    if result.best_phrase and not result.tune:
        return say("Your best phrase starts at {time}.", time=clock(result.best_phrase.start_s))
    return (
        say("You sang from {low} to {high}.", low=result.lowest_note, high=result.highest_note)
        if result.lowest_note
        else None
    )


def sentences(result: Result, advice: Advice, noticed_no_backing: bool, say: Words) -> tuple[str, ...]:
    practice = say("To practise, at {time}: {advice}", time=clock(advice.at_s), advice=advice.text)
    return tuple(filter(None, (_opening(result, say), practice, _remark(result, noticed_no_backing, say))))
