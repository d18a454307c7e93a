"""What the key steps of a song add up to."""

from dataclasses import dataclass

import numpy as np

from inkey.constants import KEY_CONTEXT_STEPS, KEY_HOP_FRAMES, KEY_STEP_FRAMES, KEY_STEP_SPECTRA, Array
from inkey.hearing.partials import semitone_pairs, tuned_chroma, tuning_cents
from inkey.judging import confidence, hmm
from inkey.judging import thresholds as t
from inkey.judging.notes import moving_sum
from inkey.keys import IN_SCALE, KEYS, SIGNATURES

_SIGNATURE_OF_KEY = np.eye(12)[SIGNATURES]
_OUTSIDE = ~IN_SCALE[SIGNATURES].T  # (pitch classes, keys)
_TRIADS = np.array([np.roll(np.eye(12)[[0, 4 - key.minor, 7]].sum(axis=0), key.tonic) for key in KEYS]).T


def without_quiet_ends(steps: Array, level_db: Array) -> Array:
    """Hiss or silence around a take is no part of it. `level_db` is for each frame."""
    if not len(level_db):
        return steps
    loud = level_db > level_db.max() - t.QUIET_ENDS_DB
    heard = loud.take(steps["first_frame"][:, None] + np.arange(KEY_STEP_FRAMES), mode="clip").mean(axis=1) > 0.5
    tonal = steps["chroma"].min(axis=1).sum(axis=1) > t.LEAST_KEYNESS  # in every spectrum of the step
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


def _clashes(notes: Array) -> Array:
    """(..., 12) -> (..., 24): what the notes say against each key. Unlike the model, they say it at once."""
    shares = notes / np.maximum(notes.sum(axis=-1, keepdims=True), 2)
    outside = shares @ _OUTSIDE
    beyond = np.maximum(outside - outside.min(axis=-1, keepdims=True) - t.CLASH_ALLOWANCE, 0)
    return t.TRIAD_NATS * (shares @ _TRIADS) - t.CLASH_NATS * beyond


def _path(opinion: Array, clashes: Array, drowned: Array) -> tuple[Array, Array]:
    """A key for each step, and the evidence for it.

    The model knows best which chords outside a scale still belong to its key. The notes have a say only where it
    is too slow or cannot hear: in a song with a lift, in the first seconds, and under a loud voice.
    """
    caught_up = opinion[np.minimum(np.arange(len(opinion)) + t.KEY_LAG_STEPS, len(opinion) - 1)]
    evidence = caught_up + clashes
    if (hurried := hmm.hurried(path := hmm.key_path(evidence))).any():
        evidence = caught_up * np.where(hurried, t.AFTER_A_LIFT[1], 1)[:, None] + clashes
        path = hmm.key_path(evidence)
    if hmm.is_lifted(path := hmm.without_visits(path)) or len(path) < KEY_CONTEXT_STEPS:
        return path, evidence
    evidence = opinion + drowned * clashes
    return hmm.without_visits(hmm.key_path(evidence)), evidence


def _to_the_spectrum(path: Array, notes: Array) -> Array:
    """A key for each step -> one for each spectrum, with each change moved to where the notes put it."""
    keys, edges = np.repeat(path, KEY_STEP_SPECTRA), (np.flatnonzero(np.diff(path)) + 1) * KEY_STEP_SPECTRA
    for number, edge in enumerate(edges.tolist()):
        old, new = path[edge // KEY_STEP_SPECTRA - 1], path[edge // KEY_STEP_SPECTRA]
        first = max(edge - t.KEY_EDGE_SPECTRA, (edges[number - 1] + edge) // 2 if number else 0)
        end = min(edge + t.KEY_EDGE_SPECTRA, (edge + edges[number + 1]) // 2 if number + 1 < len(edges) else len(keys))
        for_the_old = np.cumsum([0, *notes[first:end] @ (_OUTSIDE[:, new] * 1.0 - _OUTSIDE[:, old])])
        moved = first + int(np.argmax(for_the_old - 0.01 * np.abs(np.arange(first, end + 1) - edge)))
        keys[first:moved], keys[moved:end] = old, new
    return keys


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
    moving_keyness: float  # less whatever never stops, such as hum
    probability: float  # of the path's signatures

    @classmethod
    def from_steps(cls, steps: Array, near_singing: Array) -> "Backing":
        """`near_singing` is for each frame."""
        cents = tuning_cents(steps["tuning"].sum(dtype=complex))
        chroma, notes = tuned_chroma(steps["chroma"].astype(np.float32), cents), _chords(steps, cents)
        weight = np.minimum(
            np.maximum(
                chroma.sum(axis=(1, 2)) / t.FULL_EVIDENCE_KEYNESS,
                (notes > 0.5).sum(axis=(1, 2)) * (steps["voice_lead_db"] > 0),
            )
            / KEY_STEP_SPECTRA,
            1,
        )[:, None]
        drowned = np.interp(
            moving_sum(steps["voice_lead_db"], 9) / np.maximum(moving_sum(steps["voice_lead_db"] > 0, 9), 1),
            *t.DROWNED_DB,
        )[:, None]
        plain, behind_the_voice = (
            hmm.key_log_probabilities(logits, cents) for logits in (steps["logits"], steps["harmony"][..., 2:])
        )
        opinion = (plain + drowned * (behind_the_voice - plain)) * weight
        path, evidence = _path(opinion, _clashes(notes.mean(axis=1)) * weight, drowned)
        odds = np.zeros((len(KEYS), 12))
        for key in np.unique(path):
            mean = evidence[path == key].sum(axis=0) / max(weight[path == key].sum(), 1e-3)
            likelihood = np.exp(mean - mean.max())
            odds[key] = likelihood / likelihood.sum() @ _SIGNATURE_OF_KEY
        starts = (steps["first_frame"][:, None] + KEY_HOP_FRAMES * np.arange(KEY_STEP_SPECTRA)).ravel()
        chroma, notes = chroma.reshape(-1, 12), notes.reshape(-1, 12)
        path, near = _to_the_spectrum(path, notes), near_singing.take(starts, mode="clip")
        near |= not near.any()
        sounding = chroma[near & chroma.any(axis=1)]
        constant = np.sort(sounding, axis=0)[len(sounding) // 8] if len(sounding) else 0
        keyness, moving = (confidence.keyness(np.maximum(chroma[near] - less, 0)) for less in (0, constant))
        probability = float(odds[path, SIGNATURES[path]][near].mean())
        return cls(starts, path, odds[path], chroma, notes, cents, keyness, moving, probability)

    def spectrum_of_frames(self, count: int) -> Array:
        spans = np.diff(np.clip(self.starts[1:], 0, count), prepend=0, append=count)
        return np.repeat(np.arange(len(spans), dtype=np.int32), spans)
