"""The recordings in a folder."""

import os
import re

SUFFIXES = frozenset(
    "3gp aac aif aifc aiff amr au avi caf flac m4a m4b m4v mka mkv mov mp2 mp3 mp4 mpeg mpg oga ogg ogv opus rf64 "  # noqa: SIM905
    "w64 wav wave weba webm wma wmv wv".split()
)
_MAGIC = re.compile(rb"(RIFF|RF64)....WAVE|fLaC|OggS|FORM....AIF|ID3[\x02-\x04]|....ftypM4A", re.DOTALL)


def is_recording(path: str) -> bool:
    if not os.path.isfile(path):
        return False
    if os.path.splitext(path)[1][1:].lower() in SUFFIXES:
        return True
    try:
        with open(path, "rb") as file:
            return bool(_MAGIC.match(file.read(12)))
    except OSError:
        return False


def _as_people_sort(path: str) -> list[str]:
    return [re.sub(r"\d+", lambda number: number[0].zfill(12), part) for part in path.casefold().split(os.sep)]


def recordings_in(folder: str) -> list[str]:
    """Subfolders included; hidden files, `._` files and other documents left out."""
    found = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".") and name != "__MACOSX"]
        found += [os.path.join(parent, name) for name in names if not name.startswith(".")]
    return sorted(filter(is_recording, sorted(found)), key=_as_people_sort)
