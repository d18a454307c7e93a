"""Decoded clips on disk, one file each, so that preparing them can stop and resume."""

import os
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

import numpy as np

from inkey.constants import HOP, Array
from train.data.sets import Split

CACHE = Path(os.environ.get("INKEY_CACHE", ".cache"))
UNKNOWN = -1  # a pitch or key that training must ignore


@dataclass(frozen=True)
class Clip:
    audio: Array  # int16 once stored
    midi: Array = field(default_factory=lambda: np.zeros(0, np.float32))  # each 20 ms; 0 is unvoiced
    keys: Array = field(default_factory=lambda: np.zeros((0, 2)))  # rows of (start_s, key index)
    name: str = ""

    @property
    def samples(self) -> Array:
        return self.audio.astype(np.float32) / 32768

    def keys_at(self, times_s: Array) -> Array:
        if not len(self.keys):
            return np.full(len(times_s), UNKNOWN)
        return self.keys[np.maximum(np.searchsorted(self.keys[:, 0], times_s, "right") - 1, 0), 1].astype(int)


def store(group: str, split: Split, name: str, make: Callable[[], Clip]) -> None:
    """Make and keep a clip, unless it is there already."""
    path = CACHE / "clips" / group / split / f"{name}.npz"
    if path.exists():
        return
    clip = make()
    path.parent.mkdir(parents=True, exist_ok=True)
    audio = (clip.audio * (30_000 / max(float(np.abs(clip.audio).max()), 1e-6))).astype(np.int16)
    with path.with_suffix(".part").open("wb") as file:
        np.savez(file, audio=audio, midi=clip.midi.astype(np.float32), keys=clip.keys)
    path.with_suffix(".part").replace(path)


def forget(group: str) -> None:
    shutil.rmtree(CACHE / "clips" / group, ignore_errors=True)


def _load(path: Path) -> Clip:
    with np.load(path) as stored:
        return Clip(stored["audio"], stored["midi"], stored["keys"], path.stem)


def stored(group: str, split: Split, name: str) -> Clip:
    return _load(CACHE / "clips" / group / split / f"{name}.npz")


def names(group: str, split: Split) -> list[str]:
    return sorted(path.stem for path in (CACHE / "clips" / group / split).glob("*.npz"))


def kept(group: str, name: str, make: Callable[[], Clip]) -> Clip:
    """A clip for evaluation, made only once."""
    store(group, "test", name, make)
    return stored(group, "test", name)


def clips(group: str, split: Split) -> Iterator[Clip]:
    return (stored(group, split, name) for name in names(group, split))


def karaoke_songs(group: str, split: Split) -> Iterator[Clip]:
    """MIR-1K's clips joined into songs again."""
    for song, members in groupby(clips(group, split), lambda clip: clip.name.rsplit("_", 1)[0]):
        parts = [(clip.samples[: len(clip.audio) // HOP * HOP], clip.midi) for clip in members]
        audio = np.concatenate([samples / samples.std() for samples, _ in parts])
        midi = np.concatenate([np.resize(midi, len(samples) // HOP) for samples, midi in parts])
        yield Clip((audio * 30_000 / np.abs(audio).max()).astype(np.int16), midi, name=song)
