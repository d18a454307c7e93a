"""Key and tuning from the voice alone."""

from dataclasses import dataclass

import numpy as np

from inkey.constants import HOP_S, Array
from inkey.judging.notes import lengths, middles
from inkey.judging.profiles import key_with_signature
from inkey.judging.rule import RULE
from inkey.keys import Key

_DRIFT_WIDTH_S = 5.0
_PULL_TO_OVERALL = 0.1
_STARTS_WITHIN_CENTS = 65  # of the teacher's key
_SHARPNESS = 1.1  # of the confidence, for each note's credit


@dataclass(frozen=True)
class OwnKey:
    key: Key
    tuning_cents: Array  # at each note
    confidence: float


def drifting_tuning(notes: Array) -> Array:
    """The semitone grid that the singer is on around each note, in cents from A440. It may wander past ±50."""
    votes = lengths(notes) * np.exp(2j * np.pi * notes["midi"])
    second = (middles(notes) * HOP_S).astype(int)
    by_second = np.bincount(second, votes.real) + 1j * np.bincount(second, votes.imag)
    reach = int(3 * _DRIFT_WIDTH_S)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / _DRIFT_WIDTH_S) ** 2)
    nearby = np.convolve(by_second, kernel)[reach:-reach] + _PULL_TO_OVERALL * by_second.mean() * kernel.sum()
    return np.unwrap(np.angle(nearby[second])) * 50 / np.pi


def _fits(notes: Array, cents: Array) -> Array:
    """The credit that each signature would give, in notes."""
    weights = lengths(notes)
    credit = RULE.credit(notes["midi"] - cents / 100 - np.arange(12)[:, None])
    return (credit * weights).sum(axis=1) / weights.mean()


def own_key(notes: Array, given: Key | None) -> OwnKey:
    """The key and tuning that suit these notes best. A `given` key leaves only the tuning to find."""
    drifting = drifting_tuning(notes)
    steady = np.full(len(notes), np.angle((lengths(notes) * np.exp(2j * np.pi * notes["midi"])).sum()) * 50 / np.pi)
    if given:
        tunings = [track + shift for track in (steady, drifting) for shift in (0, -100, 100)]
        tunings = [track for track in tunings if abs(track[0]) < _STARTS_WITHIN_CENTS]
        return OwnKey(given, max(tunings, key=lambda cents: _fits(notes, cents)[given.signature]), 1.0)
    cents = max(steady, drifting, key=lambda cents: _fits(notes, cents).max())
    fits = _fits(notes, cents)
    chroma = np.bincount(np.rint(notes["midi"] - cents / 100).astype(int) % 12, lengths(notes), 12)
    confidence = 1 / float(np.exp(_SHARPNESS * (fits - fits.max())).sum())
    return OwnKey(key_with_signature(int(fits.argmax()), chroma), cents, confidence)
