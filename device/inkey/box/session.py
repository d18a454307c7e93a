"""The scoring loop: sound and commands in, events out, each song saved before it is announced."""

import queue
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from inkey.audio.capture import Block, DeviceChange
from inkey.box import commands, settings
from inkey.box.clock import Clock, Correction, Moment, is_tonight, uptime_s
from inkey.box.commands import Command, Unchanged
from inkey.box.evening import Evening, Finished, Happening
from inkey.box.events import Device, Event, Notes, Overflow, SongEnd, SongStart, State, Tick
from inkey.box.leaderboard import Leaderboard
from inkey.box.recorder import Recorder
from inkey.box.settings import Settings
from inkey.box.store.history import History, Song
from inkey.box.store.tunes import Tunes
from inkey.box.turns import LONGEST_QUEUE, Turns
from inkey.errors import InkeyError
from inkey.options import Options

_LONGEST_FILLED_GAP_S = 2.0
_KEEP_SONG_WHILE_LOST_S = 60.0
_LOOK_EVERY_S = 0.5  # for what another process has done to the history, or to the clock


class Session:
    def __init__(
        self,
        options: Options,
        history: History,
        warn: Callable[[str], None],
        given: Settings | None = None,
        insisted_on: frozenset[str] = frozenset(),
    ) -> None:
        """`given` is what the command line and the settings file say; `insisted_on` names the command line's part."""
        self.history, self.clock, self.turns, self.warn = history, Clock(), Turns(), warn
        self.board = Leaderboard(history, self.clock, warn)
        self.settings = self._given = given or Settings()
        self.listeners: list[Callable[[Event], None]] = []
        self.commands: queue.Queue[Command] = queue.Queue(64)  # filled by other threads
        self.overflows = self._semitones = self._revision = 0
        self._began_s = self._skipped_to = self._looked_at = 0.0
        self._device: str | None = None
        self._lost_since: float | None = None
        self._recorder: Recorder | None = None
        self._recording_error: str | None = None
        self._stamp: object = None
        self._stored_turns, self._clock_sure = self.turns.stored(), self.clock.sure
        with self._warning():
            self._recall(insisted_on)
        self.evening = Evening(self.settings.applied_to(options, 0))

    @contextmanager
    def _warning(self) -> Iterator[None]:
        """Trouble with the disk never stops the scoring."""
        try:
            yield
        except InkeyError as error:
            self.warn(str(error))

    def _recall(self, insisted_on: frozenset[str]) -> None:
        database = self.history.database
        self.settings = settings.recalled(database, self._given, insisted_on)
        if (correction := database.setting("clock")) and Correction(*correction).boot == self.clock.boot:
            self.clock.correction = Correction(*correction)
        if (turns := database.setting("turns")) and is_tonight(Moment(*turns.pop("at")), self.clock.now()):
            self.turns.restore(turns)
        self._stored_turns, self._stamp = turns or self._stored_turns, database.stamp()
        self.board.read()

    def _refresh(self) -> None:
        database = self.history.database
        self._stamp, self._revision = database.stamp(), self._revision + 1
        with self._warning():
            if (turns := database.setting("turns")) and turns.pop("at") and turns != self._stored_turns:
                self._stored_turns = turns
                self.turns.restore(turns)
            self.board.read()

    def _look_around(self) -> None:
        self._looked_at, sure = time.monotonic(), self.clock.sure
        if sure and not self._clock_sure and self._stamp:
            with self._warning():
                self.history.redate(self.clock)
        if (self._stamp, self._clock_sure) != (self.history.database.stamp(), sure):
            self._clock_sure = sure
            self._refresh()
            self.tell_state()

    def _tell(self, event: Event) -> None:
        for listener in self.listeners:
            listener(event)

    def tell_state(self) -> None:
        chosen, turns, key = self.settings, self.turns, self.evening.options.key
        self._tell(
            State(
                singer=turns.up.name if turns.up else None,
                singing=turns.owner.name if turns.owner and self.evening.song else None,
                title=turns.title,
                key=str(key) if key else None,
                key_for_one_song=chosen.key_for_one_song,
                a_cappella=chosen.a_cappella,
                duet=chosen.duet,
                kind=chosen.kind,
                tune=chosen.tune.id if chosen.tune else None,
                tune_title=chosen.tune.tune.title if chosen.tune else None,
                exact_key=chosen.exact_key,
                language=chosen.language,
                show_qr=chosen.show_qr,
                queue=tuple(turns.queue),
                in_song=self.evening.song is not None,
                paused=self.evening.paused,
                recording=self._recorder is not None,
                recording_error=self._recording_error,
                device=self._device,
                device_lost=self._lost_since is not None,
                overflows=self.overflows,
                clock_sure=self.clock.sure,
                leaderboard=self.board.places(),
                revision=self._revision,
            )
        )

    def announce(self, happenings: Iterable[Happening]) -> None:
        for happening in happenings:
            if isinstance(happening, Tick | Notes):
                self._tell(happening)
                continue
            if isinstance(happening, SongStart):
                self._began_s = uptime_s() - (self.evening.time_s - happening.time_s)
                self.turns.song_began()
            self._tell(self._saved(happening) if isinstance(happening, Finished) else happening)
            self.tell_state()

    def _saved(self, finished: Finished) -> SongEnd:
        song = Song(self.clock.at(self._began_s), self.turns.owner, self.turns.title, finished.result)
        number = self.board.save(song)
        if number:
            self._refresh()
        if self.settings.key_for_one_song:
            self._configure(self.settings.changed(commands.Change(key=None)))
        return SongEnd(song.began.date, song.singer.name if song.singer else None, song.title, song.result, number)

    def hear(self, item: Block | DeviceChange | None) -> None:
        """One turn of the scoring loop."""
        while not self.commands.empty():
            with self._warning():
                self._obey(self.commands.get())
                self._keep_turns()
            self.tell_state()
        if time.monotonic() - self._looked_at > _LOOK_EVERY_S:
            self._look_around()
        if self._lost_since is not None:
            self._pass_lost_time(self._lost_since)
        if isinstance(item, DeviceChange):
            self._skipped_to = time.monotonic() - item.silent_s
            self._lost_since = self._skipped_to if item.state == "lost" else None
            self._tell(Device(item.state, item.name, item.why))
            self.tell_state()
        elif item:
            self._hear_block(item)

    def _hear_block(self, block: Block) -> None:
        if block.device != self._device:
            self._device = block.device
            self.tell_state()
        if block.lost_s:
            self._fill_overflow(block)
        if self._recorder:
            self.evening.hush(len(block.samples) / block.sample_rate + 1)
            if not self._recorder.add(block):
                self._record(None)
                self.tell_state()
        self.announce(self.evening.push(block.samples, block.sample_rate))

    def _pass_lost_time(self, lost_since: float) -> None:
        now = time.monotonic()
        self.evening.skip(now - self._skipped_to)
        self._skipped_to = now
        if now - lost_since > _KEEP_SONG_WHILE_LOST_S:
            self.end_song()

    def _fill_overflow(self, block: Block) -> None:
        self.overflows += 1
        self._tell(Overflow(round(self.evening.time_s, 2), round(block.lost_s, 3), self.overflows))
        filled_s = min(block.lost_s, _LONGEST_FILLED_GAP_S)
        silence = np.zeros((round(filled_s * block.sample_rate), block.samples.shape[1]), np.int16)
        self.announce(self.evening.push(silence, block.sample_rate))
        self.evening.skip(block.lost_s - filled_s)

    def end_song(self) -> None:
        self.announce(self.evening.end_song())

    def transpose(self, semitones: int) -> None:
        self._semitones = semitones
        self._configure(self.settings)

    def _configure(self, chosen: Settings) -> None:
        changed, self.settings = settings.as_stored(chosen) != settings.as_stored(self.settings), chosen
        self.evening.configure(chosen.applied_to(self.evening.options, self._semitones))
        if changed:
            with self._warning():
                settings.remember(self.history.database, chosen, self._given)

    def _keep_turns(self) -> None:
        if (turns := self.turns.stored()) != self._stored_turns:
            self.history.database.set("turns", turns | {"at": self.clock.now()})
            self._stored_turns = turns

    def _record(self, title: str | None) -> None:
        self.end_song()
        finished, self._recorder, self._recording_error = self._recorder, Recorder(title) if title else None, None
        if finished and not title:
            try:
                self._configure(replace(self.settings, tune=Tunes(self.history.database).add(finished.tune())))
            except InkeyError as error:
                self._recording_error = str(error)

    def _obey(self, command: Command) -> None:
        song = self.evening.song
        was_sung = bool(song and song.was_sung)
        match command:
            case commands.StartSong():
                self.announce(self.evening.start_song())
            case commands.EndSong():
                self.end_song()
            case commands.Change(singer=singer, tune=tune):
                if not isinstance(singer, Unchanged) and self.turns.choose(singer, was_sung):
                    self.announce(self.evening.end_at_the_pause())
                if not isinstance(tune, Unchanged) and was_sung:  # what was sung was not sung to the new one
                    self.end_song()
                self._configure(self.settings.changed(command))
            case commands.NextSinger() if self.turns.next(was_sung):
                self.announce(self.evening.end_at_the_pause())
            case commands.Enqueue(name) if len(self.turns.queue) < LONGEST_QUEUE:
                self.turns.queue.append(name)
            case commands.Dequeue(name):
                self.turns.leave(name)
            case commands.ResetBoard():
                self.board.reset()
            case commands.Hush(seconds):
                if was_sung and self.settings.tune:
                    self.end_song()
                self.evening.hush(seconds)
            case commands.Record(title):
                self._record(title)
            case commands.Refresh():
                self._refresh()
