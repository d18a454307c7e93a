"""Real voices moved onto written pitches with PSOLA, and whole songs to put them in."""

import zlib
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.ndimage import binary_closing, median_filter, uniform_filter1d

from inkey.constants import HOP, HOP_S, SAMPLE_RATE, Array
from inkey.keys import IN_SCALE
from train.data.cache import Clip, karaoke_songs, kept
from train.data.render import Note
from train.data.sets import Split
from train.data.steady import on_semitones, overlap_add
from train.data.voices import filled

TAKE_S, _SONGS = 45, 10


def seeded(name: str) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(name.encode()))


@cache
def takes(split: Split) -> list[tuple[Clip, Clip]]:
    """The first TAKE_S of ten MIR-1K songs, as voice and backing."""
    length = TAKE_S * SAMPLE_RATE
    voices, backings = (
        [Clip(song.audio[:length], song.midi[: length // HOP], name=song.name) for song in karaoke_songs(group, split)]
        for group in ("karaoke-voice", "karaoke-backing")
    )
    return list(zip(voices, backings, strict=True))[-_SONGS:]


def signature_of(voice: Clip) -> int:
    return int(IN_SCALE[:, np.rint(voice.midi[voice.midi > 0]).astype(int) % 12].mean(axis=1).argmax())


def scale_notes(signature: int) -> Array:
    return np.flatnonzero(IN_SCALE[signature].take(np.arange(128) % 12))


def altered(voice: Clip, label: str, retune: Callable[[Array], Array]) -> Clip:
    return kept("altered", f"{voice.name}-{label}", lambda: overlap_add(voice.samples, voice.midi, retune))


def corrected(voice: Clip, signature: int) -> Clip:
    """Through a hard pitch corrector set to this scale."""
    scale = scale_notes(signature)
    return altered(
        voice,
        f"corrected{signature}",
        lambda track: scale[np.abs(median_filter(track, 9)[:, None] - scale).argmin(axis=1)],
    )


def on_notes(voice: Clip, label: str, choose: Callable[[float, int], Array]) -> Clip:
    """A new note each 0.4 s. `choose` takes the voice's middle pitch and the number of notes."""
    return altered(
        voice, label, lambda track: np.repeat(choose(float(np.median(track)), len(track) // 20 + 1), 20)[: len(track)]
    )


def lost(voice: Clip) -> Clip:
    return on_notes(voice, "lost", lambda middle, count: middle + seeded(voice.name).uniform(-5, 5, count))


def on_random_scale_notes(voice: Clip, signature: int) -> Clip:
    scale = scale_notes(signature)
    return on_notes(
        voice,
        f"scale{signature}",
        lambda middle, count: scale[np.searchsorted(scale, middle) + seeded(voice.name).integers(-3, 5, count)],
    )


def singing(voice: Clip, label: str, tune: list[Note]) -> Clip:
    """The voice with its pauses taken out, on this tune in the octave nearest its own, with a little of its wobble."""

    def make() -> Clip:
        frames = round(tune[-1].end_s / HOP_S) + 25
        rows = np.resize(np.flatnonzero(binary_closing(voice.midi > 0, np.ones(4))), frames)
        audio, midi, line = (
            voice.samples[: len(voice.midi) * HOP].reshape(-1, HOP)[rows].ravel(),
            voice.midi[rows],
            np.zeros(frames),
        )
        for note in tune:
            line[round(note.start_s / HOP_S) : round(note.end_s / HOP_S)] = note.pitch
        octaves = 12 * round(float(np.median(midi[midi > 0]) + 2 - np.median(line[line > 0])) / 12)

        def retune(track: Array) -> Array:
            return uniform_filter1d(filled(line), 3) + octaves + 0.3 * np.clip(track - on_semitones(track), -0.5, 0.5)

        moved = overlap_add(audio, midi, retune)
        sounding = np.interp(np.arange(len(audio)) / HOP, np.arange(frames), line > 0)
        return Clip(moved.audio * sounding, moved.midi * (line > 0))

    return kept("altered", f"{voice.name}-{label}", make)
