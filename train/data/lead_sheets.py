"""OpenEWLD's lead sheets: a tune and its chords, read with music21."""

import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from inkey.constants import Array
from inkey.keys import IN_SCALE
from train.data import band
from train.data.render import FONTS, Note, Part, render
from train.data.sets import Split, split_by_name

BEAT_S = 0.55
Chords = list[tuple[float, int, list[int]]]  # the start, the bass, and the pitch classes


@dataclass(frozen=True)
class LeadSheet:
    tune: list[Note]
    chords: Chords
    signature: int

    def is_accidental(self, note: Note) -> bool:
        return not IN_SCALE[self.signature, note.pitch % 12]

    def passage(self, start_s: float, seconds: float) -> "LeadSheet":
        """From the chord that is sounding at `start_s`."""
        first = max((at for at, _, _ in self.chords if at <= start_s), default=self.chords[0][0])
        chords = [(at - first, bass, classes) for at, bass, classes in self.chords if 0 <= at - first < seconds]
        tune = [note._replace(start_s=note.start_s - first, end_s=note.end_s - first) for note in self.tune]
        return LeadSheet([note for note in tune if note.start_s >= 0 and note.end_s < seconds], chords, self.signature)


def files(data: Path, split: Split) -> list[Path]:
    return [path for path in sorted((data / "lead-sheets").glob("*.mxl")) if split_by_name(path.stem, 2, 3) == split]


def parsed(path: Path) -> "music21.stream.Score":  # type: ignore[name-defined]  # noqa: F821
    import zipfile

    import music21

    with warnings.catch_warnings(), zipfile.ZipFile(path) as archive:  # some of their tables of contents are not XML
        warnings.simplefilter("ignore")
        name = next(name for name in archive.namelist() if "META-INF" not in name)
        return music21.converter.parseData(archive.read(name), format="musicxml")


def read(path: Path, seconds: float) -> LeadSheet:
    """The opening, at one tempo and with no repeats."""
    flat = parsed(path).parts[0].flatten()
    symbols = [symbol for symbol in flat.getElementsByClass("ChordSymbol") if symbol.pitches]
    chords = [(float(s.offset) * BEAT_S, s.bass().pitchClass, sorted(set(s.pitchClasses))) for s in symbols]
    notes = [note for note in flat.getElementsByClass("Note").stream().stripTies().notes if note.quarterLength]
    tune = [Note(float(n.offset) * BEAT_S, float(n.offset + n.quarterLength) * BEAT_S, n.pitch.midi) for n in notes]
    sharps = next((signature.sharps for signature in flat.getElementsByClass("KeySignature")), 0)
    return LeadSheet([note for note in tune if note.end_s < seconds], chords, 7 * sharps % 12)


def accompaniment(chords: Chords, seconds: float, rng: np.random.Generator, tune: list[Note] | None = None) -> Array:
    """Struck, broken or held chords, mostly with a bass, and at times with drums and an instrument on the `tune`."""
    lowest_key, every_s, broken = int(rng.integers(46, 62)), BEAT_S * rng.choice([1, 2, 2, 4]), rng.random() < 0.2
    played, bass, walking = [], [], rng.random() < 0.4
    for (start_s, lowest, classes), end_s in zip(chords, [*(chord[0] for chord in chords[1:]), seconds], strict=True):
        keys = sorted(lowest_key + (tone - lowest_key) % 12 + 12 * (rng.random() < 0.15) for tone in classes)
        for number, at in enumerate(np.arange(start_s, min(end_s, seconds) - 0.05, every_s).tolist()):
            until, apart_s = min(at + every_s, end_s) - 0.03, broken * min(every_s, end_s - at) / (len(keys) + 1)
            played += [Note(at + n * apart_s, until, key, int(rng.integers(68, 95))) for n, key in enumerate(keys)]
            bass.append(
                Note(at, until, 33 + ((int(rng.choice(classes)) if walking and number else lowest) - 33) % 12, 95)
            )
    parts = [Part(int(rng.choice([*band.CHORDS, *band.PADS[:8]])), played)]
    parts += [Part(int(rng.choice([0, *band.BASSES])), bass, int(rng.integers(70, 115)))] if rng.random() < 0.85 else []
    parts += [band.drums(BEAT_S, seconds, rng)] if rng.random() < 0.4 else []
    parts += [band.lead(tune, rng)] if tune and rng.random() < 0.25 else []
    return render(parts, 0, seconds, FONTS[rng.integers(len(FONTS))])


def sounding(chords: Chords, times_s: Array) -> Array:
    """(times, 12): 1 for the notes of the chord at each."""
    rows = np.array([np.zeros(12), *(np.eye(12)[classes].max(axis=0) for _, _, classes in chords)])
    return rows[np.searchsorted([chord[0] for chord in chords], times_s, "right")]
