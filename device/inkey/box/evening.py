"""An evening's stream cut into songs, as events. Like the rest of the engine it does no I/O and knows no clock."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from inkey.constants import HOP_S, KEY_STEP_FRAMES, Array, midi_to_hz
from inkey.hearing.ear import Ear, Heard
from inkey.hearing.pitch import FRAME
from inkey.hearing.take import Take
from inkey.judging.judge import judge
from inkey.judging.notes import SUNG_ABOVE, lengths
from inkey.judging.singing import Singing
from inkey.judging.so_far import SoFar
from inkey.options import Options
from inkey.result import Result

TICK_FRAMES = 5
QUIET_S = 5.0
LONGEST_SONG_S = 20 * 60  # unbroken music is cut here, which bounds memory
_FIRST_NOTE_WITHIN_S = 60.0  # for a song started by hand
_REST_AFTER_ENDING_S = 10.0  # or the outro of a song ended by hand would start another
_CLIPPING = 0.99
_MUSIC_ABOVE, _TALK_ABOVE = 0.6, 0.25
_HELD_NOTE_FRAMES = 10


@dataclass(frozen=True)
class SongStart:
    time_s: float


@dataclass(frozen=True)
class Tick:
    time_s: float
    level_db: float
    f0_hz: float | None
    key: str | None
    in_key: float | None
    score: int | None
    tuning_cents: float
    second_f0_hz: float | None
    clipping: bool
    trace_hz: tuple[float | None, ...]  # each frame's pitch


@dataclass(frozen=True)
class SongEnd:
    result: Result


Event = SongStart | Tick | SongEnd


def is_performance(frames: Array) -> bool:
    """Whether a second holds music or singing. Talk is voiced too, but holds no notes."""
    if frames["backing"].mean() > _MUSIC_ABOVE:
        return True
    voiced = frames["voiced"] > SUNG_ABOVE
    if not voiced.any() or frames["talking"][voiced].mean() > _TALK_ABOVE:
        return False
    return bool((lengths(Singing.from_frames(frames, False, voiced).notes) >= _HELD_NOTE_FRAMES).any())


class Evening:
    def __init__(self, options: Options) -> None:
        self.options = options
        self.paused = False
        self.held_open = False  # by a player that knows when the song ends
        self._ear = Ear(options)
        self._take: Take | None = None
        self._live = SoFar(Take(options))
        self._frames = 0
        self._skipped_s = 0.0
        self._second: list[Heard] = []
        self._seconds: deque[tuple[list[Heard], bool]] = deque(maxlen=3)
        self._performed_frames = 0
        self._ends_at_s = self._rests_until_s = 0.0
        self._untold, self._peak = np.zeros(0, FRAME), 0.0

    @property
    def time_s(self) -> float:
        return self._frames * HOP_S + self._skipped_s

    @property
    def in_song(self) -> bool:
        return self._take is not None

    def configure(self, options: Options) -> None:
        """Applies to the whole of the current song, and to later ones."""
        self.options = self._live.take.options = options
        self._ear.hear_duets(options.duet)

    def release_input(self) -> None:
        self._ear.release_input()

    def skip(self, seconds: float) -> None:
        """Time that passed unheard. It does not count as quiet."""
        self._skipped_s += seconds
        self._ends_at_s += seconds

    def push(self, block: Array, sample_rate: float) -> list[Event]:
        """`block` is (samples, channels)."""
        if len(block):
            full_scale = np.iinfo(block.dtype).max if block.dtype.kind == "i" else 1.0
            self._peak = max(self._peak, float(block.max()) / full_scale, -float(block.min()) / full_scale)
        return [event for heard in self._ear.push(block, sample_rate) for event in self._hear(heard)]

    def start_song(self) -> list[Event]:
        events = self.end_song()
        self._ends_at_s = self.time_s + _FIRST_NOTE_WITHIN_S
        return [*events, self._begin([])]

    def end_song(self) -> list[Event]:
        if not self._take:
            return []
        self._rests_until_s = self.time_s + _REST_AFTER_ENDING_S
        return [self._end(len(self._take.frames))]

    def _begin(self, already_heard: list[Heard]) -> SongStart:
        self._take = Take(self.options)
        self._live = SoFar(self._take)
        for heard in already_heard:
            self._live.add(heard)
        self._performed_frames = len(self._take.frames)
        return SongStart(round(self.time_s - len(self._take.frames) * HOP_S, 2))

    def _end(self, frames: int) -> SongEnd:
        assert self._take
        result = judge(self._take, frames * HOP_S)
        self._take, self._live = None, SoFar(Take(self.options))
        self._seconds.clear()
        self._ear.forget_key()
        return SongEnd(result)

    def _hear(self, heard: Heard) -> Iterator[Event]:
        if heard.step is not None and self._second:
            yield from self._review_second()
        self._second.append(heard)
        if self._take and not self.paused:
            self._live.add(heard)
        self._frames += len(heard.frames)
        self._untold = np.concatenate([self._untold, heard.frames])
        while len(self._untold) >= TICK_FRAMES:
            frames, self._untold = self._untold[:TICK_FRAMES], self._untold[TICK_FRAMES:]
            yield self._tick(frames, self.time_s - len(self._untold) * HOP_S)

    def _review_second(self) -> Iterator[Event]:
        second, self._second = self._second, []
        performing = is_performance(np.frombuffer(b"".join(heard.frames.tobytes() for heard in second), FRAME))
        self._seconds.append((second, performing))
        going_on = performing and sum(was for _, was in self._seconds) >= 2  # chatter holds a note now and then
        if not self._take:
            if not performing:
                self._rests_until_s = 0.0
            elif going_on and self.time_s >= self._rests_until_s and not self.paused:
                self._ends_at_s = self.time_s + QUIET_S
                yield self._begin([heard for earlier, _ in self._seconds for heard in earlier])
        elif len(self._take.frames) * HOP_S > LONGEST_SONG_S:
            yield self._end(len(self._take.frames))
        elif going_on or self.held_open or self.paused:
            self._ends_at_s, self._performed_frames = self.time_s + QUIET_S, len(self._take.frames)
        elif not performing and self.time_s + KEY_STEP_FRAMES * HOP_S / 2 >= self._ends_at_s:
            yield self._end(min(len(self._take.frames), self._performed_frames + KEY_STEP_FRAMES // 2))

    def _tick(self, frames: Array, time_s: float) -> Tick:
        rows, live = frames.tolist(), self._live.standing()
        sung = [row for row in rows if row[2] > SUNG_ABOVE]
        pitches = midi_to_hz(frames["midi"]).round(2).tolist()
        trace = tuple(hz if row[2] > SUNG_ABOVE else None for hz, row in zip(pitches, rows, strict=True))
        clipping, self._peak = self._peak > _CLIPPING, 0.0
        second = sung[-1][1] if sung else np.nan
        return Tick(
            time_s=round(time_s, 2),
            level_db=round(float(frames["level_db"].max()), 1),
            f0_hz=next(filter(None, reversed(trace)), None),
            key=live.key,
            in_key=live.in_key,
            score=live.score,
            tuning_cents=round(live.tuning_cents, 1),
            second_f0_hz=None if np.isnan(second) else round(float(midi_to_hz(second)), 2),
            clipping=clipping,
            trace_hz=trace,
        )
