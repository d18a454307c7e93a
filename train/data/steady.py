"""Real voices flattened onto exact notes, so that steadiness says nothing about what is a voice."""

from collections.abc import Callable

import numpy as np
import parselmouth
from parselmouth.praat import call
from scipy.ndimage import median_filter

from inkey.constants import HOP_S, SAMPLE_RATE, Array, midi_to_hz
from train.data.cache import UNKNOWN, Clip
from train.data.voices import filled, resynthesise

_SCALE = np.array([note for note in range(24, 100) if note % 12 in (0, 2, 4, 5, 7, 9, 11)])
_WORLD_SHARE = 0.2  # it is ten times slower than PSOLA


def overlap_add(voice: Array, midi: Array, retune: Callable[[Array], Array]) -> Clip:
    """As `resynthesise`, with Praat's PSOLA. Frames that Praat leaves as they were become UNKNOWN."""
    if not (midi > 0).any():
        return Clip(voice, midi)
    wanted, times = retune(filled(midi)), np.arange(len(midi)) * HOP_S
    low, high = midi_to_hz(np.percentile(midi[midi > 0], (1, 99)) + np.array([-3, 3]))
    sound = parselmouth.Sound(voice.astype(np.float64), SAMPLE_RATE)
    pitch = sound.to_pitch_ac(0.01, low, pitch_ceiling=high, voicing_threshold=0.3, silence_threshold=0.01)
    manipulation, tier = call([sound, pitch], "To Manipulation"), call("Create PitchTier", "new", 0, sound.duration)
    for time_s, hz in zip(times.tolist(), midi_to_hz(wanted).tolist(), strict=True):
        call(tier, "Add point", time_s, hz)
    call([tier, manipulation], "Replace pitch tier")
    audio = call(manipulation, "Get resynthesis (overlap-add)").values[0].astype(np.float32)
    moved = np.interp(times, pitch.xs(), pitch.selected_array["frequency"] > 0) > 0.5
    return Clip(np.resize(audio, len(voice)), np.where(midi > 0, np.where(moved, wanted, UNKNOWN), midi))


def vocoded(audio: Array, midi: Array, retune: Callable[[Array], Array], rng: np.random.Generator) -> Clip:
    return (resynthesise if rng.random() < _WORLD_SHARE else overlap_add)(audio, midi, retune)


def on_semitones(track: Array, frames: int = 9) -> Array:
    """What a hard pitch corrector makes of a line."""
    return np.rint(median_filter(track, frames, mode="nearest"))


def _on_random_notes(track: Array, rng: np.random.Generator) -> Array:
    """In C major."""
    centre = np.searchsorted(_SCALE, np.clip(np.median(track) + rng.uniform(-2, 5), 42, 80))
    lengths = rng.integers(8, rng.choice([22, 35, 80]), len(track) // 8 + 1)
    return np.repeat(_SCALE[centre + rng.integers(-4, 5, len(lengths))], lengths)[: len(track)].astype(float)


def steadied(voice: Clip, rng: np.random.Generator, own_tune: bool) -> Clip:
    def retune(track: Array) -> Array:
        notes = on_semitones(track, int(rng.choice([5, 9, 15]))) if own_tune else _on_random_notes(track, rng)
        glide = int(rng.choice([1, 1, 3]))
        notes = np.convolve(np.pad(notes, glide // 2, mode="edge"), np.ones(glide) / glide, "valid")
        phase = 2 * np.pi * rng.uniform(4.5, 6.5) * HOP_S * np.arange(len(track))
        wobble = np.clip(track - median_filter(track, 11), -1, 1)
        return notes + rng.choice([0, 0, 0, 0.15]) * np.sin(phase) + rng.choice([0, 0, 0, 0.3]) * wobble

    return vocoded(voice.samples, voice.midi, retune, rng)
