"""What the key steps of a song add up to."""

from dataclasses import dataclass

import numpy as np

from inkey.constants import KEY_STEP_SPECTRA, Array
from inkey.key import confidence, hmm
from inkey.key.names import SIGNATURES
from inkey.key.partials import tuned_chroma, tuning_cents

_FULL_EVIDENCE_KEYNESS = 0.8
_TUNING_WRAP_CENTS = 62  # past 50, so that a backing between two semitones does not flicker between them
_CALIBRATION = 1.0
_CONSTANT_RISE = 0.05  # a step: how soon a hum that starts late is discounted
_SIGNATURE_OF_KEY = np.eye(12)[SIGNATURES]


def _evidence(steps: Array, cents: float) -> tuple[Array, Array]:
    """Log-likelihoods (steps, 24), flattened where there is little tonal sound, and chroma (spectra, 12)."""
    chroma = tuned_chroma(steps["chroma"].astype(np.float32), cents)
    weight = np.minimum(chroma.sum(axis=(1, 2)) / (KEY_STEP_SPECTRA * _FULL_EVIDENCE_KEYNESS), 1)
    return hmm.key_log_probabilities(steps["logits"], cents) * weight[:, None], chroma.reshape(-1, 12)


@dataclass(frozen=True)
class Backing:
    path: Array  # a key index for each step
    odds: Array  # (steps, 12): the probability of each signature, over the stretch that the step is in
    chroma: Array  # (spectra, 12)
    tuning_cents: float
    keyness: float
    moving_keyness: float  # less whatever never stops, such as hum

    @classmethod
    def from_steps(cls, steps: Array) -> "Backing":
        cents = tuning_cents(steps["tuning"].sum(dtype=complex))
        evidence, chroma = _evidence(steps, cents)
        path = hmm.final_path(evidence)
        odds = np.zeros((len(steps), 12))
        for stretch in np.split(np.arange(len(steps)), np.flatnonzero(np.diff(path)) + 1):
            heard = evidence[stretch]
            likelihood = np.exp(_CALIBRATION * heard.sum(axis=0) / max(heard.any(axis=1).sum(), 1))
            odds[stretch] = likelihood / likelihood.sum() @ _SIGNATURE_OF_KEY
        sounding = chroma[chroma.any(axis=1)]
        constant = np.sort(sounding, axis=0)[len(sounding) // 8] if len(sounding) else 0
        moving = confidence.keyness(np.maximum(chroma - constant, 0))
        return cls(path, odds, chroma, cents, confidence.keyness(chroma), moving)

    @property
    def probability(self) -> float:
        return float(self.odds[np.arange(len(self.path)), SIGNATURES[self.path]].mean())


class LiveBacking:
    """The same from the past only."""

    def __init__(self) -> None:
        self.key_index = 0
        self.tuning_cents = self.keyness = self.moving_keyness = 0.0
        self._constant = np.ones(12)
        self._filter = hmm.ForwardFilter()
        self._tuning, self._steps = 0j, 0

    def update(self, step: Array) -> None:
        self._tuning += complex(step["tuning"][0])
        cents = tuning_cents(self._tuning)
        nearest = cents + 100 * round((self.tuning_cents - cents) / 100)
        self.tuning_cents = nearest if abs(nearest) < _TUNING_WRAP_CENTS else cents
        evidence, chroma = _evidence(step, self.tuning_cents)
        self._steps += 1
        self.keyness += (confidence.keyness(chroma) - self.keyness) / self._steps
        self._constant = np.minimum(self._constant + _CONSTANT_RISE, chroma.mean(axis=0))
        moving = confidence.keyness(np.maximum(chroma - self._constant, 0))
        self.moving_keyness += (moving - self.moving_keyness) / self._steps
        self.key_index = self._filter.update(evidence[0])
