"""A synthetic singer and band, so that the demo and the tests need no recordings."""

from collections.abc import Sequence

import numpy as np

from inkey.constants import HOP, HOP_S, SAMPLE_RATE, Array, midi_to_hz

BEAT_S = 0.5
#: Eight bars in C major, as (MIDI note or 0 for a breath, beats).
TUNE = (
    *((64, 1), (67, 1), (64, 1), (60, 1), (65, 1), (69, 1), (65, 1.5), (0, 0.5)),
    *((67, 1), (71, 1), (67, 1), (62, 1), (64, 1), (62, 1), (60, 1.5), (0, 0.5)),
    *((69, 1), (72, 1), (69, 1), (64, 1), (65, 1), (64, 1), (62, 1.5), (0, 0.5)),
    *((62, 1), (65, 1), (62, 1), (59, 1), (60, 3), (0, 1)),
)
_CHORDS = ((0, 4, 7), (5, 9, 12), (7, 11, 14), (0, 4, 7), (9, 12, 16), (5, 9, 12), (7, 11, 14), (0, 4, 7))
_VOWEL_FORMANTS_HZ = np.array(
    [[730, 1150, 2600, 3500], [500, 1800, 2550, 3500], [330, 2200, 2950, 3600], [520, 880, 2550, 3400]]
)
_FORMANT_WIDTHS_HZ = (130, 150, 220, 300)


def _smooth(track: Array, frames: int) -> Array:
    taper = np.hanning(frames + 2)[1:-1]
    return np.convolve(np.pad(track, frames // 2, mode="edge"), taper / taper.sum(), "valid")


def contour(
    notes: Sequence[tuple[float, float]], rng: np.random.Generator, vibrato: float = 0.22, scoop: float = 0.7
) -> Array:
    """Notes as a voice would join them: MIDI pitch every 20 ms, 0 in the breaths."""
    lengths = [round(beats * BEAT_S / HOP_S) for _, beats in notes]
    steps = np.repeat([pitch for pitch, _ in notes], lengths)
    frames, sung = np.arange(len(steps)), steps > 0
    glide = _smooth(np.interp(frames, frames[sung], steps[sung]), 5)
    glide -= scoop * _smooth(np.concatenate([np.exp(-np.arange(length) / 3) for length in lengths]), 3)
    wobble = vibrato * np.sin(2 * np.pi * rng.uniform(5, 6) * HOP_S * frames)
    return np.where(sung, glide + wobble + _smooth(rng.normal(0, 0.14, len(steps)), 7), 0)


def voice(midi: Array, rng: np.random.Generator) -> Array:
    """Sing a pitch track on changing vowels."""
    frames, sung = np.arange(len(midi)), midi > 0
    at = np.arange(len(midi) * HOP) / HOP
    f0_hz = midi_to_hz(np.interp(frames, frames[sung], midi[sung]))
    phase = np.cumsum(np.interp(at, frames, f0_hz)) * 2 * np.pi / SAMPLE_RATE
    vowels = _VOWEL_FORMANTS_HZ[rng.integers(4, size=len(midi) // 25 + 1)][frames // 25] * rng.uniform(0.92, 1.2)
    formants_hz = [_smooth(track, 7) for track in vowels.T]
    audio, tilt = rng.normal(0, 0.004, len(at)), rng.uniform(0.9, 1.4)
    for harmonic in range(1, min(40, int(7500 / f0_hz.min())) + 1):
        hz = harmonic * f0_hz
        gain = (hz < 7500) / harmonic**tilt
        for centre, width in zip(formants_hz, _FORMANT_WIDTHS_HZ, strict=True):
            gain = gain / np.hypot(1 - (hz / centre) ** 2, hz * width / centre**2)
        audio += np.interp(at, frames, gain) * np.sin(harmonic * phase) / 4
    level = np.sqrt(_smooth((audio**2).reshape(-1, HOP).mean(axis=1), 9))
    audio *= np.interp(at, frames, _smooth(sung * rng.uniform(0.8, 1.2, len(midi)), 3) / level)
    return (0.1 * audio).astype(np.float32)


def band(transpose: float = 0) -> Array:
    """Plucked chords and a bass for the eight bars of TUNE."""
    beat = round(BEAT_S * SAMPLE_RATE)
    time_s = np.arange(2 * beat) / SAMPLE_RATE
    audio = np.zeros((4 * len(_CHORDS) + 1) * beat)
    for bar, chord in enumerate(_CHORDS):
        strum = np.zeros_like(time_s)
        for hz in midi_to_hz(np.array([chord[0] - 12, *chord, chord[1] + 12]) + 48 + transpose):
            for harmonic in range(1, 7):
                strum += np.sin(2 * np.pi * harmonic * hz * time_s) * np.exp(-(2 + harmonic) * time_s) / harmonic**1.5
        strum *= np.minimum(1, np.minimum(time_s, time_s[::-1]) * 200)
        for start in range(4 * bar * beat, 4 * (bar + 1) * beat, beat):
            audio[start : start + 2 * beat] += strum
    return (0.05 * audio[:-beat] / audio.std()).astype(np.float32)


def take(in_key: bool = True, transpose: float = 0) -> Array:
    """Sixteen seconds of TUNE over its band, sung well or with most notes off the scale."""
    rng = np.random.default_rng(1)
    slips = [0] if in_key else [-1, 1, 0, 1.4, -1, 0.6, 1]
    notes = [(pitch and pitch + transpose + slips[n % len(slips)], beats) for n, (pitch, beats) in enumerate(TUNE)]
    return voice(contour(notes, rng), rng) + band(transpose)
