"""What the key steps of a song add up to."""

from dataclasses import dataclass

import numpy as np

from inkey.constants import KEY_HOP_FRAMES, KEY_STEP_FRAMES, KEY_STEP_SPECTRA, Array
from inkey.hearing.partials import semitone_pairs, tuned_chroma, tuning_cents
from inkey.judging.music import confidence
from inkey.judging.music.key_path import key_log_probabilities, key_path, warm_up_steps
from inkey.judging.rule import Rule
from inkey.judging.series import moving_sum
from inkey.keys import KEYS, SIGNATURES

_SIGNATURE_OF_KEY = np.eye(12)[SIGNATURES]
_TONIC_CHORDS = np.array([np.isin((np.arange(12) - key.tonic) % 12, (0, 4 - key.minor, 7)) for key in KEYS]).T


def without_quiet_ends(steps: Array, level_db: Array, rule: Rule) -> Array:
    """Hiss or silence around a take is no part of it. `level_db` is for each frame."""
    if not len(level_db):
        return steps
    loud = level_db > level_db.max() - rule.quiet_ends_db
    heard = loud.take(steps["first_frame"][:, None] + np.arange(KEY_STEP_FRAMES), mode="clip").mean(axis=1) > 0.5
    tonal = steps["chroma"].min(axis=1).sum(axis=1) > rule.least_keyness  # in every spectrum of the step
    kept = np.flatnonzero(heard | tonal)
    return steps[kept[0] : kept[-1] + 1] if len(kept) else steps


def _chords(steps: Array, cents: float) -> Array:
    """(steps, spectra, 12): the probability that the backing's chord holds each pitch class."""
    on, beside = semitone_pairs(np.swapaxes(steps["harmony"][..., :2], 1, 2).astype(np.float32).reshape(-1, 24), cents)
    logits = on + (beside - on) * abs(cents) / 50
    halves = 1 / (1 + np.exp(-np.concatenate([logits[1:], logits[-1:]])))
    floor = np.sort(halves, axis=1)[:, 5:6]  # where the model is unsure, it gives every note a little
    halves = np.maximum(halves - floor, 0) / (1.001 - floor)
    return np.repeat(halves, KEY_STEP_SPECTRA // 2, axis=0).reshape(len(steps), -1, 12)


def _sameness(steps: Array) -> float:
    """The squared cosine of each spectrum with their mean. The fullest count most, since a voice covers the others."""
    chroma = steps["chroma"].reshape(-1, 24).astype(np.float32)
    power = (chroma**2).sum(axis=1)
    usual = (chroma * power[:, None]).sum(axis=0)
    return float(((chroma * usual).sum(axis=1) ** 2 * power).sum() / ((usual**2).sum() * (power**2).sum() + 1e-9))


@dataclass(frozen=True)
class Backing:
    """Arrays have a row for each spectrum."""

    starts: Array  # the first frame of each
    path: Array  # a key index
    odds: Array  # (spectra, 12): the probability of each signature, over the stretch that the spectrum is in
    chroma: Array  # (spectra, 12)
    notes: Array  # (spectra, 12): the probability that the chord holds each pitch class
    tuning_cents: float
    keyness: float  # this and the next are of the sound around the singing
    agreement: float  # of its partials on one tuning: about 1 for a band, and under a half for buzz or a choir
    sameness: float  # of its spectra: near 1 for a hum, and under 0.8 for chords that change
    probability: float  # of the path's signatures

    @classmethod
    def from_steps(cls, steps: Array, near_singing: Array, rule: Rule) -> "Backing":
        """`near_singing` is for each frame."""
        cents = tuning_cents(steps["tuning"].sum(dtype=complex))
        chroma, notes = tuned_chroma(steps["chroma"].astype(np.float32), cents), _chords(steps, cents)
        weight = np.minimum(
            np.maximum(
                chroma.sum(axis=(1, 2)) / rule.full_evidence_keyness,
                (notes > 0.5).sum(axis=(1, 2)) * (steps["voice_lead_db"] > 0),
            )
            / KEY_STEP_SPECTRA,
            1,
        )[:, None]
        drowned = np.interp(
            moving_sum(steps["voice_lead_db"], 9) / np.maximum(moving_sum(steps["voice_lead_db"] > 0, 9), 1),
            *rule.drowned_db,
        )[:, None]
        both_models = np.concatenate([steps["logits"], steps["harmony"][..., 2:]])
        plain, behind_the_voice = key_log_probabilities(both_models, cents, rule).reshape(2, len(steps), -1)
        evidence = (plain + drowned * (behind_the_voice - plain)) * weight
        path = key_path(evidence, rule)
        if (warming_up := warm_up_steps(path, rule)).any():
            chords = notes.mean(axis=1)
            at_home = chords / np.maximum(chords.sum(axis=1, keepdims=True), 2) @ _TONIC_CHORDS
            by_chords = rule.warm_up_say[0] * evidence + rule.warm_up_say[1] * (at_home - 1)
            evidence = np.where(warming_up[:, None], by_chords, evidence)
            path = key_path(evidence, rule)
        odds = np.zeros((len(KEYS), 12))
        for key in np.unique(path):
            mean = evidence[path == key].sum(axis=0) / max(weight[path == key].sum(), 1e-3)
            likelihood = np.exp(mean - mean.max())
            odds[key] = likelihood / likelihood.sum() @ _SIGNATURE_OF_KEY
        odds = np.repeat(odds[path], KEY_STEP_SPECTRA, axis=0)
        starts = (steps["first_frame"][:, None] + KEY_HOP_FRAMES * np.arange(KEY_STEP_SPECTRA)).ravel()
        chroma, notes = chroma.reshape(-1, 12), notes.reshape(-1, 12)
        path, near = np.repeat(path, KEY_STEP_SPECTRA), near_singing.take(starts, mode="clip")
        near |= not near.any()
        keyness, near_steps = confidence.keyness(chroma[near]), steps[near.reshape(len(steps), -1).any(axis=1)]
        agreement = abs(near_steps["tuning"].sum(dtype=complex)) / (near_steps["chroma"].sum(dtype=float) + 1e-6)
        probability = float(odds[np.arange(len(path)), SIGNATURES[path]][near].mean())
        return cls(starts, path, odds, chroma, notes, cents, keyness, agreement, _sameness(near_steps), probability)

    def spectrum_of_frames(self, count: int) -> Array:
        edges = np.minimum(np.maximum(np.concatenate([(0,), self.starts[1:], (count,)]), 0), count)
        return np.arange(len(self.starts), dtype=np.int32).repeat(edges[1:] - edges[:-1])
