"""Decode, label and render everything that training and evaluation draw from."""

import argparse
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from multiprocessing import Pool
from pathlib import Path

import numpy as np
from tqdm import tqdm

from inkey.constants import HOP, SAMPLE_RATE
from inkey.keys import Key
from train import run_command
from train.data import debian, guides, pop909, progressions, sets, steady, voices
from train.data.cache import Clip, names, store, stored
from train.data.sets import KaraokeClip, Split, read_audio, split_by_name

Task = tuple[str, Split, str, Callable[[], Clip]]
GUIDES_A_CLIP = 3
_SOLO_FOLDERS = {name: name for name in ("vocalset", "makam", "ravdess", "choir")} | {"learners": "sight-singing/train"}
_EXCERPT_FRAMES = 650
_STEADY_EXCERPTS = {"ravdess": 6, "choir": 4, "learners": 2, "speech": 2, "makam": 1}  # from each recording


def _rng(name: str) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(name.encode()))


def _voice(clip: KaraokeClip, reshape: bool = False) -> Clip:
    voice, _, midi = clip.read()
    return voices.another_singer(voice, midi, _rng(clip.path.stem)) if reshape else Clip(voice, midi)


def _backing(clip: KaraokeClip) -> Clip:
    return Clip(clip.read()[1])


def _solo(path: Path) -> Clip:
    return voices.model_labelled(read_audio(path))


def _chorister(path: Path) -> Clip:
    return voices.over_the_others(read_audio(path))


def _excerpt(group: str, split: Split, name: str, rng: np.random.Generator) -> Clip:
    clip = stored(group, split, name)
    first = int(rng.integers(max(1, len(clip.midi) - _EXCERPT_FRAMES))) if group != "karaoke-voice" else 0
    return Clip(clip.audio[first * HOP :][: _EXCERPT_FRAMES * HOP], clip.midi[first:][:_EXCERPT_FRAMES])


def _steady(group: str, split: Split, name: str, label: str, own_tune: bool) -> Clip:
    rng = _rng(f"{label}{own_tune}")
    return steady.steadied(_excerpt(group, split, name, rng), rng, own_tune)


def _guide(group: str, split: Split, name: str, label: str) -> Clip:
    rng = _rng(f"guide {label}")
    return guides.guide(_excerpt(group, split, name, rng), rng)


def _vocoded_backing(name: str) -> Clip:
    backing = stored("karaoke-backing", "train", name).samples
    return Clip(steady.vocoded(backing, voices.swift_pitch(backing)[0], np.rint, _rng(name)).audio)


def _speech(package: str, name: str) -> Clip:
    return voices.model_labelled(debian.speech(package, _rng(name), 30))


def _music(path: Path, keys: list[Key]) -> Clip:
    """`keys` are two models' labels; they are kept only where they agree."""
    agreed = [[0, keys[0].index]] if len(set(keys)) == 1 else []
    return Clip(read_audio(path, limit_s=100), keys=np.array(agreed).reshape(-1, 2))


def _guitar_song(path: Path) -> Clip:
    band, guitar = (read_audio(path.with_name(name), limit_s=100) for name in ("song.ogg", "guitar.ogg"))
    return Clip(band[: len(guitar)] + guitar[: len(band)] if len(guitar) > SAMPLE_RATE else band)


def model_keys(row: dict[str, str]) -> list[Key]:
    return [Key.parse(row[model]) for model in ("skey", "essentia")]


def karaoke_tasks(data: Path) -> Iterator[Task]:
    for clip in sets.mir1k(data):
        yield "karaoke-voice", clip.split, clip.path.stem, partial(_voice, clip)
        yield "karaoke-backing", clip.split, clip.path.stem, partial(_backing, clip)


def speech_tasks(package: str) -> Iterator[Task]:
    debian.unpacked(package)
    held_out = package == debian.TEST_SPEECH
    for name in (f"{package}-{number}" for number in range(20 if "fillets" in package else 6)):
        yield "speech", "test" if held_out else "train", name, partial(_speech, package, name)


def _voice_tasks(data: Path) -> Iterator[Task]:
    for clip in sets.mir1k(data, "train"):
        yield "reshaped-voice", clip.split, clip.path.stem, partial(_voice, clip, reshape=True)
    for group, folder in _SOLO_FOLDERS.items():
        for path in sets.audio_files(data / folder):
            yield group, "train", path.stem, partial(_chorister if group == "choir" else _solo, path)
    for package in (*debian.SPEECH, debian.TEST_SPEECH):
        yield from speech_tasks(package)


def _paired_tasks(data: Path) -> Iterator[Task]:
    """Voices as steady as instruments, and instruments as supple as voices."""
    splits: tuple[Split, ...] = ("train", "validation")
    for split in splits:
        for number, name in enumerate(names("karaoke-voice", split)):
            yield "corrected-voice", split, name, partial(_steady, "karaoke-voice", split, name, name, True)
            if number % 2:
                yield "lost-voice", split, name, partial(_steady, "karaoke-voice", split, name, name, False)
            for label in (f"{name}-{take}" for take in range(GUIDES_A_CLIP)):
                yield "guide", split, label, partial(_guide, "karaoke-voice", split, name, label)
    for group, count in _STEADY_EXCERPTS.items():
        for name, take in product(names(group, "train"), range(count)):
            label, own_tune = f"{group}-{name}-{take}", group != "speech" and take % 2 == 0
            yield "steady-solo", "train", label, partial(_steady, group, "train", name, label, own_tune)
            if group != "speech":
                yield "guide", "train", label, partial(_guide, group, "train", name, label)
    for name in names("karaoke-backing", "train")[::8]:
        yield "vocoded-backing", "train", name, partial(_vocoded_backing, name)


def _music_tasks(data: Path) -> Iterator[Task]:
    for path in sets.audio_files(data / "instrumental"):
        piece = "-".join(path.stem.split("-")[:2])  # a remix stays with its original
        yield "instrumental", split_by_name(piece), path.stem, partial(_music, path, [])
    for package in debian.MUSIC:
        for path in debian.music(package):
            name = f"{package}-{path.parent.name}-{path.stem}"
            if "fretsonfire" not in package:
                yield "instrumental", split_by_name(name), name, partial(_music, path, [])
            elif path.stem == "song":
                yield "instrumental", split_by_name(name), name, partial(_guitar_song, path)
    recordings = {path.stem: path for path in sets.audio_files(data / "music")}
    for row in sets.read_table(data / "music" / "keys.csv"):
        name, split = Path(row["file"]).stem, split_by_name(row["artist"], test=0, validation=2)
        yield "music", split, name, partial(_music, recordings[name], model_keys(row))


def _rendered_tasks(data: Path) -> Iterator[Task]:
    for folder in sorted((data / "pop909").iterdir()):
        if (folder / "corrected.mid").exists():
            changes = pop909.changes_key(folder)
            split = sets.pop909_split(folder.name, changes)
            whole = split != "train" and changes
            group, seconds = ("pop909-changes", None) if whole else ("pop909", 40 if split == "train" else 20)
            yield group, split, folder.name, partial(pop909.arrange, folder, _rng(folder.name), seconds)
    for name in map(str, range(300)):
        yield "composed", "train", name, partial(progressions.compose, _rng(name), 24)
    for name in map(str, range(40)):
        yield "drums", "train", name, partial(progressions.drum_break, _rng(name), 6)


def _run(task: Task) -> None:
    store(*task)


def main() -> None:
    stages = {"karaoke": karaoke_tasks, "voices": _voice_tasks, "pairs": _paired_tasks}
    stages |= {"music": _music_tasks, "rendered": _rendered_tasks}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--only", choices=stages)
    args = parser.parse_args()
    for name in [args.only] if args.only else stages:
        tasks = list(stages[name](args.data))
        with Pool() as pool:
            for _ in tqdm(pool.imap_unordered(_run, tasks, chunksize=4), name, len(tasks), mininterval=2):
                pass


if __name__ == "__main__":
    run_command(main)
