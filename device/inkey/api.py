"""The Python API: a whole recording with `score`, a stream with `Scorer`."""

import os
import warnings
from collections.abc import Iterable
from typing import IO, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from inkey.audio.files import read_audio
from inkey.audio.samples import by_channel, check_length, checked_rate
from inkey.constants import Array
from inkey.errors import InkeyError
from inkey.hearing.backing_file import read_backing, with_backing
from inkey.hearing.ear import Ear
from inkey.hearing.model_files import substitutions
from inkey.hearing.take import Take, hear
from inkey.judging.results import judge
from inkey.judging.rule import RULE
from inkey.judging.singing.voices import voices_of
from inkey.judging.so_far import SoFar
from inkey.keys import Key
from inkey.options import Options
from inkey.result import Frame, FrameTable, Result
from inkey.tune import parse_passage
from inkey.tunes.read import chosen_tune
from inkey.words import ENGLISH

PathName: TypeAlias = str | os.PathLike[str]


def _warn(text: str) -> None:
    warnings.warn(text, stacklevel=5)


def options_of(
    *,
    key: str | None = None,
    a_cappella: bool = False,
    duet: bool = False,
    voice_channel: int | None = None,
    models: PathName | None = None,
    tune: PathName | None = None,
    part: int | str | None = None,
    exact_key: bool = False,
    language: str = ENGLISH,
    passage: str | tuple[int, int] | None = None,
    microphones: tuple[int, ...] = (),
    backing_is_last: bool = False,
) -> Options:
    for remark in substitutions(models):
        _warn(remark)
    return Options(
        key=None if key is None else Key.parse(key),
        a_cappella=a_cappella,
        duet=duet,
        voice_channel=voice_channel,
        models=models,
        tune=chosen_tune(tune, part, exact_key, _warn),
        exact_key=exact_key,
        language=language,
        passage=parse_passage(passage),
        microphones=microphones,
        backing_is_last=backing_is_last,
    )


def backing_from(path: PathName) -> Array:
    try:
        return read_backing(read_audio(os.fspath(path), lambda _: None))
    except InkeyError as error:
        raise InkeyError(f"the backing {os.fspath(path)}: {error}") from None


def score(
    audio: PathName | IO[bytes] | ArrayLike,
    sample_rate: float | None = None,
    *,
    key: str | None = None,
    a_cappella: bool = False,
    duet: bool = False,
    voice_channel: int | None = None,
    models: PathName | None = None,
    tune: PathName | None = None,
    part: int | str | None = None,
    exact_key: bool = False,
    language: str = ENGLISH,
    passage: str | tuple[int, int] | None = None,
    backing: PathName | None = None,
) -> Result:
    """Score a file, by name or open, or an array with its `sample_rate`. Bad input raises InkeyError."""
    options = options_of(
        key=key,
        a_cappella=a_cappella,
        duet=duet,
        voice_channel=voice_channel,
        models=models,
        tune=tune,
        part=part,
        exact_key=exact_key,
        language=language,
        passage=passage,
        backing_is_last=backing is not None,
    )
    sent = backing and backing_from(backing)

    def judged(blocks: Iterable[tuple[Array, float]]) -> Result:
        return judge(*hear(with_backing(blocks, sent) if isinstance(sent, np.ndarray) else blocks, options))

    if isinstance(audio, str | os.PathLike) or hasattr(audio, "read"):
        source = os.fspath(audio) if isinstance(audio, str | os.PathLike) else cast(IO[bytes], audio)
        name = source if isinstance(source, str) else getattr(source, "name", "the file")
        try:
            return judged(read_audio(source, lambda text: warnings.warn(f"{name}: {text}", stacklevel=2)))
        except InkeyError as error:
            raise InkeyError(f"{name}: {error}") from None
    if sample_rate is None:
        raise InkeyError("an array does not say how fast it plays; give its sample_rate in Hz")
    return judged([(by_channel(cast(ArrayLike, audio)), checked_rate(sample_rate))])


class Scorer:
    """Scores a stream. However the audio is cut into blocks, the frames and the result are the same."""

    def __init__(
        self,
        sample_rate: float,
        *,
        key: str | None = None,
        a_cappella: bool = False,
        duet: bool = False,
        voice_channel: int | None = None,
        models: PathName | None = None,
        tune: PathName | None = None,
        part: int | str | None = None,
        exact_key: bool = False,
        language: str = ENGLISH,
        passage: str | tuple[int, int] | None = None,
    ) -> None:
        self._sample_rate = checked_rate(sample_rate)
        options = options_of(
            key=key,
            a_cappella=a_cappella,
            duet=duet,
            voice_channel=voice_channel,
            models=models,
            tune=tune,
            part=part,
            exact_key=exact_key,
            language=language,
            passage=passage,
        )
        self._ear, self._live = Ear(options), SoFar(Take(options))
        self._channels: int | None = None
        self._samples = 0
        self._result: Result | None = None

    @property
    def score(self) -> int | None:
        """The score so far, or None until there is enough singing."""
        return (self._result or self._live.standing()).score

    @property
    def in_key(self) -> float | None:
        return (self._result or self._live.standing()).in_key

    @property
    def key(self) -> str | None:
        return (self._result or self._live.standing()).key

    def push(self, block: ArrayLike) -> list[Frame]:
        """The frames that this block completes, judged by what has been heard so far."""
        if self._result:
            raise InkeyError("this Scorer has finished; make a new one for the next take")
        samples, live = by_channel(block, self._channels), self._live
        if not len(samples):
            return []
        check_length((self._samples + len(samples)) / self._sample_rate)
        frames: list[Frame] = []
        for heard in self._ear.push(samples, self._sample_rate):
            first, count = len(live.take.frames), len(heard.frames)
            live.add(heard)
            now = live.standing()
            midi, sung = voices_of(heard.frames, heard.frames["voiced"] > RULE.sung_above, live.take.options.duet)
            frames += FrameTable(first, midi, sung, np.full(count, now.key_index), np.full(count, now.tuning_cents))
        self._channels, self._samples = samples.shape[1], self._samples + len(samples)
        return frames

    def finish(self) -> Result:
        """What `score` gives for the same audio."""
        if not self._result:
            for heard in self._ear.flush():
                self._live.take.add(heard)
            self._result = judge(self._live.take, self._samples / self._sample_rate)
        return self._result
