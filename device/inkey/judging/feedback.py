"""What to tell the singer: how it went, one thing to practise and where, and anything else worth knowing."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from inkey.constants import Array
from inkey.judging.judge import Judging
from inkey.judging.marks.own_scale import QUARTER_TONES
from inkey.judging.marks.points import BANDS, WIDE_RANGE
from inkey.judging.marks.tally import Marks
from inkey.judging.rule import Rule
from inkey.judging.singing.notes import lengths, middles
from inkey.keys import KEYS
from inkey.result import Phrase, Result, TuneResult
from inkey.words import Words, clock


class Advice(NamedTuple):
    at_s: float
    text: str  # has no mark in it, so kind mode can show it
    wrong_note: int | None = None  # the place in `notes` of one that it calls wrong


def band(score: int, say: Words) -> str:
    words = (say("Keep going"), say("Getting there"), say("Good singing"), say("Beautifully in tune"))
    return words[int(np.searchsorted(BANDS, score, "right"))]


def _longest_rest_s(result: Result) -> float:
    ends = [0.0, *(note.end_s for note in result.notes)]
    return max(
        zip(ends, [*(note.start_s for note in result.notes), result.duration_s], strict=True),
        key=lambda rest: rest[1] - rest[0],
    )[0]


def cause_of_loss(result: Result, marks: Marks, found: list[Phrase], rule: Rule, say: Words) -> Advice | None:
    """What cost most, if it was not the notes."""
    first_s = result.notes[0].start_s
    worst_s = min(found, key=lambda phrase: phrase.score).start_s if found else first_s
    little = say("you sang only a little of the song, so keep going from here.")
    factor, advice = min(
        (marks.taking_part, Advice(_longest_rest_s(result), little)),
        (marks.variety, Advice(first_s, say("it stayed on one or two notes, so let the tune move up and down."))),
        (marks.steadiness, Advice(worst_s, say("much of it slid, so try landing on each note and holding it."))),
    )
    return advice if factor < rule.worth_saying else None


def _name(judging: Judging, number: int, midi: int) -> str:
    key = KEYS[judging.reference.keys[middles(judging.singing.notes)[number]]]
    return key.note_name(midi).rstrip("-0123456789")


def _on_a_wrong_note(result: Result, judging: Judging, number: int, say: Words) -> Advice:
    """With no tune, the right note is the nearest one that belongs. Where two are about as near, both are named."""
    note, sung = result.notes[number], judging.tuned_notes[number]
    near = np.arange(note.midi - 6, note.midi + 7)
    right = near[judging.right_pitches[number, near % 12] >= min(0.5, judging.right_pitches[number].max())]
    below, above = int(right[right < sung].max(initial=near[0])), int(right[right > sung].min(initial=near[-1]))
    low, high, lean = _name(judging, number, below), _name(judging, number, above), (above - sung) - (sung - below)
    if abs(lean) < 0.5:
        text = say(
            "a note fell between {low} and {high}, so sing that phrase slowly and land on one of them.",
            low=low,
            high=high,
        )
    elif lean < 0:
        text = say("a note was well under {note}, so sing that phrase slowly and reach up to it.", note=high)
    else:
        text = say("a note was well over {note}, so sing that phrase slowly and settle down on it.", note=low)
    return Advice(note.start_s, text, number)


def _are_whole_notes(notes: Array, rule: Rule) -> Array:
    """Long enough to be heard as a note, and not the scoop into a longer one, or its fall."""
    frames = lengths(notes)
    joined = (notes["start"][1:] - notes["end"][:-1] <= 2) & (np.abs(np.diff(notes["midi"])) < rule.scoop_within)
    before_a_longer, after_a_longer = joined & (2 * frames[1:] > frames[:-1]), joined & (2 * frames[:-1] > frames[1:])
    return (frames >= rule.blamed_frames) & ~np.append(before_a_longer, False) & ~np.append(False, after_a_longer)


def _outside_the_music(judging: Judging, whole: Array, score: int) -> Array:
    """The notes that surely lay outside, on one clear pitch."""
    rule = judging.rule
    outside = (judging.odds_of_being_wrong > rule.blame_odds) & whole & (score < rule.blamed_below)
    for number in np.flatnonzero(outside):
        start, end, _, voice = judging.singing.notes[number]
        own = judging.singing.moments_of(voice)
        outside[number] = own["plain"][slice(*np.searchsorted(own["frame"], (start, end)))].std() < rule.most_wavering
    return outside


def advice_on_the_notes(result: Result, judging: Judging, score: int, say: Words) -> Advice:
    """The worst fault of which the judge is sure: a wrong note, a drift, a strange note, or one off its centre."""
    rule, frames, notes = judging.rule, lengths(judging.singing.notes), result.notes
    longest, drift = int(frames.argmax()), result.drift_cents or 0
    if not _has_quarter_tones(judging):
        whole, cents = _are_whole_notes(judging.singing.notes, rule), np.abs([note.cents for note in notes])
        outside = _outside_the_music(judging, whole, score)
        # With no chord for it to clash with, a clean accidental may be what is written.
        if (wrong := outside & ((cents > rule.meant_cents) | (not result.a_cappella))).any():
            return _on_a_wrong_note(result, judging, int((wrong * np.sqrt(frames) * (80 - cents)).argmax()), say)
        if abs(drift) >= rule.noticeable_drift_cents:
            up = say("by here you had drifted up, so keep your first note in mind.")
            down = say("by here you had drifted down, so keep your first note in mind.")
            return Advice(notes[-1].start_s, up if drift > 0 else down)
        if outside.any():
            note = notes[number := int((outside * frames).argmax())]
            text = say(
                "the {note} is outside your key, so check it against the tune.", note=_name(judging, number, note.midi)
            )
            return Advice(note.start_s, text)
        off_centre = cents * [note.verdict in ("sharp", "flat") for note in notes] * whole * np.sqrt(frames)
        if off_centre.any():
            note = notes[number := int(off_centre.argmax())]
            name = _name(judging, number, note.midi)
            flat = say("the {note} was flat, so aim at the top of it.", note=name)
            return Advice(
                note.start_s, flat if note.cents < 0 else say("the {note} was sharp, so relax into it.", note=name)
            )
    name = _name(judging, longest, notes[longest].midi)
    return Advice(notes[longest].start_s, say("try holding the {note} quite still, then softly.", note=name))


def _has_quarter_tones(judging: Judging) -> bool:
    return judging.own_scale is not None and judging.own_scale.scale == QUARTER_TONES


def band_of(result: Result, say: Words) -> str:
    """Against a tune, it is no better than the share of its notes that were nearer their own pitch than another."""
    notes = result.tune.marked_notes if result.tune else ()
    near = 100 * sum(note.cents is not None and abs(note.cents) <= 50 for note in notes) // len(notes) if notes else 100
    return band(min(result.score or 0, near), say)


def _right_notes(tune: TuneResult) -> tuple[int, int]:
    return sum(note.verdict not in ("off_key", "missed") for note in tune.marked_notes), len(tune.marked_notes)


def _opening(result: Result, lost_otherwise: bool, say: Words) -> str:
    """It is worded from the score, and so cannot disagree with it."""
    score = result.score or 0
    words = band_of(result, say)
    if result.tune:
        right, count = _right_notes(result.tune)
        return say("{words}: {right} of the tune's {all} notes were right.", words=words, right=right, all=count)
    if lost_otherwise:
        return say("{words}: a song takes more than right notes.", words=words)
    return (
        say("{words}: many of your notes missed the music.", words=words),
        say("{words}: some of your notes were in tune, and some fell between.", words=words),
        say("{words}: most of your notes were in tune.", words=words),
        say("{words}: nearly every note was in tune.", words=words),
    )[int(np.searchsorted(BANDS, score, "right"))]


def unsure(result: Result, say: Words) -> str | None:
    if not result.score_range or result.score_range[1] - result.score_range[0] <= WIDE_RANGE:
        return None
    low, high = result.score_range
    return say("Sing more for a surer score: this one could be {low} to {high}.", low=low, high=high)


def _remarks(result: Result, judging: Judging, say: Words) -> Iterator[str | None]:
    """The most useful first."""
    yield result.warning
    if (tune := result.tune) and tune.verses > 1:
        yield say("Verses sung: {sung} of {all}.", sung=tune.verses_sung, all=tune.verses)
    if tune and tune.passage and judging.options.passage:
        yield say("Marked on notes {first} to {last}.", first=tune.passage[0], last=tune.passage[1])
    if result.tune and result.tune.rhythm is not None:
        yield say("Pitch {pitch}, rhythm {rhythm}.", pitch=result.tune.pitch, rhythm=result.tune.rhythm)
    if _has_quarter_tones(judging) and not result.tune:
        yield say("Your notes fitted a scale with quarter-tones best, so they were scored in that.")
    if result.a_cappella and not judging.options.a_cappella:
        yield say("No backing was heard, so this was scored a cappella.")
    if result.key_confidence < judging.rule.unsure_key and not (result.a_cappella or result.tune):
        yield say("The backing's key was hard to hear; if you know it, set it for a fairer score.")
    if result.best_phrase and not result.tune:
        yield say("Your best phrase starts at {time}.", time=clock(result.best_phrase.start_s))
    if result.lowest_note:
        yield say("You sang from {low} to {high}.", low=result.lowest_note, high=result.highest_note)


def sentences(result: Result, advice: Advice, lost_otherwise: bool, judging: Judging, say: Words) -> tuple[str, ...]:
    practice = say("To practise, at {time}: {advice}", time=clock(advice.at_s), advice=advice.text)
    remark = next(filter(None, _remarks(result, judging, say)), None)
    return tuple(filter(None, (_opening(result, lost_otherwise, say), practice, remark)))
