"""What is kept of one song: its frames and key steps, and no audio."""

from collections.abc import Iterable

import numpy as np

from inkey.audio.samples import by_channel, check_length
from inkey.constants import Array
from inkey.hearing.ear import STEP_DELAY_FRAMES, Ear, Heard
from inkey.hearing.growing import Growing
from inkey.hearing.key import STEP
from inkey.hearing.pitch import FRAME, settled
from inkey.options import Options


class Take:
    def __init__(self, options: Options) -> None:
        self.options = options
        self.frames = Growing(FRAME)
        self.steps = Growing(STEP)

    def add(self, heard: Heard) -> bool:
        """Returns whether a key step was kept. One that describes the time before the take is not."""
        kept = heard.step is not None and len(self.frames) > 0
        if heard.step is not None and kept:
            self.steps.extend(heard.step)
            self.steps.rows["first_frame"][-1] = len(self.frames) + heard.padding_frames - STEP_DELAY_FRAMES
        self.frames.extend(heard.frames)
        return kept

    def passage(self, first: int, end: int) -> tuple[Array, Array]:
        """Those frames and their key steps, numbered from 0."""
        frames, starts = settled(self.frames.rows[first:end]), self.steps.rows["first_frame"]
        earliest = max(0, int(np.searchsorted(starts, first, "right")) - 1) if first else 0
        steps = self.steps.rows[earliest : np.searchsorted(starts, first + len(frames))].copy()
        steps["first_frame"] -= first
        return frames, steps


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
