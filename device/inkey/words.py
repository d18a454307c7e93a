"""What inkey says to singers, in their language. A catalogue maps each English sentence to its translation."""

import json
import os
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

from inkey.errors import InkeyError

ENGLISH = "en"
_BLANK = re.compile(r"\{(\w+)\}")
ORDINALS = "first,second,third,fourth,fifth,sixth,seventh,eighth,ninth,tenth,eleventh,twelfth"
#: Blanks that hold inkey's own words. The others hold numbers, or users' text.
_LONGEST_NOTE_NAME = 4
_WORDED_BLANKS = frozenset({"words", "advice", "reason", "why", "place", "size", "nth", "fixed", "heard"})
_LONGEST_SENTENCE = 1000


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


@cache
def _patterns(folders: tuple[Path, ...]) -> list[tuple[list[str], str]]:
    """Each sentence in each language, split at its blanks, with its English. The most telling come first."""
    pairs: set[tuple[str, str]] = set()
    for language in languages():
        with suppress(InkeyError):
            sentences = _catalogue(language, folders)
            pairs |= {(said, english) for english, text in sentences.items() for said in (english, text) if said}
            pairs |= set(zip(sentences.get(ORDINALS, ORDINALS).split(","), ORDINALS.split(","), strict=False))
    return [
        (_BLANK.split(said), english) for said, english in sorted(pairs, key=lambda p: (-len(_BLANK.sub("", p[0])), p))
    ]


def _blanks_in(text: str, parts: list[str]) -> dict[str, str] | None:
    """What fills the blanks, if `text` is this sentence. `parts` are its words and its blanks' names, in turn."""
    if len(parts) == 1:
        return {} if text == parts[0] else None
    if not (text.startswith(parts[0]) and text.endswith(parts[-1])):
        return None
    rest, values = text[len(parts[0]) : len(text) - len(parts[-1])], {}
    for name, words in zip(parts[1:-2:2], parts[2:-1:2], strict=True):
        values[name], found, rest = rest.partition(words or " ")
        if not found:
            return None
    values[parts[-2]] = rest
    # A sentence that begins with a note's name would otherwise match any that ends like it.
    return values if rest and len(values.get("note", "")) <= _LONGEST_NOTE_NAME else None


class Words:
    def __init__(self, language: str) -> None:
        self.language, self._catalogue = language, catalogue(language)

    def __call__(self, english: str, /, **values: object) -> str:
        return _BLANK.sub(lambda blank: str(values.get(blank[1], blank[0])), self._catalogue.get(english) or english)

    def ordinal(self, number: int) -> str | None:
        """Counting from 0."""
        return next(iter(self(ORDINALS).split(",")[number:]), None)

    def again(self, text: str) -> str:
        """Something that inkey has said in any language, in this one: a stored result, or an error's message.

        What is in no catalogue stays as it is.
        """
        for parts, english in _patterns(_folders()) if len(text) < _LONGEST_SENTENCE else ():
            for had_a_capital, wording in ((False, text), (True, text[:1].lower() + text[1:])):
                if (values := _blanks_in(wording, parts)) is not None:
                    if english in (ordinals := ORDINALS.split(",")):
                        return self.ordinal(ordinals.index(english)) or text
                    values = {
                        name: self.again(said) if name in _WORDED_BLANKS else said for name, said in values.items()
                    }
                    said = self(english, **values)
                    return capitalised(said) if had_a_capital else said
        return text

    def key(self, name: str) -> str:
        tonic, mode = name.split()
        return self("{tonic} minor", tonic=tonic) if mode == "minor" else self("{tonic} major", tonic=tonic)


def clock(seconds: float) -> str:
    return f"{int(seconds) // 60}:{int(seconds) % 60:02}"


def capitalised(sentence: str) -> str:
    return sentence[:1].upper() + sentence[1:]
