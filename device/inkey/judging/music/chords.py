"""Which notes are right at each moment: the scale, as the backing's chords alter it.

Only the backing's chords are consulted, so a wrong note cannot vouch for itself.
"""

from functools import partial

import numpy as np

from inkey.constants import KEY_STEP_SPECTRA, Array
from inkey.judging.rule import RULE, Rule
from inkey.keys import IN_SCALE, Key

#: Semitones above the signature's major tonic, and whether each is usually a sharp (1) or a flat (-1).
_ACCIDENTALS, _USUALLY = np.array([1, 3, 6, 8, 10]), np.array([1, -0.3, 1, 0.01, -1])


def _share(notes: Array, tonic: int, *tones: int) -> float:
    """Of the time, for which these semitones above the tonic all sound."""
    return float(notes[:, (tonic + np.array(tones)) % 12].min(axis=1).mean())


def is_blues(notes: Array, tonic: int, rule: Rule = RULE) -> bool:
    """Dominant sevenths on the tonic and the fourth, or bare fifths, which leave the third to the singer."""
    share, usual = partial(_share, notes, tonic), notes.mean(axis=0).take(tonic + np.arange(12), mode="wrap")
    if usual[10] <= usual[11] or share(0, 7) <= share(5, 0):  # the second: it is only the dominant of another key
        return False
    bare = max(usual[3], usual[4]) < rule.bare_thirds * min(usual[0], usual[7]) and usual[9] > usual[8]
    return bool(bare) or (share(0, 4, 10) > rule.blues_home and share(5, 9, 3) > rule.blues_fourth)


def blues_key(notes: Array, heard: Key, rule: Rule) -> Key | None:
    """The key of a blues, whose sevenths may have passed for the dominants of a key one or two fifths down."""
    if is_blues(notes, heard.tonic, rule):
        return heard
    for key in (heard.transposed(7), heard.transposed(2)):
        if _share(notes, key.tonic, 0, 4, 10) > rule.plainly_blues_home and is_blues(notes, key.tonic, rule):
            return key
    return None


def with_blue_notes(right: Array, tonic: int) -> Array:
    right[:, (tonic + np.array([0, 2, 3, 4, 5, 6, 7, 9, 10])) % 12] = 1
    return right


def with_chords(right: Array, notes: Array, signatures: Array, rule: Rule = RULE) -> Array:
    """`right` (spectra, 12) is how surely each pitch class is in the key. Gives the same for the harmony."""
    rows, degrees = np.arange(len(notes))[:, None], (signatures[:, None] + np.arange(12)) % 12
    right, chord = right.take(12 * rows + degrees), notes.take(12 * rows + degrees)

    def at(levels: Array, semitones: Array | int) -> Array:
        columns = (_ACCIDENTALS + semitones) % 12
        return levels.take(columns, axis=1) if columns.ndim == 1 else levels.take(12 * rows + columns)

    # A chord's major third replaces the note below it, and its minor third or seventh the note above.
    sharpness = at(chord, -4) + at(chord, 3) - at(chord, -3) - at(chord, 4) + at(chord, 1) - at(chord, -1) + _USUALLY
    replaced = np.where(sharpness > 0, -1, 1)
    lead = at(chord, 0) - at(chord, replaced)
    called = np.interp(at(chord, 0), *rule.called_for) * (lead > -0.2)
    played, plain = np.interp(chord, *rule.plainly_sounding), np.interp(lead, *rule.plainly_sounding)
    plain[-KEY_STEP_SPECTRA:] = 0  # the last chord may be cut off
    right = np.maximum(right, played * IN_SCALE[0])
    right[:, _ACCIDENTALS] = np.maximum(right[:, _ACCIDENTALS] * (1 - at(played, replaced)), called)
    for side in (-1, 1):
        beside = (_ACCIDENTALS + side) % 12
        right[:, beside] *= 1 - plain * (replaced == side) * (1 - played[:, beside])
    return right[rows, (np.arange(12) - signatures[:, None]) % 12]


def passing(notes: Array, tuned_midi: Array, right: Array, rule: Rule) -> Array:
    """How surely each is a short chromatic note that leads to a right one: by step, or leaning up into it."""
    nearest = np.rint(tuned_midi)
    near = notes["start"][1:] - notes["end"][:-1] < rule.passing_gap_frames
    starts = np.append(True, ~near | (np.diff(nearest) != 0))[: len(notes)]  # a consonant may cut one note in two
    pitch, sound, whole = nearest[starts], right[starts] >= 0.5, np.cumsum(starts) - 1
    frames = np.bincount(whole, notes["end"] - notes["start"])
    step_out = np.append(np.where(near[starts[1:]], np.diff(pitch), 0), 0)[: len(pitch)]
    before, after = (np.arange(len(pitch)) + np.array([[-1], [1]])) % max(len(pitch), 1)
    step_in, found = step_out[before], np.zeros(len(pitch), bool)
    by_step = (step_in != 0) & (np.abs(step_in) <= 2) & (sound[before] | (step_in == step_out))
    leading = ~sound & np.where(
        by_step,
        (np.abs(step_out) == 1) & (frames <= rule.passing_frames),
        (step_out == 1) & (frames <= rule.leaning_frames),
    )
    for _ in range(2):  # a run may have two in a row
        found = leading & (sound | found)[after]
    return found[whole] * np.interp(np.abs(tuned_midi - nearest), *rule.passing_within)
