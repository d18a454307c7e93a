"""Where each data set's files are, how to read them, and which part may be trained on."""

import csv
import io
import subprocess
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import soundfile
import soxr

from inkey.constants import SAMPLE_RATE, Array
from inkey.errors import InkeyError

Split = Literal["train", "validation", "test"]

TEST_SINGERS = ("annar", "davidson")
VALIDATION_SINGERS = ("stool", "tammy")
TEST_NOISE = "coffee-shop"
AUDIO_SUFFIXES = (".opus", ".flac", ".wav", ".ogg", ".mp3", ".au")


def _decode(source: Path | io.BytesIO, limit_s: float | None) -> tuple[Array, int]:
    with soundfile.SoundFile(source) as file:
        frames = int(limit_s * file.samplerate) if limit_s else -1
        return file.read(frames, dtype="float32", always_2d=True), file.samplerate


def read_audio(path: Path, mono: bool = True, limit_s: float | None = None) -> Array:
    """Float32 at 16 kHz: (samples,), or (samples, channels) unless `mono`."""
    try:
        audio, rate = _decode(path, limit_s)
    except soundfile.LibsndfileError:  # it reads no G.722, and gives up part-way through some Ogg files
        wav = subprocess.run(["ffmpeg", "-v", "error", "-i", path, "-f", "wav", "-"], capture_output=True, check=True)
        audio, rate = _decode(io.BytesIO(wav.stdout), limit_s)
    audio = audio.mean(axis=1) if mono else audio
    return audio if rate == SAMPLE_RATE else soxr.resample(audio, rate, SAMPLE_RATE)


def audio_files(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise InkeyError(f"{folder} is not a folder; pass DATA=<folder>, laid out as docs/training.md describes")
    return sorted(p for p in folder.rglob("*") if p.suffix.lower() in AUDIO_SUFFIXES and not p.name.startswith("."))


def read_table(path: Path, delimiter: str = ",") -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def split_by_name(name: str, test: int = 1, validation: int = 1) -> Split:
    """A stable split: `test` and `validation` tenths are held out."""
    tenth = zlib.crc32(name.encode()) % 10
    return "test" if tenth < test else "validation" if tenth < test + validation else "train"


def pop909_split(song: str, changes_key: bool) -> Split:
    """By the song number's last digit. Few songs change key, so more of those are held out."""
    if song[-1] == "3" or (changes_key and song[-1] == "7"):
        return "test"
    return "validation" if song[-1] == "1" else "train"


def read_pv(path: Path) -> Array:
    """MIDI pitch for frames centred at 0, 20, 40... ms, 0 where unvoiced. The file's first line is at 20 ms."""
    return np.concatenate([[0.0], np.loadtxt(path)]).astype(np.float32)


@dataclass(frozen=True)
class KaraokeClip:
    """One clip of MIR-1K."""

    path: Path

    @property
    def song(self) -> str:
        return self.path.stem.rsplit("_", 1)[0]

    @property
    def split(self) -> Split:
        singer = self.path.stem.split("_")[0]
        return "test" if singer in TEST_SINGERS else "validation" if singer in VALIDATION_SINGERS else "train"

    def read(self) -> tuple[Array, Array, Array]:
        """Voice, backing, and the voice's pitch."""
        audio = read_audio(self.path, mono=False)
        return audio[:, 1], audio[:, 0], read_pv(self.path.parent.parent / "PitchLabel" / f"{self.path.stem}.pv")


def mir1k(data: Path, split: Split | None = None) -> list[KaraokeClip]:
    clips = map(KaraokeClip, audio_files(data / "mir-1k" / "Wavfile"))
    return [clip for clip in clips if split in (None, clip.split)]


def rooms(data: Path, split: Split) -> list[Array]:
    """Impulse responses of unit energy, starting at the direct sound. Responses of one building share a split."""
    responses = []
    for path in audio_files(data / "rooms"):
        if split_by_name("-".join(path.stem.split("-")[:3]), test=2, validation=0) == split:
            response = read_audio(path, mono=False)[:, 0]
            direct = int(np.argmax(np.abs(response) > 0.5 * np.abs(response).max()))
            response = response[max(0, direct - 16) :][:SAMPLE_RATE]
            responses.append(response / np.linalg.norm(response))
    return responses


def noises(data: Path, split: Split) -> list[Array]:
    return [read_audio(p) for p in audio_files(data / "noise") if (p.stem == TEST_NOISE) == (split == "test")]
