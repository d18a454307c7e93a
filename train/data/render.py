"""MIDI notes to audio, through FluidSynth and Debian's General MIDI fonts."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from inkey.constants import SAMPLE_RATE, Array
from inkey.errors import InkeyError

FONTS = tuple(
    Path("/usr/share/sounds") / name
    for name in ("sf2/FluidR3_GM.sf2", "sf3/MuseScore_General_Lite.sf3", "sf2/TimGM6mb.sf2")
)
DRUMS = -1
_DRUM_CHANNEL = 9
_MODULATION, _VOLUME = 1, 7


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
    stereo = np.concatenate(blocks).astype(np.float32) / 32768
    return stereo[0::2] + stereo[1::2]
