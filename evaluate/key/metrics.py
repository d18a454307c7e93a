"""How right a key is."""

from collections.abc import Callable, Iterable

import mir_eval
import numpy as np

from inkey.constants import Array
from inkey.keys import Key, fifths_apart

MEASURES: dict[str, Callable[[Key, Key], float]] = {
    "accuracy": lambda truth, guess: truth == guess,
    "MIREX": lambda truth, guess: mir_eval.key.weighted_score(str(truth), str(guess)),
    "signature": lambda truth, guess: truth.signature == guess.signature,
    "KSEA": lambda truth, guess: {0: 1.0, 1: 0.5}.get(fifths_apart(truth.signature, guess.signature), 0.0),
    "mode": lambda truth, guess: truth.minor == guess.minor,
}


def marks(measure: str, truths: Iterable[Key], guesses: Iterable[Key | None]) -> Array:
    """No guess is a wrong one."""
    return np.array(
        [MEASURES[measure](t, guess) if guess else 0 for t, guess in zip(truths, guesses, strict=True)], float
    )


def parsed(name: str | None) -> Key | None:
    return Key.parse(name) if name else None
