"""Instrumentals and speech from Debian's packages, unpacked into the cache and never installed."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from inkey.constants import SAMPLE_RATE, Array
from inkey.errors import InkeyError
from train.data.cache import CACHE
from train.data.sets import read_audio

MUSIC = (
    "drascula-music",
    "fretsonfire-songs-muldjord",
    "fretsonfire-songs-sectoid",
    "frozen-bubble-data",
    "hedgewars-data",
    "planetblupi-music-ogg",
    "supertux-data",
    "wesnoth-1.16-music",
    "xmoto-data",
)
SPEECH = ("fillets-ng-data-cs", "fillets-ng-data-nl", "asterisk-core-sounds-en-g722")
TEST_SPEECH = "asterisk-core-sounds-it-g722"


def unpacked(package: str) -> list[Path]:
    """Call it once before any workers do, or they would fetch the package over each other."""
    folder = (CACHE / "debian" / package).resolve()
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            if subprocess.run(["apt-get", "download", "-qq", package], cwd=scratch, check=False).returncode:
                raise InkeyError(f"Debian's {package} could not be fetched; run 'sudo apt-get update' and try again")
            subprocess.run(["dpkg", "-x", next(Path(scratch).glob("*.deb")), "files"], cwd=scratch, check=True)
            (Path(scratch) / "files").rename(folder)
    return sorted(path for path in folder.rglob("*") if path.suffix in (".ogg", ".g722") and not path.is_symlink())


def music(package: str) -> list[Path]:
    return [path for path in unpacked(package) if path.stat().st_size > 500_000]


def speech(package: str, rng: np.random.Generator, seconds: float) -> Array:
    """Sentences picked at random and joined."""
    files = [
        path for path in unpacked(package) if 16_000 < path.stat().st_size < 100_000 and path.parent.name != "silence"
    ]
    sentences: list[Array] = []
    while sum(map(len, sentences)) < seconds * SAMPLE_RATE:
        path = files[rng.integers(len(files))]
        sentence = read_audio(path)
        sentences.append(sentence / max(float(sentence.std()), 1e-4) * 0.05)
    return np.concatenate(sentences)
