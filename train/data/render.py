"""MIDI notes to audio, through FluidSynth and Debian's General MIDI fonts."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from inkey.constants import HOP, SAMPLE_RATE, Array
from inkey.errors import InkeyError

SOUNDS = Path("/usr/share/sounds")
FONTS = tuple(SOUNDS / name for name in ("sf2/FluidR3_GM.sf2", "sf3/MuseScore_General_Lite.sf3", "sf2/TimGM6mb.sf2"))
DRUMS = -1
_DRUM_CHANNEL = 9
_MODULATION, _VOLUME, _EXPRESSION = 1, 7, 11
_BEND_SEMITONES, _BENDS_A_FRAME = 12, 4
_SET_BEND_RANGE = ((101, 0), (100, 0), (6, _BEND_SEMITONES))


class Note(NamedTuple):
    start_s: float
    end_s: float
    pitch: int
    velocity: int = 90


@dataclass(frozen=True)
class Part:
    program: int  # General MIDI, or DRUMS
    notes: list[Note]
    volume: int = 100
    vibrato: int = 0


@cache
def _synthesiser(font: Path) -> tuple[Any, int]:
    import fluidsynth

    if not font.exists():
        raise InkeyError(f"{font} is missing; run 'make system-train'")
    settings = {"synth.reverb.active": 0, "synth.chorus.active": 0, "synth.polyphony": 64}
    synth = fluidsynth.Synth(samplerate=SAMPLE_RATE, gain=0.4, **settings)
    return synth, synth.sfload(str(font))


def render(parts: list[Part], start_s: float, end_s: float, font: Path) -> Array:
    synth, font_id = _synthesiser(font)
    synth.system_reset()
    events = []
    for number, part in enumerate(parts):
        channel = _DRUM_CHANNEL if part.program == DRUMS else number
        synth.program_select(channel, font_id, 128 if part.program == DRUMS else 0, max(part.program, 0))
        synth.cc(channel, _VOLUME, part.volume)
        synth.cc(channel, _MODULATION, part.vibrato)
        for note in part.notes:
            if start_s <= note.start_s < end_s:
                events += [(note.start_s, note.velocity, channel, note.pitch), (note.end_s, 0, channel, note.pitch)]
    blocks, done = [], 0
    for time_s, velocity, channel, pitch in [*sorted(events), (end_s, 0, 0, 0)]:
        due = int((min(time_s, end_s) - start_s) * SAMPLE_RATE)
        if due > done:
            blocks.append(synth.get_samples(due - done))
            done = due
        synth.noteon(channel, int(pitch), int(velocity))  # velocity 0 ends the note
    return _mono(blocks)


def render_bent(program: int, midi: Array, level: Array, font: Path) -> Array:
    """One note for each unbroken stretch of a pitch track, bent along it. `level` is 0 to 1 for each frame."""
    synth, font_id = _synthesiser(font)
    synth.system_reset()
    synth.program_select(0, font_id, 0, program)
    for control, value in _SET_BEND_RANGE:
        synth.cc(0, control, value)
    blocks, note = [], 0
    for frame, (pitch, following) in enumerate(pairwise([*midi.tolist(), 0.0])):
        if note and (pitch <= 0 or abs(pitch - note) > _BEND_SEMITONES / 2):
            synth.noteoff(0, note)
            note = 0
        if pitch > 0 and not note:
            synth.noteon(0, note := round(float(midi[frame : frame + 5].max())), 100)
        synth.cc(0, _EXPRESSION, round(127 * float(level[frame]) ** 0.5))
        for bent in np.linspace(pitch, following if following > 0 else pitch, _BENDS_A_FRAME, endpoint=False):
            if note:
                synth.pitch_bend(0, int(np.clip((bent - note) / _BEND_SEMITONES, -1, 1) * 8191))
            blocks.append(synth.get_samples(HOP // _BENDS_A_FRAME))
    return _mono(blocks)


def _mono(blocks: list[Array]) -> Array:
    stereo = np.concatenate(blocks).astype(np.float32) / 32768
    return stereo[0::2] + stereo[1::2]
