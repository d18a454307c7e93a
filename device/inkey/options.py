"""How a take is to be judged."""

import os
from dataclasses import dataclass
from numbers import Integral

from inkey.errors import InkeyError
from inkey.keys import Key
from inkey.tune import Tune
from inkey.words import ENGLISH, catalogue


@dataclass(frozen=True)
class Options:
    key: Key | None = None
    a_cappella: bool = False
    duet: bool = False
    voice_channel: int | None = None
    models: str | os.PathLike[str] | None = None
    tune: Tune | None = None
    exact_key: bool = False
    language: str = ENGLISH

    def __post_init__(self) -> None:
        catalogue(self.language)  # refuses an unknown one before anybody sings
        channel = self.voice_channel
        if channel is not None and (not isinstance(channel, Integral) or channel < 1):
            raise InkeyError(f"there is no channel {channel!r}; channels count from 1")
