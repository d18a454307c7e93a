"""What the key steps of a song add up to."""

from dataclasses import dataclass

import numpy as np

from inkey.constants import KEY_STEP_SPECTRA, Array
from inkey.hearing.partials import tuned_chroma, tuning_cents
from inkey.judging import confidence, hmm
from inkey.keys import SIGNATURES

_FULL_EVIDENCE_KEYNESS = 0.8
_CALIBRATION = 1.0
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
