"""What inkey says to singers, in their language. A catalogue maps each English sentence to its translation."""

import json
import os
import re
from functools import cache
from pathlib import Path

from inkey.errors import InkeyError

ENGLISH = "en"
_BLANK = re.compile(r"\{(\w+)\}")


def config_home() -> Path:
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "inkey"


def _folders() -> tuple[Path, ...]:
    """A later one's sentences replace an earlier one's."""
    return Path(__file__).with_name("languages"), Path("/etc/inkey/languages"), config_home() / "languages"


def languages() -> list[str]:
    readable = (folder for folder in _folders() if os.access(folder, os.R_OK))
    return sorted({ENGLISH, *(path.stem for folder in readable for path in folder.glob("*.json"))})


def _sentences(path: Path) -> dict[str, str]:
    try:
        sentences = json.loads(path.read_bytes())
        if all(isinstance(text, str) for text in sentences.values()):
            return dict(sentences)
    except (OSError, ValueError, AttributeError, RecursionError):
        pass
    raise InkeyError(f'the catalogue {path} cannot be read; save it as UTF-8 JSON like {{"Score": "Punkte"}}')


@cache
def _catalogue(language: str, folders: tuple[Path, ...]) -> dict[str, str]:
    if language not in languages():
        raise InkeyError(f"there is no language {language!r}; choose one of {', '.join(languages())}")
    paths = (folder / f"{language}.json" for folder in folders)
    return {english: text for path in paths if os.access(path, os.F_OK) for english, text in _sentences(path).items()}


def catalogue(language: str) -> dict[str, str]:
    return _catalogue(language, _folders())


class Words:
    def __init__(self, language: str) -> None:
        self.language, self._catalogue = language, catalogue(language)

    def __call__(self, english: str, **values: object) -> str:
        return _BLANK.sub(lambda blank: str(values.get(blank[1], blank[0])), self._catalogue.get(english) or english)

    def key(self, name: str) -> str:
        tonic, mode = name.split()
        return self("{tonic} minor", tonic=tonic) if mode == "minor" else self("{tonic} major", tonic=tonic)


def clock(seconds: float) -> str:
    return f"{int(seconds) // 60}:{int(seconds) % 60:02}"
