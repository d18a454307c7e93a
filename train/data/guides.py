"""Instruments that play a singer's own tune: as a karaoke file's guide melody does, or bent along the sung line."""

from itertools import pairwise
from pathlib import Path

import numpy as np

from inkey.constants import HOP, HOP_S, Array
from inkey.judging.series import runs
from train.data import band
from train.data.cache import Clip
from train.data.render import FONTS, SOUNDS, Note, Part, render, render_bent
from train.data.steady import on_semitones, vocoded
from train.data.voices import filled

GUIDE_FONTS = (*FONTS, SOUNDS / "sf2/OPL-3_FM_128M.sf2")
TEST_FONT = SOUNDS / "sf2/sf_GMbank.sf2"
_PITCHED = tuple(program for program in range(112) if program not in (47, 52, 53, 55))  # 52 and 53 are people singing
_VOICE_LIKE = (22, 40, 41, 42, 56, 57, 59, 60, 64, 65, 65, 66, 66, 67, 68, 69, 70, 71, 73, 75, 77, 79, 80, 81, 85, 110)
_CLASSROOM = (0, 0, 0, 0, 0, 0, 1, 1, 2, 3, 4, 5, 6, 11, 16, 19, 20, 21, 24, 25)  # keyboards and guitars
_OCTAVES = ((0,), (0,), (0, 12), (0, 12), (0, -12), (12,), (-12, 0, 12))
_SHORTEST_FRAMES = 5


def notes_of(midi: Array) -> list[Note]:
    """A sung line as a sequencer would hold it."""
    line, notes = on_semitones(filled(midi), 11), []
    for start, end in runs(midi > 0):
        edges = [start]
        for edge in (start + 1 + np.flatnonzero(np.diff(line[start:end]))).tolist():
            edges += [edge] if min(edge - edges[-1], end - edge) >= _SHORTEST_FRAMES else []
        for first, last in pairwise([*edges, end]):
            notes.append(Note(first * HOP_S, last * HOP_S, round(float(np.median(line[first:last]))), 100))
    return notes


def played(voice: Clip, program: int, font: Path, octave: int = 0, vibrato: int = 0) -> Clip:
    notes = [note._replace(pitch=note.pitch + octave) for note in notes_of(voice.midi)]
    midi = np.zeros(len(voice.midi))
    for note in notes:
        midi[round(note.start_s / HOP_S) : round(note.end_s / HOP_S)] = note.pitch
    audio = render([Part(program, notes, 110, vibrato)], 0, len(voice.audio) / HOP * HOP_S, font)
    return Clip(np.resize(audio, len(voice.audio)), midi)


def _bent(voice: Clip, program: int, font: Path, octave: int, swelling: bool) -> Clip:
    midi = np.where(voice.midi > 0, voice.midi + octave, 0)
    level = np.resize(voice.samples, (len(midi), HOP)).std(axis=1)
    audio = render_bent(program, midi, level / level.max() if swelling else np.ones(len(midi)), font)
    return Clip(np.resize(audio, len(voice.audio)), midi)


def guide(voice: Clip, rng: np.random.Generator) -> Clip:
    """Some go through the vocoders, or their artefacts would become the mark of a voice."""
    program = int(rng.choice([_PITCHED, band.LEADS, _VOICE_LIKE, _VOICE_LIKE][rng.integers(4)]))
    font, octave = (
        GUIDE_FONTS[rng.choice(4, p=(0.35, 0.25, 0.25, 0.15))],
        int(rng.choice([0, 0, 0, 0, 12, 12, 12, -12])),
    )
    if not (voice.midi > 0).any():
        return Clip(np.zeros(len(voice.audio)), np.zeros(len(voice.midi)))
    octave = max(octave, 0) if np.median(voice.midi[voice.midi > 0]) < 57 else octave
    if rng.random() < 0.35:
        clip = _bent(voice, program, font, octave, rng.random() < 0.5)
    else:
        clip = played(voice, program, font, octave, int(rng.choice([0, 0, 0, 40, 90])))
    return vocoded(clip.audio, clip.midi, lambda track: track, rng) if rng.random() < 0.2 else clip


def tuning_of(midi: Array) -> float:
    """The semitones, under a half, by which these pitches lie above concert pitch."""
    return float(np.angle(np.exp(2j * np.pi * midi[midi > 0]).sum()) / (2 * np.pi))


def doubling(voice: Clip, rng: np.random.Generator) -> Clip:
    """A teacher who plays the tune along with a pupil, often in octaves. It is at concert pitch."""
    if not (voice.midi > 0).any():
        return Clip(np.zeros(len(voice.audio)))
    notes = notes_of(np.where(voice.midi > 0, voice.midi - tuning_of(voice.midi), 0))
    octaves = _OCTAVES[rng.integers(len(_OCTAVES))]
    played_notes = [note._replace(pitch=note.pitch + octave) for note in notes for octave in octaves]
    part = Part(int(rng.choice(_VOICE_LIKE if rng.random() < 0.35 else _CLASSROOM)), played_notes, 110)
    font = GUIDE_FONTS[rng.integers(3)]
    return Clip(np.resize(render([part], 0, len(voice.audio) / HOP * HOP_S, font), len(voice.audio)))
