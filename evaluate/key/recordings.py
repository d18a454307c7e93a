"""Recordings with one key each, read as their makers publish them."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from inkey.errors import InkeyError
from inkey.keys import Key
from train.data import sets


class Labelled(NamedTuple):
    path: Path
    key: Key


def _from_table(folder: Path, name: str, column: str) -> list[Labelled]:
    return [Labelled(folder / row["file"], Key.parse(row[column])) for row in sets.read_table(folder / name)]


def gtzan(data: Path) -> list[Labelled]:
    return _from_table(data / "gtzan", "keys.csv", "key")


def rated(data: Path) -> list[Labelled]:
    return _from_table(data / "rated", "ratings.csv", "tunebat_key")


def _matched(folder: Path, labels: dict[str, str], layout: str) -> list[Labelled]:
    def found() -> Iterator[Labelled]:
        for path in sets.audio_files(folder):
            try:
                yield Labelled(path, Key.parse(labels[path.stem]))
            except (KeyError, InkeyError):  # unlabelled, or labelled with no single key
                continue

    if not (recordings := list(found())):
        raise InkeyError(f"{folder} holds no labelled recordings; it should hold {layout}")
    return recordings


def giantsteps(folder: Path) -> list[Labelled]:
    labels = {path.stem: path.read_text().strip() for path in folder.glob("annotations/key/*.key")}
    return _matched(folder, labels, "annotations/key/NAME.key and audio/NAME.mp3")


def fmak(folder: Path) -> list[Labelled]:
    rows = [row for path in sorted(folder.glob("*.csv")) for row in sets.read_table(path)]
    labels = {
        row["track_id"].zfill(6): row["key_and_mode"] for row in rows if {"track_id", "key_and_mode"} <= row.keys()
    }
    return _matched(folder, labels, "a CSV with track_id and key_and_mode, and the audio as 000/000123.mp3")
