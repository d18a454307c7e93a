"""Decode, label and render everything that training and evaluation draw from."""

import argparse
import sys
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, product
from multiprocessing import Pool
from pathlib import Path

from tqdm import tqdm

from inkey.keys import Key
from train import run_command
from train.data import debian, manifest, pop909, prepare_open, progressions, sets, voices
from train.data.cache import Clip, names, store
from train.data.sets import KaraokeClip, Split, read_audio, split_by_name
from train.data.tasks import (
    GUIDES_A_CLIP,
    Task,
    doubled_voice,
    doubling,
    guide,
    instrumental_tasks,
    recording,
    seeded,
    steadied,
    vocoded,
)

_SOLO_FOLDERS = {name: name for name in ("vocalset", "makam", "ravdess", "choir")} | {"learners": "sight-singing/train"}
_STEADY_EXCERPTS = {"ravdess": 6, "choir": 4, "learners": 2, "speech": 2, "makam": 1}  # from each recording
#: Of each group, one recording in so many, and so many excerpts from it.
_DOUBLED = {"karaoke-voice": (4, 1), "corrected-voice": (6, 1), "steady-solo": (4, 1), "learners": (2, 8)}
_DOUBLED |= {"ravdess": (1, 5), "choir": (1, 6), "vocalset": (6, 1)}


def _voice(clip: KaraokeClip, reshape: bool = False) -> Clip:
    voice, _, midi = clip.read()
    return voices.another_singer(voice, midi, seeded(clip.path.stem)) if reshape else Clip(voice, midi)


def _backing(clip: KaraokeClip) -> Clip:
    return Clip(clip.read()[1])


def _solo(path: Path) -> Clip:
    return voices.model_labelled(read_audio(path))


def _chorister(path: Path) -> Clip:
    return voices.over_the_others(read_audio(path))


def _speech(package: str, name: str) -> Clip:
    return voices.model_labelled(debian.speech(package, seeded(name), 30))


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


def _karaoke_pairs(*splits: Split) -> Iterator[Task]:
    for split in splits:
        for number, name in enumerate(names("karaoke-voice", split)):
            yield "corrected-voice", split, name, partial(steadied, "karaoke-voice", split, name, name, True)
            if number % 2:
                yield "lost-voice", split, name, partial(steadied, "karaoke-voice", split, name, name, False)
            for label in (f"{name}-{take}" for take in range(GUIDES_A_CLIP)):
                yield "guide", split, label, partial(guide, "karaoke-voice", split, name, label)


def _paired_tasks(data: Path) -> Iterator[Task]:
    """Voices as steady as instruments, and instruments as supple as voices."""
    yield from _karaoke_pairs("train", "validation")
    for group, count in _STEADY_EXCERPTS.items():
        for name, take in product(names(group, "train"), range(count)):
            label, own_tune = f"{group}-{name}-{take}", group != "speech" and take % 2 == 0
            yield "steady-solo", "train", label, partial(steadied, group, "train", name, label, own_tune)
            if group != "speech":
                yield "guide", "train", label, partial(guide, group, "train", name, label)
    for name in names("karaoke-backing", "train")[::8]:
        yield "vocoded-backing", "train", name, partial(vocoded, "karaoke-backing", name)


def _doubled_tasks(data: Path) -> Iterator[Task]:
    """Every other learner is left out, to validate on."""
    for group, (every, count) in _DOUBLED.items():
        for name, take in product(names(group, "train")[::every], range(count)):
            label = f"{group}-{name}-{take}"
            yield "doubled-voice", "train", label, partial(doubled_voice, group, name, label)
            yield "doubling", "train", label, partial(doubling, group, name, label)


def _music_tasks(data: Path) -> Iterator[Task]:
    yield from instrumental_tasks(data, "instrumental", debian.MUSIC)
    yield from _produced_tasks(data)


def _produced_tasks(data: Path) -> Iterator[Task]:
    recordings = {path.stem: path for path in sets.audio_files(data / "music")}
    for row in sets.read_table(data / "music" / "keys.csv"):
        name, split = Path(row["file"]).stem, split_by_name(row["artist"], test=0, validation=2)
        yield "music", split, name, partial(recording, recordings[name], model_keys(row))


def _rendered_tasks(data: Path) -> Iterator[Task]:
    for folder in sorted((data / "pop909").iterdir()):
        if (folder / "corrected.mid").exists():
            changes = pop909.changes_key(folder)
            split = sets.pop909_split(folder.name, changes)
            whole = split != "train" and changes
            group, seconds = ("pop909-changes", None) if whole else ("pop909", 40 if split == "train" else 20)
            yield group, split, folder.name, partial(pop909.arrange, folder, seeded(folder.name), seconds)


def _composed_tasks(data: Path) -> Iterator[Task]:
    for name in map(str, range(300)):
        yield "composed", "train", name, partial(progressions.compose, seeded(name), 24)
    for name in map(str, range(40)):
        yield "drums", "train", name, partial(progressions.drum_break, seeded(name), 6)


def _held_out_backings(data: Path) -> Iterator[Task]:
    tasks = chain(instrumental_tasks(data, "instrumental", debian.MUSIC), _rendered_tasks(data))
    return (task for task in tasks if task[1] != "train" and task[0] != "pop909-changes")


def _run(task: Task) -> None:
    store(*task)


_STAGES: dict[str, Callable[[Path], Iterator[Task]]] = {
    "karaoke": karaoke_tasks,
    "voices": _voice_tasks,
    "pairs": _paired_tasks,
    "doubled": _doubled_tasks,
    "music": _music_tasks,
    "rendered": _rendered_tasks,
    "composed": _composed_tasks,
    "validation-pairs": lambda data: _karaoke_pairs("validation"),
    "validation-music": lambda data: (task for task in _produced_tasks(data) if task[1] == "validation"),
    "held-out-backings": _held_out_backings,
    "open-sources": prepare_open.source_tasks,
    "open-singers": prepare_open.singer_tasks,
    "open-pairs": prepare_open.paired_tasks,
}
_STAGES_OF = {
    "shipped": ("karaoke", "voices", "pairs", "doubled", "music", "rendered", "composed"),
    "open": (
        "karaoke",
        "validation-pairs",
        "validation-music",
        "composed",
        "open-sources",
        "open-singers",
        "open-pairs",
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--recipe", choices=_STAGES_OF, default="shipped")
    parser.add_argument("--only", choices=_STAGES, nargs="+")
    args = parser.parse_args()
    if args.recipe == "open":
        for name in manifest.changed_sets(args.data):
            print(
                f"{name} is not the copy that models/data.toml records, so the models may differ a little",
                file=sys.stderr,
            )
    for name in args.only or _STAGES_OF[args.recipe]:
        tasks = list(_STAGES[name](args.data))
        with Pool() as pool:
            for _ in tqdm(pool.imap_unordered(_run, tasks, chunksize=10), name, len(tasks), mininterval=2):
                pass


if __name__ == "__main__":
    run_command(main)
