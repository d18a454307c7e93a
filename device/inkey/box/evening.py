"""An evening's stream cut into songs, as events. Like the rest of the engine it does no I/O and knows no clock."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from inkey.box.events import Notes, SongDropped, SongStart, Tick
from inkey.box.songs import Recent, Second, Song
from inkey.constants import HOP_S, Array, midi_to_hz
from inkey.hearing.ear import Ear, Heard
from inkey.hearing.pitch import FRAME
from inkey.hearing.take import Take
from inkey.judging.results import judge
from inkey.judging.so_far import SoFar, Standing
from inkey.judging.thresholds import STRAY_S, SUNG_ABOVE
from inkey.options import Options
from inkey.result import Result

TICK_FRAMES = 5
_REST_AFTER_ENDING_S = 10.0  # or the outro of a song ended by hand would start another
_CLIPPING = 0.99
_NOTES_AFTER_TICKS = 3  # from a key step: each heavy piece of work has a frame to itself


@dataclass(frozen=True)
class Finished:
    result: Result


Happening = SongStart | Tick | Notes | Finished | SongDropped


class Evening:
    def __init__(self, options: Options) -> None:
        self.options = options
        self.paused = False
        self.held_open = False  # by a player that knows when the song ends
        self.song: Song | None = None
        self._ear, self._live, self._recent = Ear(options), SoFar(Take(options)), Recent()
        self._frames = self._ticks_since_step = 0
        self._skipped_s = self._rests_until_s = self._deaf_until_s = 0.0
        self._second: list[Heard] = []
        self._untold, self._peak = np.zeros(0, FRAME), 0.0

    @property
    def time_s(self) -> float:
        return self._frames * HOP_S + self._skipped_s

    @property
    def _take_s(self) -> float:
        return len(self._live.take.frames) * HOP_S

    @property
    def _deaf(self) -> bool:
        return self.paused or self.time_s < self._deaf_until_s

    def configure(self, options: Options) -> None:
        """Applies to the whole of the current song, and to later ones."""
        if options != self.options:
            self.options = self._live.take.options = options
            self._ear.hear_duets(options.duet)

    def skip(self, seconds: float) -> None:
        """Time that passed unheard. It does not count as quiet."""
        self._skipped_s += seconds

    def hush(self, seconds: float) -> None:
        """What sounds in that time is in no song."""
        self._deaf_until_s = self.time_s + seconds

    def push(self, block: Array, sample_rate: float) -> Iterator[Happening]:
        """`block` is (samples, channels)."""
        if len(block):
            full_scale = np.iinfo(block.dtype).max if block.dtype.kind == "i" else 1.0
            self._peak = max(self._peak, float(block.max()) / full_scale, -float(block.min()) / full_scale)
        for heard in self._ear.push(block, sample_rate):
            yield from self._hear(heard)

    def start_song(self) -> Iterator[Happening]:
        yield from self.end_song()
        yield self._begin([], by_hand=True)

    def end_song(self) -> Iterator[Happening]:
        if self.song:
            self._rests_until_s = self.time_s + _REST_AFTER_ENDING_S
            self._recent.seconds.clear()
            yield self._end(self._take_s)

    def drop_song(self) -> Iterator[Happening]:
        """A false start."""
        if self.song:
            self._forget_song()
            yield SongDropped("started_again")

    def end_at_the_pause(self) -> Iterator[Happening]:
        """At once, if the singer has stopped and so has the music."""
        if self.song and not self.held_open:
            self.song.next_is_chosen = True
            if self.song.unsung_for(self._take_s) > 1.5 and not self._recent.performing:
                self._recent.seconds.clear()
                yield self._end(self.song.end_of_singing_s)

    def _begin(self, already_heard: list[Heard], by_hand: bool = False) -> SongStart:
        self._live = SoFar(Take(self.options))
        for heard in already_heard:
            self._live.add(heard)
        self.song = Song(self._take_s, by_hand)
        self.song.sung_s = sum(second.sung for second in list(self._recent.seconds)[-3:]) * (not by_hand)
        return SongStart(round(self.time_s - self._take_s, 2))

    def _forget_song(self) -> None:
        self.song, self._live = None, SoFar(Take(self.options))
        self._ear.forget_key()

    def _end(self, length_s: float) -> Finished | SongDropped:
        assert self.song
        result, by_hand = judge(self._live.take, min(length_s, self._take_s)), self.song.by_hand
        self._forget_song()
        if result.score is None and (result.sung_s + result.spoken_s if by_hand else result.sung_s) < STRAY_S:
            return SongDropped("nobody_sang")
        return Finished(result)

    def _hear(self, heard: Heard) -> Iterator[Happening]:
        if heard.step is not None:
            self._ticks_since_step = 0
            if self._second:
                yield from self._review_second(heard.step)
        if self._deaf:
            self._second = []
            self._recent.seconds.clear()
        else:
            self._second.append(heard)
            if self.song:
                self._live.add(heard)
        self._frames += len(heard.frames)
        self._untold = np.concatenate([self._untold, heard.frames])
        pieces = len(heard.frames)  # of judging: one for each frame, however the frames arrive
        while len(self._untold) >= TICK_FRAMES:
            frames, self._untold = self._untold[:TICK_FRAMES], self._untold[TICK_FRAMES:]
            standing, pieces = self._live.after(pieces - len(self._untold)), len(self._untold)
            yield self._tick(frames, self.time_s - len(self._untold) * HOP_S, standing)
            self._ticks_since_step += 1
            if self.song and self._ticks_since_step == _NOTES_AFTER_TICKS:
                yield self._notes()
        self._live.after(pieces)

    def _review_second(self, step: Array) -> Iterator[Happening]:
        recent, song = self._recent, self.song
        recent.seconds.append(Second.of(self._second, step))
        self._second = []
        if not song:
            if not recent.seconds[-1].performed:
                self._rests_until_s = 0.0
            elif recent.starts_a_song and self.time_s >= self._rests_until_s:
                yield self._begin(recent.lead_in())
            return
        if self.held_open:
            song.hold(self._take_s)
        key = self._live.standing().key_index
        if song.is_another(recent, self._take_s, key):
            yield self._end(song.end_of_singing_s)
            yield self._begin(recent.lead_in(with_intro=True))
        elif (length_s := song.ends_at_s(recent, self._take_s, key)) is not None:
            recent.seconds.clear()
            yield self._end(length_s)

    def _notes(self) -> Notes:
        from_s = self.time_s - self._take_s
        moved = (
            replace(n, start_s=round(n.start_s + from_s, 2), end_s=round(n.end_s + from_s, 2), midi=round(n.midi, 2))
            for n in self._live.placed()
        )
        return Notes(tuple(moved), self.options.tune is not None)

    def _tick(self, frames: Array, time_s: float, standing: Standing) -> Tick:
        sung = frames["voiced"] > SUNG_ABOVE
        trace = tuple(
            hz if on else None
            for hz, on in zip(midi_to_hz(frames["midi"]).round(2).tolist(), sung.tolist(), strict=True)
        )
        clipping, self._peak = self._peak > _CLIPPING, 0.0
        second = frames["second"][sung][-1] if any(trace) else np.nan
        return Tick(
            time_s=round(time_s, 2),
            level_db=round(float(frames["level_db"].max()), 1),
            f0_hz=next(filter(None, reversed(trace)), None),
            key=standing.key,
            in_key=standing.in_key,
            score=standing.score,
            tuning_cents=round(standing.tuning_cents, 1),
            second_f0_hz=None if np.isnan(second) else round(float(midi_to_hz(second)), 2),
            clipping=clipping,
            trace_hz=trace,
        )
