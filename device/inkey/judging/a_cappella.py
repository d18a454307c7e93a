"""Key and tuning from the voice alone."""

from dataclasses import dataclass

import numpy as np

from inkey.constants import HOP_S, Array
from inkey.judging import thresholds as t
from inkey.judging.exercise import transpositions
from inkey.judging.hmm import viterbi
from inkey.judging.notes import lengths, middles
from inkey.judging.profiles import key_with_signature
from inkey.judging.rule import PLAIN_SCALES, RULE
from inkey.keys import Key


@dataclass(frozen=True)
class OwnKey:
    key: Key
    tuning_cents: Array  # at each note
    confidence: float
    rises: Array  # semitones by which each note's key lies above that one, as in a warm-up
    credit: float


def drifting_tuning(notes: Array) -> Array:
    """The semitone grid that the singer is on around each note, in cents from A440. It may wander past ±50."""
    votes = lengths(notes) * np.exp(2j * np.pi * notes["midi"])
    second = (middles(notes) * HOP_S).astype(int)
    by_second = np.bincount(second, votes.real) + 1j * np.bincount(second, votes.imag)
    reach = int(3 * t.DRIFT_WIDTH_S)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / t.DRIFT_WIDTH_S) ** 2)
    nearby = np.convolve(by_second, kernel)[reach:-reach] + t.PULL_TO_OVERALL * by_second.mean() * kernel.sum()
    return np.unwrap(np.angle(nearby[second])) * 50 / np.pi


def _fits(notes: Array, cents: Array) -> Array:
    """The credit that each signature would give, in notes."""
    weights = lengths(notes)
    credit = RULE.credit(notes["midi"] - cents / 100 - np.arange(12)[:, None], PLAIN_SCALES)
    return (credit * weights).sum(axis=1) / weights.mean()


def _fitted(notes: Array, given: Key | None, rises: Array) -> OwnKey:
    notes = notes.copy()
    notes["midi"] -= rises
    drifting = drifting_tuning(notes)
    steady = np.full(len(notes), np.angle((lengths(notes) * np.exp(2j * np.pi * notes["midi"])).sum()) * 50 / np.pi)
    if given:
        tunings = [track + shift for track in (steady, drifting) for shift in (0, -100, 100)]
        tunings = [track for track in tunings if abs(track[0]) < t.STARTS_WITHIN_CENTS]
        credit, cents = max(
            ((_fits(notes, cents)[given.signature], cents) for cents in tunings), key=lambda pair: pair[0]
        )
        return OwnKey(given, cents, 1.0, rises, credit / len(notes))
    fits, cents = max(((_fits(notes, cents), cents) for cents in (steady, drifting)), key=lambda pair: pair[0].max())
    chroma = np.bincount(np.rint(notes["midi"] - cents / 100).astype(int) % 12, lengths(notes), 12)
    confidence = 1 / float(np.exp(t.KEY_SHARPNESS * (fits - fits.max())).sum())
    return OwnKey(key_with_signature(int(fits.argmax()), chroma), cents, confidence, rises, fits.max() / len(notes))


def _mended(notes: Array, own: OwnKey) -> Array:
    """The rises again, now that the scale is known: a phrase's first or last notes may have gone with its neighbour."""
    levels = np.arange(own.rises.min() - 1, own.rises.max() + 2)[:100]
    degrees = notes["midi"] - own.tuning_cents / 100 - own.key.signature
    fits = RULE.credit(degrees[:, None] - levels, PLAIN_SCALES) * (lengths(notes) / lengths(notes).mean())[:, None]
    steps = np.abs(levels[:, None] - levels)
    return levels[viterbi(fits + t.EXERCISE_LOYALTY * (levels == own.rises[:, None]), t.EXERCISE_RISE * steps)]


def own_key(notes: Array, given: Key | None) -> OwnKey:
    """The key and tuning that suit these notes best. A `given` key leaves only the tuning to find."""
    plain = _fitted(notes, given, np.zeros(len(notes), int))
    if plain.credit < 1 - t.EXERCISE_GAIN and (rises := transpositions(notes)) is not None:
        rising = _fitted(notes, given, _mended(notes, _fitted(notes, given, rises)))
        return rising if rising.credit > plain.credit + t.EXERCISE_GAIN else plain
    return plain
