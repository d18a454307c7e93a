"""Naming and writing output files."""

import os
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import TextIO

from inkey.errors import InkeyError, os_cause

_LONGEST_STEM_BYTES = 240


def _as_a_disk_sees(stem: str) -> str:
    """A memory stick ignores case."""
    return unicodedata.normalize("NFC", stem).casefold()


def unique_stems(paths: Sequence[str]) -> list[str]:
    """The first take with a stem keeps it. Later ones get -2, -3 and so on, unless another take has that name."""
    stems = [
        "stdin" if path == "-" else os.fsdecode(os.fsencode(Path(path).stem)[:_LONGEST_STEM_BYTES]) for path in paths
    ]
    reserved, used = set(map(_as_a_disk_sees, stems)), set()
    for number, stem in enumerate(stems):
        if _as_a_disk_sees(stem) in used:
            stems[number] = next(name for n in count(2) if _as_a_disk_sees(name := f"{stem}-{n}") not in reserved)
            reserved.add(_as_a_disk_sees(stems[number]))
        used.add(_as_a_disk_sees(stem))
    return stems


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InkeyError(f"the folder {folder} cannot be made ({os_cause(error)}); choose another") from None


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """What was at `path` stays until its replacement is whole."""
    make_folder(path.parent)
    special = path.exists() and not path.is_file()  # such as /dev/stdout
    target = path if special else path.resolve()
    partial = path if special else target.with_name(f".inkey-{os.getpid()}.part")
    try:
        with partial.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
            yield file
        if not special:
            partial.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InkeyError(
            f"{path} cannot be written ({os_cause(error)}); check the disk's space and permissions"
        ) from None
    finally:
        if not special:
            with suppress(OSError):
                partial.unlink()
