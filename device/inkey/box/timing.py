"""Where the engine's time goes on this machine. `inkey doctor` and the benchmark both use it."""

import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from inkey.audio.mixdown import Mixdown
from inkey.box.evening import Evening
from inkey.constants import HOP_S, KEY_STEP_FRAMES, KEY_STEP_S, Array
from inkey.hearing.features import PitchFeatures, pitch_framer
from inkey.hearing.key import KeyTracker
from inkey.hearing.model_files import model_path
from inkey.hearing.runtime import SteppedModel
from inkey.hearing.take import hear
from inkey.judging.results import judge
from inkey.options import Options


def _cut(audio: Array, length: int) -> list[Array]:
    return [audio[start : start + length] for start in range(0, len(audio) - length + 1, length)]


def stage_microseconds(audio: Array, sample_rate: int, options: Options) -> dict[str, float]:
    """CPU time for each 20 ms of (samples, channels), as a file is scored."""
    stages: dict[str, float] = {}

    def timed(name: str, work: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        started = time.thread_time()
        done = list(map(work, items))
        stages[name] = (time.thread_time() - started) * 1e6 / (len(audio) / sample_rate / HOP_S)
        return done

    framer, features = pitch_framer(), PitchFeatures()
    pitch = SteppedModel(model_path("pitch", options.models), "pitch", ("pitch", "flags"), ("settled",))
    key, unsung = (
        KeyTracker(model_path("key", options.models), model_path("harmony", options.models)),
        np.zeros((1, KEY_STEP_FRAMES)),
    )
    mixdown = Mixdown(sample_rate, audio.shape[1])
    signals = timed("resampling", lambda block: mixdown.push(block)[:, 0], _cut(audio, round(KEY_STEP_S * sample_rate)))
    timed("pitch model", pitch.run, timed("pitch features", lambda block: features(framer.push(block)), signals))
    key.push(np.concatenate(signals))
    timed("key, harmony and tuning", lambda _: (key.prepare(0, unsung, 0), key.take_step()), signals[1:])
    timed("scoring", lambda heard: judge(*heard), [hear([(audio, sample_rate)], options)])
    return stages


def live_milliseconds(audio: Array, sample_rate: int, options: Options) -> Array:
    """CPU time for each 20 ms block, as `listen` does the work."""
    evening, times = Evening(options), []
    for block in _cut(audio, round(HOP_S * sample_rate)):
        started = time.thread_time()
        list(evening.push(block, sample_rate))
        times.append(time.thread_time() - started)
    return 1000 * np.array(times)
