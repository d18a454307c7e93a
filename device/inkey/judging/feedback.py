"""What to tell the singer: each note's verdict, the phrases, and a few plain sentences."""

from dataclasses import replace

import numpy as np

from inkey.constants import HOP_S, Array
from inkey.judging.notes import lengths
from inkey.judging.rule import RULE, Marks, points
from inkey.keys import IN_SCALE, KEYS
from inkey.result import Note, Phrase, Result

IN_TUNE_CENTS = 25
_BREATH_FRAMES = 9
_PHRASE_NOTES, _LONGEST_PHRASE_NOTES = 4, 16
_RANGE_NOTE_FRAMES = 8
_NOTICEABLE_CENTS, _NOTICEABLE_DRIFT_CENTS = 10, 30
_UNSURE_KEY, _MOSTLY_HELD = 0.4, 0.52


def clock(seconds: float) -> str:
    return f"{int(seconds) // 60}:{int(seconds) % 60:02}"


def _note(row: tuple[int, int, float, int], midi: float, key_index: int) -> Note:
    nearest, key = round(midi), KEYS[key_index]
    cents = round(100 * (midi - nearest))
    verdict = "in_tune" if abs(cents) <= IN_TUNE_CENTS else "sharp" if cents > 0 else "flat"
    verdict = verdict if IN_SCALE[key.signature, nearest % 12] else "off_key"
    return Note(
        round(row[0] * HOP_S, 2), round(row[1] * HOP_S, 2), key.note_name(nearest), nearest, cents, verdict, row[3]
    )


def _phrases(notes: Array, degrees: Array) -> list[Phrase]:
    credit, weights = RULE.credit(degrees), lengths(notes)
    ends = np.maximum.accumulate(notes["end"])
    breath_after = np.append(notes["start"][1:] - ends[:-1] >= _BREATH_FRAMES, True)
    phrases, first = [], 0
    for stop, breath in enumerate(breath_after.tolist(), 1):
        if stop - first >= (_PHRASE_NOTES if breath else _LONGEST_PHRASE_NOTES):
            score = round(points(RULE.accuracy(credit[first:stop], weights[first:stop])))
            phrases.append(
                Phrase(round(int(notes["start"][first]) * HOP_S, 2), round(int(ends[stop - 1]) * HOP_S, 2), score)
            )
            first = stop
    return phrases


def _range(notes: tuple[Note, ...]) -> tuple[str | None, str | None]:
    """Of notes held long enough, and near enough to others, not to be slips of the tracker."""
    held = sorted((n for n in notes if n.end_s - n.start_s >= _RANGE_NOTE_FRAMES * HOP_S), key=lambda n: n.midi)
    if not held:
        return None, None
    low, high = held[len(held) // 10].midi - 7, held[-1 - len(held) // 10].midi + 7
    held = [note for note in held if low <= note.midi <= high]
    return held[0].name, held[-1].name


def _opening(result: Result) -> str:
    words = ("Keep going", "Getting there", "Good singing", "Beautifully in tune")[
        int(np.searchsorted((35, 65, 88), result.score or 0, "right"))
    ]
    return f"{words}: {round(100 * (result.in_key or 0))}% of your singing was in key."


def _advice(result: Result, marks: Marks) -> str | None:
    lean, drift, worst = result.tendency_cents or 0, result.drift_cents or 0, result.worst_phrase
    if marks.variety < 0.2 * marks.accuracy and marks.held > _MOSTLY_HELD:
        return "Most of it stayed on one note, so let the tune move up and down."
    if marks.held < _MOSTLY_HELD:
        return "Much of it slid or was spoken, so try landing on each note and holding it."
    if abs(drift) >= _NOTICEABLE_DRIFT_CENTS:
        return f"You drifted {abs(drift):.0f} cents {'up' if drift > 0 else 'down'}, so keep your first note in mind."
    if abs(lean) >= _NOTICEABLE_CENTS:
        remedy = "sharp, so relax into" if lean > 0 else "flat, so aim at the top of"
        return f"You tend to sing a little {remedy} each note."
    if worst and worst.score < 75:
        return f"The phrase at {clock(worst.start_s)} is the one to practise."
    return None


def _remark(result: Result, noticed_no_backing: bool) -> str | None:
    if noticed_no_backing:
        return "No backing was heard, so this was scored a cappella."
    if result.key_confidence < _UNSURE_KEY and not result.a_cappella:
        return "The backing's key was hard to hear; if you know it, set it for a fairer score."
    if result.best_phrase:
        return f"Your best phrase starts at {clock(result.best_phrase.start_s)}."
    return f"You sang from {result.lowest_note} to {result.highest_note}." if result.lowest_note else None


def with_feedback(
    result: Result, notes: Array, tuned_midi: Array, keys: Array, marks: Marks, noticed_no_backing: bool
) -> Result:
    """`tuned_midi` and `keys` are for each of `notes`."""
    judged = tuple(map(_note, notes.tolist(), tuned_midi.tolist(), keys.tolist()))
    degrees = tuned_midi - np.array([KEYS[index].signature for index in keys.tolist()])
    phrases = sorted(_phrases(notes, degrees), key=lambda phrase: phrase.score) if judged else []
    cents = [note.cents for note in judged if note.verdict != "off_key"]
    lowest, highest = _range(judged)
    result = replace(
        result,
        notes=judged,
        lowest_note=lowest,
        highest_note=highest,
        tendency_cents=round(sum(cents) / len(cents), 1) if cents else None,
        best_phrase=phrases[-1] if phrases else None,
        worst_phrase=phrases[0] if len(phrases) > 1 else None,
    )
    sentences = (_opening(result), _advice(result, marks), _remark(result, noticed_no_backing))
    return replace(result, feedback=tuple(filter(None, sentences)))
