"""The scoring rule with one idea added or taken away, to show what each is worth."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from inkey.constants import KEY_HOP_FRAMES, Array
from inkey.judging.judge import Judging
from inkey.judging.notes import lengths, middles
from inkey.judging.rule import RULE, Rule, points
from inkey.keys import SIGNATURES

_SOUNDING = 0.5  # of the strongest pitch class in the backing


def _tuned(hearing: Judging, column: str = "plain") -> Array:
    moments = hearing.singing.moments
    return moments[column] - hearing.reference.cents[moments["frame"]] / 100


def _credit(hearing: Judging, column: str = "plain") -> Array:
    return RULE.credit(_tuned(hearing, column) - SIGNATURES[hearing.reference.keys[hearing.singing.moments["frame"]]])


def _with_credit(hearing: Judging, credit: Array, weights: Array | None = None) -> float:
    weights = hearing.singing.moments["weight"] if weights is None else weights
    return replace(hearing.marks(), accuracy=RULE.accuracy(credit, weights)).score


def _backing_plays(hearing: Judging, semitones_away: int) -> Array:
    assert hearing.backing
    nearby = hearing.singing.moments["frame"][:, None] // KEY_HOP_FRAMES + np.arange(-2, 3)
    chroma = hearing.backing.chroma.take(nearby, axis=0, mode="clip").mean(axis=1)
    own = chroma[np.arange(len(chroma)), (np.rint(_tuned(hearing)).astype(int) + semitones_away) % 12]
    return own > _SOUNDING * chroma.max(axis=1)


def _whole_notes(hearing: Judging, length_power: float) -> float:
    notes = hearing.singing.notes
    credit = RULE.credit(hearing.tuned_notes - SIGNATURES[hearing.reference.keys[middles(notes)]])
    return _with_credit(hearing, credit, lengths(notes) ** length_power)


def _supported(hearing: Judging) -> float:
    on_pitch = 1 - 2 * np.abs(_tuned(hearing) - np.rint(_tuned(hearing)))
    return _with_credit(hearing, np.maximum(_credit(hearing), on_pitch * _backing_plays(hearing, 0)))


def _clashing(hearing: Judging) -> float:
    clash = (_backing_plays(hearing, 1) | _backing_plays(hearing, -1)) & ~_backing_plays(hearing, 0)
    return _with_credit(hearing, _credit(hearing) - 0.3 * clash * np.maximum(_credit(hearing), 0))


VARIANTS: dict[str, Callable[[Judging], float]] = {
    "the rule as shipped": lambda hearing: hearing.marks().score,
    "without steadiness and variety": lambda hearing: points(hearing.marks().accuracy),
    "without the added cost of jarring errors": lambda hearing: hearing.marks(Rule(jarring_cost=0)).score,
    "one key trusted, as in every row below": lambda hearing: _with_credit(hearing, _credit(hearing)),
    "raw frames, vibrato and slides included": lambda h: _with_credit(
        h, _credit(h, "midi"), np.ones(len(h.singing.moments))
    ),
    "one verdict a note, weighed by length": lambda hearing: _whole_notes(hearing, 1),
    "the same, with short notes weighing more": lambda hearing: _whole_notes(hearing, 0.5),
    "notes that the backing plays are right": _supported,
    "scale notes that clash lose credit": _clashing,
}
