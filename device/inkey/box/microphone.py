"""One microphone's scoring: the take under way, ten ticks a second, and a result."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from inkey.box.events import Notes, Tick
from inkey.constants import HOP_S, Array
from inkey.hearing.ear import Heard
from inkey.hearing.take import Take
from inkey.judging.marks.points import party_score
from inkey.judging.results import judge
from inkey.judging.rule import RULE
from inkey.judging.so_far import SoFar, Standing
from inkey.options import Options
from inkey.result import Result

TICK_FRAMES = 5
_CLIPPING = 0.99
_VERDICT_AFTER_TICKS, _NOTES_AFTER_TICKS = 3, 5  # from a key step: by then, the blocks between have done the work


def _hz(midi: float) -> float:
    return round(440 * 2 ** ((midi - 69) / 12), 2)


class Microphone:
    def __init__(self, options: Options, number: int | None = None) -> None:
        """`number` is its channel, where there are several."""
        self.number, self._live = number, SoFar(Take(options, number))
        self._is_first = number in (None, *options.microphones[:1])
        self._ticks_since_step = 0
        self._shown: Standing | None = None
        self._untold: list[tuple[float, ...]] = []  # FRAME's fields
        self._blocks: list[Array] = []

    @property
    def take_s(self) -> float:
        return len(self._live.take.frames) * HOP_S

    @property
    def key_index(self) -> int:
        return self._live.standing().key_index

    def configure(self, options: Options) -> None:
        """For the whole of the take."""
        self._live.take.options, self._shown = options, None

    def begin(self, already_heard: list[Heard]) -> None:
        self._live, self._shown = SoFar(Take(self._live.take.options, self.number)), None
        for heard in already_heard:
            self._live.add(heard)

    def add(self, heard: Heard) -> None:
        self._live.add(heard)

    def work_ahead(self) -> bool:
        return self._live.work_ahead()

    def result(self, length_s: float) -> Result:
        return judge(self._live.take, min(length_s, self.take_s))

    def meter(self, block: Array) -> None:
        own = self._live.take.options.backing_is_last
        self._blocks.append(block[:, self.number - 1 : self.number] if self.number else block[:, :-1] if own else block)

    def _is_clipping(self) -> bool:
        blocks, self._blocks = [block.ravel() for block in self._blocks if block.size], []
        if not blocks:
            return False
        samples = np.concatenate(blocks)
        full_scale = np.iinfo(samples.dtype).max if samples.dtype.kind == "i" else 1.0
        return max(float(samples.max()), -float(samples.min())) > _CLIPPING * full_scale

    def ticks(self, heard: Heard, until_s: float, in_song: bool) -> Iterator[Tick | Notes]:
        """`until_s` is the time at the end of these frames."""
        if heard.step is not None:
            self._ticks_since_step = 0
        self._untold += heard.frames.tolist()
        while len(self._untold) >= TICK_FRAMES:
            told, self._untold = self._untold[:TICK_FRAMES], self._untold[TICK_FRAMES:]
            if not self._shown or self._ticks_since_step >= _VERDICT_AFTER_TICKS:
                self._shown = self._live.standing()
            yield self._tick(told, until_s - len(self._untold) * HOP_S, self._shown)
            self._ticks_since_step += 1
            if in_song and self._is_first and self._ticks_since_step == _NOTES_AFTER_TICKS:
                yield self._notes(until_s - self.take_s)

    def _notes(self, from_s: float) -> Notes:
        moved = (
            replace(n, start_s=round(n.start_s + from_s, 2), end_s=round(n.end_s + from_s, 2), midi=round(n.midi, 2))
            for n in self._live.placed()
        )
        return Notes(tuple(moved), self._live.take.options.tune is not None)

    def idle_tick(self, time_s: float, level_db: float) -> Tick:
        return self._tick([(0, math.nan, 0, 0, 0, level_db)] * TICK_FRAMES, time_s, self._live.standing())

    def _tick(self, frames: list[tuple[float, ...]], time_s: float, standing: Standing) -> Tick:
        trace = tuple(_hz(midi) if voiced > RULE.sung_above else None for midi, _, voiced, *_ in frames)
        seconds = (frame[1] for frame, hz in zip(frames[::-1], trace[::-1], strict=True) if hz)
        second = next(seconds, math.nan) if self._live.take.options.duet else math.nan
        return Tick(
            time_s=round(time_s, 2),
            level_db=round(max(frame[5] for frame in frames), 1),
            f0_hz=next(filter(None, reversed(trace)), None),
            key=standing.key,
            in_key=standing.in_key,
            score=standing.score,
            party_score=None if standing.score is None else party_score(standing.score),
            tuning_cents=round(standing.tuning_cents, 1),
            second_f0_hz=None if math.isnan(second) else _hz(second),
            clipping=self._is_clipping(),
            microphone=self.number,
            trace_hz=trace,
        )
