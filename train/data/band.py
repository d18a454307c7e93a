"""Instruments and rhythm sections for rendered songs."""

import numpy as np

from train.data.render import DRUMS, Note, Part

# General MIDI programs. The sampled voices (52 to 54, 85) never take the lead: the pitch model must follow voices.
LEADS: tuple[int, ...] = (
    0,
    4,
    11,
    16,
    18,
    21,
    22,
    24,
    25,
    26,
    27,
    29,
    30,
    40,
    41,
    42,
    48,
    56,
    57,
    59,
    60,
    64,
    65,
    66,
    68,
    69,
    71,
    72,
)
LEADS += (73, 74, 75, 77, 78, 79, 80, 81, 82, 84, 87, 107, 110, 111)
CHORDS = (0, 0, 0, 1, 2, 4, 5, 16, 24, 25, 25, 26, 27, 27, 29, 46, 48, 50, 90)
PADS = (17, 19, 29, 30, 44, 48, 48, 49, 50, 51, 52, 61, 88, 89, 90, 95)
BASSES = (32, 33, 33, 34, 35, 36, 38, 39)
_KICK, _SNARE, _HI_HAT, _RIDE = 36, 38, 42, 51


def lead(notes: list[Note], rng: np.random.Generator) -> Part:
    octave = int(rng.choice([-12, 0, 0, 0]))
    moved = [note._replace(pitch=note.pitch + octave) for note in notes]
    return Part(int(rng.choice(LEADS)), moved, int(rng.integers(75, 127)), int(rng.choice([0, 0, 40, 90])))


def drums(beat_s: float, end_s: float, rng: np.random.Generator, swing: float = 0.5) -> Part:
    cymbal = int(rng.choice([_HI_HAT, _HI_HAT, _RIDE]))
    hits = []
    for beat in range(int(end_s / beat_s)):
        hits += [(beat, _SNARE if beat % 2 else _KICK), (beat, cymbal)]
    notes = [Note(beat * beat_s, (beat + 0.2) * beat_s, drum, int(rng.integers(70, 115))) for beat, drum in hits]
    for beat in np.arange(int(end_s / beat_s)) + swing:
        drum = cymbal if rng.random() < 0.85 else int(rng.choice([_KICK, 45, 47, 49]))
        notes.append(Note(beat * beat_s, (beat + 0.2) * beat_s, drum, 70))
    return Part(DRUMS, notes, int(rng.integers(70, 127)))


def bass_and_pad(chords: list[Note], beat_s: float, rng: np.random.Generator) -> list[Part]:
    """Double an accompaniment's lowest notes on a bass, and hold its harmony on a pad."""
    slots: dict[int, list[Note]] = {}
    for note in chords:
        slots.setdefault(int(note.start_s / (2 * beat_s)), []).append(note)
    bass, pad = [], []
    for notes in slots.values():
        lowest = min(notes, key=lambda note: note.pitch)
        end_s = lowest.start_s + 1.8 * beat_s
        if lowest.pitch < 55:
            bass.append(Note(lowest.start_s, end_s, 28 + (lowest.pitch - 28) % 12, 100))
        held = {55 + (note.pitch - 55) % 12 for note in notes if note.end_s - note.start_s > beat_s / 2}
        pad += [Note(lowest.start_s, end_s, pitch, 70) for pitch in sorted(held)[:4]]
    parts = [Part(int(rng.choice(BASSES)), bass, int(rng.integers(80, 120)))] if rng.random() < 0.75 else []
    return parts + ([Part(int(rng.choice(PADS)), pad, int(rng.integers(50, 95)))] if rng.random() < 0.5 else [])
