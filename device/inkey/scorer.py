"""The Python API: a whole recording with `score`, a stream with `Scorer`."""

import os
import warnings
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from inkey.audio.files import read_audio
from inkey.audio.samples import by_channel, check_length, checked_rate
from inkey.constants import Array
from inkey.ear import Ear
from inkey.errors import InkeyError
from inkey.key.names import Key
from inkey.live import LiveJudge
from inkey.options import Options
from inkey.result import Frame, FrameTable, Result
from inkey.scoring.judge import judge
from inkey.scoring.notes import SUNG_ABOVE
from inkey.scoring.singing import voices_of
from inkey.take import Take


def hear(blocks: Iterable[tuple[Array, float]], options: Options) -> tuple[Take, float]:
    """Run the engine over (samples, channels) blocks with their rate. Also gives their duration."""
    ear, take, samples, rate = Ear(options), Take(options), 0, 1.0
    for block, rate in blocks:
        samples += len(block)
        check_length(samples / rate)
        for heard in ear.push(by_channel(block, block.shape[1]), rate):
            take.add(heard)
    for heard in ear.flush():
        take.add(heard)
    return take, samples / rate


def score(
    audio: str | os.PathLike[str] | ArrayLike,
    sample_rate: float | None = None,
    *,
    key: str | None = None,
    a_cappella: bool = False,
    duet: bool = False,
    voice_channel: int | None = None,
    models: str | os.PathLike[str] | None = None,
) -> Result:
    """Score a file, or an array with its `sample_rate`. Bad input raises InkeyError; no singing is a result."""
    options = Options(None if key is None else Key.parse(key), a_cappella, duet, voice_channel, models)
    if isinstance(audio, str | os.PathLike):
        path = os.fspath(audio)
        try:
            return judge(*hear(read_audio(path, lambda text: warnings.warn(f"{path}: {text}", stacklevel=2)), options))
        except InkeyError as error:
            raise InkeyError(f"{path}: {error}") from None
    if sample_rate is None:
        raise InkeyError("an array does not say how fast it plays; give its sample_rate in Hz")
    return judge(*hear([(by_channel(audio), checked_rate(sample_rate))], options))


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
        models: str | os.PathLike[str] | None = None,
    ) -> None:
        self._sample_rate = checked_rate(sample_rate)
        options = Options(None if key is None else Key.parse(key), a_cappella, duet, voice_channel, models)
        self._ear, self._live = Ear(options), LiveJudge(Take(options))
        self._channels: int | None = None
        self._samples = 0
        self._result: Result | None = None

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
            midi, sung = voices_of(heard.frames, heard.frames["voiced"] > SUNG_ABOVE, live.take.options.duet)
            frames += FrameTable(first, midi, sung, np.full(count, live.key_index), np.full(count, live.tuning_cents))
        self._channels, self._samples = samples.shape[1], self._samples + len(samples)
        return frames

    def finish(self) -> Result:
        """What `score` gives for the same audio."""
        if not self._result:
            for heard in self._ear.flush():
                self._live.take.add(heard)
            self._result = judge(self._live.take, self._samples / self._sample_rate)
        return self._result
