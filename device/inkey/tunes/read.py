"""A tune by name or from a file, told by its content."""

import os
import re
import tempfile
from importlib import import_module
from pathlib import Path

from inkey.audio.files import read_audio
from inkey.audio.folders import is_recording
from inkey.errors import InkeyError, os_cause
from inkey.text import tidy
from inkey.tune import Tune
from inkey.tunes.exercises import EXERCISES
from inkey.tunes.parts import melody

LARGEST_BYTES = 10_000_000
_OPENING_BYTES = 512
#: Each module's `read` gives a title and the parts. The patterns see a file without its zero bytes, so UTF-16 fits too.
_FORMATS = {
    "midi": rb"MThd|RIFF.{0,4}RMID",
    "musicxml": rb"PK\x03\x04|[\s\xef\xbb\xbf\xfe\xff]*<",
    "ultrastar": rb"[\s\xef\xbb\xbf\xfe\xff]*#\w+ *:",
}


def _notation(opening: bytes) -> str | None:
    opening = opening[:_OPENING_BYTES].replace(b"\0", b"")
    return next((name for name, pattern in _FORMATS.items() if re.match(pattern, opening, re.DOTALL)), None)


def _from_file(path: Path, name: str, part: int | str | None) -> Tune:
    with path.open("rb") as file:
        notation = _notation(data := file.read(_OPENING_BYTES))
        data += file.read(LARGEST_BYTES) if notation else b""
    stem = tidy(Path(name).stem) or "Tune"
    if not data:
        raise InkeyError("it is empty; copy or export it again")
    if len(data) > LARGEST_BYTES:
        raise InkeyError(f"a tune may be {LARGEST_BYTES // 10**6} MB at most; export the melody alone")
    if notation:
        title, parts = import_module(f"inkey.tunes.{notation}").read(data)
        notes = tuple(melody(parts, part))
        return Tune(title or stem, notes, any(note.end_s > note.start_s for note in notes))
    if not is_recording(str(path)):
        raise InkeyError("it is not a tune; give MIDI, .kar, MusicXML, .mxl, an UltraStar .txt or a recording")
    from inkey.tunes.recording import transcribe

    return transcribe(read_audio(str(path), lambda _: None), stem)


def read_tune(source: str | os.PathLike[str], part: int | str | None = None) -> Tune:
    """A file wins over an exercise of the same name."""
    name = os.fspath(source)
    if name in EXERCISES and not os.path.isfile(name):
        return EXERCISES[name]
    try:
        return _from_file(Path(name), name, part)
    except OSError as error:
        raise InkeyError(
            f"the tune {name} cannot be read ({os_cause(error)}); give a file, or one of {', '.join(EXERCISES)}"
        ) from None
    except InkeyError as error:
        raise InkeyError(f"the tune {name}: {error}") from None


def chosen_tune(source: str | os.PathLike[str] | None, part: int | str | None, exact_key: bool) -> Tune | None:
    if source is None and (part is not None or exact_key):
        raise InkeyError("a part and an exact key are those of a tune; give the tune as well")
    if source is not None and not isinstance(source, str | os.PathLike):
        raise InkeyError(f"a tune cannot be a {type(source).__name__}; give a file's path or an exercise's name")
    return None if source is None else read_tune(source, part)


def uploaded_tune(data: bytes, name: str, part: str | None = None) -> Tune:
    suffix = re.sub(r"\W", "", Path(name).suffix, flags=re.ASCII)[:8]
    with tempfile.NamedTemporaryFile(suffix=f".{suffix}") as copy:
        copy.write(data)
        copy.flush()
        return _from_file(Path(copy.name), name, part)
