"""The data sets of models/data.toml, and which of them each group of clips is made from."""

import hashlib
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from inkey.errors import InkeyError
from train.data import debian

MANIFEST = Path(__file__).parents[2] / "models" / "data.toml"


@dataclass(frozen=True)
class DataSet:
    title: str
    by: str
    source: str
    terms: str
    commercial: bool  # its terms allow commercial use, and nothing about them is in doubt
    checked: str  # where the terms were read
    sha256: str = ""
    folder: str = ""  # in DATA; a set with none is the Debian package of its name


@cache
def data_sets() -> dict[str, DataSet]:
    return {name: DataSet(**entry) for name, entry in tomllib.loads(MANIFEST.read_text()).items()}


_FONTS = ("fluid-soundfont-gm", "musescore-general-soundfont-small", "timgm6mb-soundfont")
_GUIDE_FONTS = (*_FONTS, "opl3-soundfont")
_SOLOS = ("makam", "ravdess", "choir", "learners")
#: A name is a data set's, or another group's. A group that is not here is the data set of its name.
_MADE_FROM: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("karaoke", "karaoke-voice", "karaoke-backing", "reshaped-voice"), ("mir-1k",)),
    **dict.fromkeys(("corrected-voice", "lost-voice", "vocoded-backing"), ("mir-1k",)),
    **dict.fromkeys(("composed", "composed-pop", "drums"), _FONTS),
    **dict.fromkeys(("synthetic", "vowels"), ()),
    "learners": ("sight-singing",),
    "speech": debian.SPEECH,
    "steady-solo": (*_SOLOS, "speech"),
    "doubled-voice": ("mir-1k", "steady-solo", "vocalset"),
    "doubling": ("doubled-voice", *_GUIDE_FONTS),
    "guide": ("mir-1k", *_SOLOS, *_GUIDE_FONTS),
    "instrumental": ("helland", *debian.MUSIC),
    "pop909": ("pop909-midi", *_FONTS),
    "lead-sheets": ("openewld", *_FONTS),
    "open-vocalset": ("vocalset",),
    "open-makam": ("makam",),
    "open-speech": tuple(debian.OPEN_SPEECH),
    "open-music": ("helland", *debian.OPEN_MUSIC),
    "open-midi": (*debian.OPEN_MIDI, *_FONTS),
    "sheet-voice": ("openewld", "open-speech"),
    "sheet-backing": ("lead-sheets",),
    "open-reshaped": ("vocalset", "makam"),
    "open-steady": ("vocalset", "makam", "open-speech"),
    "open-guide": ("vocalset", "makam", "openewld", *_GUIDE_FONTS),
    "open-vocoded-backing": ("sheet-backing", "open-music"),
}


def sets_behind(groups: Iterable[str]) -> set[str]:
    return {name for group in groups for name in (sets_behind(_MADE_FROM[group]) if group in _MADE_FROM else [group])}


def folder_hash(folder: Path) -> str:
    """Of every file's place and bytes."""
    digest = hashlib.sha256()
    for path in sorted(path for path in folder.rglob("*") if path.is_file()):
        digest.update(path.relative_to(folder).as_posix().encode() + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def changed_sets(data: Path) -> list[str]:
    """Of those that the open models may use."""
    used = {name: one for name, one in data_sets().items() if one.commercial and one.folder}
    return [name for name, one in used.items() if folder_hash(data / one.folder) != one.sha256]


def check_commercial(names: Iterable[str]) -> None:
    if barred := sorted(name for name in names if name not in data_sets() or not data_sets()[name].commercial):
        raise InkeyError(f"the open models may not learn from {', '.join(barred)}; see models/data.toml")
