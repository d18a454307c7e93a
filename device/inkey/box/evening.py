"""An evening's stream cut into songs and scored, as events. Like the engine, it does no I/O and knows no clock."""

from collections.abc import Iterator
from dataclasses import dataclass

from inkey.box.doze import Doze
from inkey.box.events import Notes, SongDropped, SongStart, Tick
from inkey.box.microphone import Microphone
from inkey.box.song_finder import Begin, End, SongFinder
from inkey.constants import HOP_S, Array
from inkey.hearing.ear import Ear, Heard
from inkey.hearing.key import BACKING_INPUTS
from inkey.judging.rule import RULE
from inkey.options import Options
from inkey.result import Result


@dataclass(frozen=True)
class Finished:
    results: tuple[Result | None, ...]  # for each microphone; None where nobody sang

    @property
    def winner(self) -> int | None:
        """The microphone whose score is higher than any other's."""
        ranked = sorted((-one.score, one.microphone) for one in self.results if one and one.score is not None)
        return ranked[0][1] if ranked and [score for score, _ in ranked].count(ranked[0][0]) == 1 else None


Happening = SongStart | Tick | Notes | Finished | SongDropped


class Evening:
    def __init__(self, options: Options) -> None:
        self.options = options
        self.paused = False
        self.finder = SongFinder()
        self.backing_input: str | None = None
        self._ear, self._doze = Ear(options), Doze()
        self._microphones = [Microphone(options, number) for number in options.microphones] or [Microphone(options)]
        self._workers: tuple[Ear | Microphone, ...] = self._ear, *self._microphones
        self._format: tuple[float, int] = 0, 0
        self._frames = 0
        self._skipped_s = self._deaf_until_s = self._told_until_s = 0.0

    @property
    def time_s(self) -> float:
        return self._frames * HOP_S + self._skipped_s

    @property
    def was_sung(self) -> bool:
        return bool(self.finder.song and self.finder.song.was_sung)

    @property
    def is_dozing(self) -> bool:
        return self._doze.is_asleep

    @property
    def is_hushed(self) -> bool:
        return self.time_s < self._deaf_until_s

    def configure(self, options: Options) -> None:
        """Applies to the whole of the current song, and to later ones."""
        if options != self.options:
            self.options = options
            for microphone in self._microphones:
                microphone.configure(options)
            self._ear.hear_duets(options.hears_two_voices)

    def skip(self, seconds: float) -> None:
        """Time that passed unheard. It does not count as quiet."""
        self._skipped_s += seconds

    def hush(self, seconds: float) -> None:
        """What sounds in that time is in no song."""
        self._deaf_until_s = self.time_s + seconds

    def push(self, block: Array, sample_rate: float) -> Iterator[Happening]:
        """`block` is (samples, channels)."""
        for microphone in self._microphones:
            microphone.meter(block)
        doze, blocks = self._doze, [block]
        if self._format != (sample_rate, block.shape[1]):
            self._format = sample_rate, block.shape[1]
            doze.wake()
        if self.finder.song or self.finder.hears_a_performance:
            blocks = self._woken() + blocks
        elif not doze.is_asleep:
            doze.look(block, sample_rate)
        else:
            self.skip(len(block) / sample_rate)
            looked, blocks = doze.look(block, sample_rate), []
            if doze.is_stirred:
                blocks = self._woken()
            elif looked:
                yield from (microphone.idle_tick(self.time_s, doze.level_db) for microphone in self._microphones)
        frames = self._frames
        for samples in blocks:
            for heard in self._ear.push(samples, sample_rate):
                yield from self._hear(heard)
        if blocks and self._frames == frames:  # a block that completes no turn has time to spare
            any(part.work_ahead() for part in self._workers)

    def _woken(self) -> list[Array]:
        unheard = self._doze.wake()
        self._told_until_s = self.time_s if unheard else self._told_until_s
        self.skip(-sum(map(len, unheard)) / self._format[0])
        return unheard

    def start_song(self) -> Iterator[Happening]:
        yield from self.end_song()
        yield self._happened(self.finder.start())

    def end_song(self) -> Iterator[Happening]:
        if self.finder.song:
            yield self._happened(self.finder.stop())

    def drop_song(self) -> Iterator[Happening]:
        """A false start."""
        if self.finder.song:
            self.finder.stop()
            self._forget_song()
            yield SongDropped("started_again")

    def hand_over(self) -> Iterator[Happening]:
        if end := self.finder.hand_over():
            yield self._happened(end)

    def _forget_song(self) -> None:
        self.paused = False
        for microphone in self._microphones:
            microphone.begin([])
        self._ear.forget_key()

    def _happened(self, boundary: Begin | End) -> Happening:
        if isinstance(boundary, Begin):
            for place, microphone in enumerate(self._microphones):
                microphone.begin([heard.by(place) for heard in boundary.already_heard])
            return SongStart(round(self.time_s - self._microphones[0].take_s, 2))
        results = [microphone.result(boundary.length_s) for microphone in self._microphones]
        self._forget_song()
        sung = tuple(
            None if one.score is None and one.sung_s + one.spoken_s * boundary.by_hand < RULE.stray_s else one
            for one in results
        )
        return Finished(sung) if any(sung) else SongDropped("nobody_sang")

    def _hear(self, heard: Heard) -> Iterator[Happening]:
        if heard.step is not None:
            self.backing_input = BACKING_INPUTS[heard.step["backing_input"][0]]
            yield from map(self._happened, self.finder.review(heard.step, lambda: self._microphones[0].key_index))
        if self.paused or self.is_hushed:
            self.finder.pass_over()
        else:
            for place, microphone in enumerate(self._microphones if self.finder.song else ()):
                microphone.add(heard.by(place))
            if end := self.finder.add(heard):
                yield self._happened(end)
        self._frames += len(heard.frames)
        for place, microphone in enumerate(self._microphones):
            for event in microphone.ticks(heard.by(place), self.time_s, self.finder.song is not None):
                if isinstance(event, Notes) or event.time_s > self._told_until_s:  # time never runs backwards
                    yield event
