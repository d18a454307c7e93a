"""Which notes are right at each moment: the scale, as the backing's chords alter it.

Only the backing's chords are consulted, so a wrong note cannot vouch for itself.
"""

from functools import partial

import numpy as np

from inkey.constants import Array
from inkey.judging import thresholds as t
from inkey.judging.notes import moving_sum
from inkey.keys import IN_SCALE, Key

#: Semitones above the signature's major tonic, and whether each is usually a sharp (1) or a flat (-1).
_ACCIDENTALS, _USUALLY = np.array([1, 3, 6, 8, 10]), np.array([1, -0.3, 1, 0.01, -1])


def _nearby_mean(notes: Array, width: int) -> Array:
    sums = np.zeros((len(notes) + width, 12), np.float32)
    sums[width // 2 + 1 :][: len(notes)] = notes
    np.cumsum(sums, axis=0, out=sums)
    return (sums[width:] - sums[:-width]) / min(width, len(notes))


def _share(notes: Array, tonic: int, *tones: int) -> float:
    """Of the time, for which these semitones above the tonic all sound."""
    return float(notes[:, (tonic + np.array(tones)) % 12].min(axis=1).mean())


def is_blues(notes: Array, tonic: int) -> bool:
    """Dominant sevenths on the tonic and the fourth, or bare fifths, which leave the third to the singer."""
    share = partial(_share, notes, tonic)
    at_home = share(0, 7) > share(5, 0)  # or it is only the dominant of another key
    bare = max(share(3), share(4)) < t.BARE_THIRDS * min(share(0), share(7)) and share(9) > share(8)
    sevenths = share(0, 4, 10) > t.BLUES_HOME and share(5, 9, 3) > t.BLUES_FOURTH
    return at_home and share(10) > share(11) and (bare or sevenths)


def blues_key(notes: Array, heard: Key) -> Key | None:
    """The key of a blues, whose sevenths may have passed for the dominants of a key one or two fifths down."""
    if is_blues(notes, heard.tonic):
        return heard
    for key in (heard.transposed(7), heard.transposed(2)):
        if is_blues(notes, key.tonic) and _share(notes, key.tonic, 0, 4, 10) > t.PLAINLY_BLUES_HOME:
            return key
    return None


def with_blue_notes(right: Array, tonic: int) -> Array:
    right[:, (tonic + np.array([0, 2, 3, 4, 5, 6, 7, 9, 10])) % 12] = 1
    return right


def with_chords(right: Array, notes: Array, signatures: Array) -> Array:
    """`right` (spectra, 12) is how surely each pitch class is in the key. Gives the same for the harmony."""
    rows, degrees = np.arange(len(notes))[:, None], (signatures[:, None] + np.arange(12)) % 12
    right, chord = right[rows, degrees], notes[rows, degrees]
    mode = _nearby_mean(chord, t.MODE_SPECTRA)  # by degree, so that the next key's notes are not taken for a mode

    def at(levels: Array, semitones: Array | int) -> Array:
        return levels[rows, (_ACCIDENTALS + semitones) % 12]

    # A chord's major third replaces the note below it, and its minor third or seventh the note above.
    sharpness = at(chord, -4) + at(chord, 3) - at(chord, -3) - at(chord, 4) + at(chord, 1) - at(chord, -1) + _USUALLY
    replaced = np.where(sharpness > 0, -1, 1)
    lead = at(chord, 0) - at(chord, replaced)
    modal = np.interp(at(mode, 0) - 2 * at(mode, replaced), *t.IN_THE_MODE) * (1 - np.interp(-lead, *t.CALLED_FOR))
    called = np.maximum(np.interp(at(chord, 0), *t.CALLED_FOR) * (lead > -0.2), modal)
    uncontested = 1 - np.interp(np.maximum(at(chord, -1), at(chord, 1)), *t.CALLED_FOR)
    # A singer on a chord's third hides it from the model, but the notes a third either side still leave room for it.
    between = np.minimum(np.maximum(at(chord, -3), at(chord, -4)), np.maximum(at(chord, 3), at(chord, 4)))
    called = np.maximum(called, np.interp(between, *t.FRAMED) * uncontested)
    # Next to a chromatic chord tone, the note that avoids a gap of three semitones belongs too.
    sharpened, flattened = np.zeros((2, *chord.shape))
    sharpened[:, _ACCIDENTALS], flattened[:, _ACCIDENTALS] = called * (replaced < 0), called * (replaced > 0)
    called = np.maximum(called, np.maximum(at(sharpened, 2), at(flattened, -2)) * uncontested)
    played, plain = np.interp(chord, *t.PLAINLY_SOUNDING), np.interp(lead, *t.PLAINLY_SOUNDING)
    plain[-t.UNSETTLED_SPECTRA :] = 0
    right = np.maximum(right, played * IN_SCALE[0])
    right[:, _ACCIDENTALS] = np.maximum(right[:, _ACCIDENTALS] * (1 - at(played, replaced)), called)
    for side in (-1, 1):
        beside = (_ACCIDENTALS + side) % 12
        right[:, beside] *= 1 - plain * np.where(replaced == side, 1, t.RUB) * (1 - played[:, beside])
    return right[rows, (np.arange(12) - signatures[:, None]) % 12]


def passing(notes: Array, tuned_midi: Array, right: Array) -> Array:
    """How surely each is a short chromatic note that leads to a right one: by step, or leaning up into it."""
    nearest = np.rint(tuned_midi)
    near = notes["start"][1:] - notes["end"][:-1] < t.PASSING_GAP_FRAMES
    starts = np.append(True, ~near | (np.diff(nearest) != 0))[: len(notes)]  # a consonant may cut one note in two
    pitch, sound, whole = nearest[starts], right[starts] >= 0.5, np.cumsum(starts) - 1
    frames = np.bincount(whole, notes["end"] - notes["start"])
    step_out = np.append(np.where(near[starts[1:]], np.diff(pitch), 0), 0)[: len(pitch)]
    step_in, found = np.roll(step_out, 1), np.zeros(len(pitch), bool)
    for _ in range(2):  # a run may have two in a row
        by_step = np.isin(np.abs(step_in), (1, 2)) & (np.roll(sound, 1) | (step_in == step_out))
        leading = np.where(
            by_step,
            (np.abs(step_out) == 1) & (frames <= t.PASSING_FRAMES),
            (step_out == 1) & (frames <= t.LEANING_FRAMES),
        )
        found = ~sound & leading & np.roll(sound | found, -1)
    off = np.abs(tuned_midi - nearest)
    around = moving_sum(off, t.PRECISE_NOTES) / moving_sum(np.ones(len(off)), t.PRECISE_NOTES)
    # From a singer who is not otherwise precise, it is just one more note that was missed.
    return found[whole] * np.interp(off, *t.PASSING_WITHIN) * np.interp(around, *t.PRECISE_WITHIN)
