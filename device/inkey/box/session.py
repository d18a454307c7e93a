"""The one owner of a running box's state. Sound and commands go in; events, and work for the writer, come out."""

import queue
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from inkey.audio.capture import Block, DeviceChange
from inkey.box import commands, settings
from inkey.box.announcer import Announcer
from inkey.box.clock import Clock, Moment, is_tonight, seems_long_ago, uptime_s
from inkey.box.commands import Command, Unchanged
from inkey.box.evening import Evening, Finished, Happening
from inkey.box.events import Device, Notes, Overflow, SongDropped, SongEnd, SongStart, State, Tick, Waiting
from inkey.box.leaderboard import Leaderboard
from inkey.box.passes import Passes
from inkey.box.recorder import Recorder
from inkey.box.settings import Settings
from inkey.box.stage import Performance, Stage
from inkey.box.store.history import FinishedTake, History
from inkey.box.store.shelf import Shelf
from inkey.box.store.tunes import Tunes
from inkey.box.store.writer import Records, Saved, Writer
from inkey.box.turns import Turns
from inkey.errors import InkeyError
from inkey.options import Options
from inkey.tune import passage_text

_LONGEST_FILLED_GAP_S = 2.0
_KEEP_SONG_WHILE_LOST_S = 60.0
_RESTS_S = 0.2
_LOOK_EVERY_S = 0.5  # at whether the clock has been set


class Session:
    """Other threads may `send`, submit work to the `writer`, and read the frozen values that are public here."""

    def __init__(
        self,
        options: Options,
        history: History,
        warn: Callable[[str], None],
        given: Settings | None = None,
        insisted_on: frozenset[str] = frozenset(),
        identity: str = "",
    ) -> None:
        """`given` is what the command line and the settings file say; `insisted_on` names the command line's part.

        `identity` tells this box from others that share its history.
        """
        self.history, self.warn, self._options, self._given = history, warn, options, given or Settings()
        self._evening, self._announcer = Evening(options), Announcer()
        self.listeners = self._announcer.listeners
        self._inbox: queue.SimpleQueue[Command | Records | Saved] = queue.SimpleQueue()
        self.writer = Writer(history, self._inbox.put, warn)
        self.writer.start()
        self._overflows = self._revision = self._passes_renewed = self._last_number = 0
        self._began_s = self._skipped_to = self._looked_at = 0.0
        self._device: str | None = None
        self._lost_since: float | None = None
        self._recorder: Recorder | None = None
        self._recording_error: str | None = None
        self._closed = False
        self._shown: object = False, None
        #: Told each song's title as it starts, so that its tune can be sent.
        self.on_title: Callable[[str], None] = lambda title: None
        self._recall(insisted_on, identity)

    def _recall(self, insisted_on: frozenset[str], identity: str) -> None:
        stored, records = dict[str, Any](), self.writer.records
        try:
            stored = self.history.database.settings()
        except InkeyError as error:
            self.warn(str(error))
        self._shelf = shelf = Shelf(self.history.database, stored, identity)
        self.clock = Clock.recalled(stored.get("clock"))
        self._clock_was_sure = self.clock.sure
        self.passes = Passes(**shelf.get("passes") or {})
        self._board = Leaderboard(records.latest, cleared_after=shelf.get("board_after") or 0)
        lasting = settings.recalled(shelf.get("screen") or {}, Tunes(self.history.database), self._given, insisted_on)
        turns, was_ever_corrected = shelf.get("turns"), "clock" in stored
        if turns and not was_ever_corrected and seems_long_ago(Moment(*turns["at"]), self.clock.now()):
            turns = None
        self.stage = Stage.recalled(turns, lasting, records.roster, self.clock.now())
        self._recalled_from = turns and Moment(*turns["at"])  # until the queue next changes
        self._kept = {"turns": self.stage.stored(), "screen": settings.changes(lasting, self._given)}
        self._apply_settings()

    @property
    def settings(self) -> Settings:
        return self.stage.settings

    @property
    def time_s(self) -> float:
        return self._evening.time_s

    @property
    def microphones(self) -> tuple[int, ...]:
        return self._options.microphones

    @property
    def recording_options(self) -> Options:
        """For a recording that is handed in."""
        return self.settings.applied_to(Options(models=self._options.models), 0)

    @property
    def backlog(self) -> int:
        return self._inbox.qsize()

    @property
    def is_saving(self) -> bool:
        return self._announcer.is_waiting

    def send(self, command: Command) -> None:
        self._inbox.put(command)

    def hear(self, item: Block | DeviceChange | None) -> None:
        """One turn of the scoring loop."""
        self._obey_all()
        if time.monotonic() - self._looked_at > _LOOK_EVERY_S:
            self._look_at_the_clock()
        if self._lost_since is not None:
            self._pass_lost_time(self._lost_since)
        if isinstance(item, DeviceChange):
            self._skipped_to = time.monotonic() - item.silent_s
            self._lost_since = self._skipped_to if item.state == "lost" else None
            self._announcer.tell(Device(item.state, item.name, item.why))
            self.tell_state()
        elif item:
            self._hear_block(item)
        if (shown := (self._evening.is_hushed, self._evening.backing_input)) != self._shown:
            self._shown = shown
            self.tell_state()
        self._announcer.release()

    def rest(self) -> None:
        """In an empty room, waits a moment or for a command. Waking for each block would be most of its cost."""
        if self._evening.is_dozing and self._lost_since is None:
            with suppress(queue.Empty):
                self._obey(self._inbox.get(timeout=_RESTS_S))

    def settle(self) -> None:
        """Obey what has been sent, and wait for the writer. Only for a caller that need not keep up with sound."""
        self._obey_all()
        self.writer.submit(lambda: None).result()
        self._obey_all()

    def close(self) -> None:
        """The song under way is ended and saved. Whose it was is kept, in case the box is only restarting."""
        if not self._closed:
            self._obey_all()
            self._closed, song = True, self.stage.song
            self._take_in(self._evening.end_song())
            self.stage = replace(self.stage, cut_off=song or self.stage.cut_off)
            self._keep()
            self.settle()  # the listeners to its result may have work for the writer
            self.writer.close()
            self._obey_all()
            self._shelf.release()

    def _hear_block(self, block: Block) -> None:
        if block.device != self._device:
            self._device = block.device
            self.tell_state()
        if block.lost_s:
            self._fill_overflow(block)
        if self._recorder:
            self._evening.hush(len(block.samples) / block.sample_rate + 1)
            if not self._recorder.add(block):
                self.send(commands.Record(None))
        self._take_in(self._evening.push(block.samples, block.sample_rate))

    def _pass_lost_time(self, lost_since: float) -> None:
        now = time.monotonic()
        self._evening.skip(now - self._skipped_to)
        self._skipped_to = now
        if now - lost_since > _KEEP_SONG_WHILE_LOST_S:
            self._take_in(self._evening.end_song())

    def _fill_overflow(self, block: Block) -> None:
        self._overflows += 1
        self._announcer.tell(Overflow(round(self.time_s, 2), round(block.lost_s, 3), self._overflows))
        filled_s = min(block.lost_s, _LONGEST_FILLED_GAP_S)
        silence = np.zeros((round(filled_s * block.sample_rate), block.samples.shape[1]), np.int16)
        self._take_in(self._evening.push(silence, block.sample_rate))
        self._evening.skip(block.lost_s - filled_s)

    def _take_in(self, happenings: Iterable[Happening], begun_as: Performance | None = None) -> None:
        for happening in happenings:
            match happening:
                case Tick() | Notes():
                    self._announcer.tell(happening)
                    continue
                case SongStart(time_s):
                    self._began_s = uptime_s() - (self.time_s - time_s)
                    stage = self.stage.song_began(time_s)
                    self._move_to(replace(stage, song=begun_as) if begun_as else stage)
                    self._announcer.tell(happening)
                    if self.stage.song and self.stage.song.title:
                        self.on_title(self.stage.song.title)
                case Finished():
                    self._save(happening)
                    self._move_to(self.stage.song_ended(was_a_take=True))
                case SongDropped():
                    self._announcer.tell(happening)
                    self._move_to(self.stage.song_ended(was_a_take=False))
            self.tell_state()

    def _save(self, finished: Finished) -> None:
        song, chosen = self.stage.song or Performance(None), self.stage.song_settings.tune
        began, tune_id = self.clock.at(self._began_s), chosen.id if chosen and not song.tune else None
        for singer, result in zip((song.singer, song.opponent, None, None), finished.results, strict=False):
            if result:
                take = FinishedTake(began, singer, song.title, result, tune_id)
                self._board = replace(self._board, unsaved=self._board.unsaved | {take.uid: take})
                self.writer.save(take)
                name, person, class_name = (singer.name, singer.id, singer.class_name) if singer else [None] * 3
                ended = SongEnd(began.date, name, song.title, result, None, person, class_name, finished.winner)
                self._announcer.tell(ended, take.uid)

    def _move_to(self, stage: Stage) -> None:
        was_handed_over, self.stage = self.stage.handed_over, stage
        self._apply_settings()
        if not self._closed:
            self._keep()
        if stage.handed_over and not was_handed_over:
            self._take_in(self._evening.hand_over())
        elif was_handed_over and not stage.handed_over:
            self._evening.finder.take_back()

    def _apply_settings(self) -> None:
        song = self.stage.song or Performance(None)
        self._evening.configure(self.stage.song_settings.applied_to(self._options, song.semitones, song.tune))

    def _keep(self) -> None:
        wanted = {"turns": self.stage.stored(), "screen": settings.changes(self.settings, self._given)}
        if wanted["turns"] != self._kept["turns"]:
            self._recalled_from = None
            self._shelve("turns", wanted["turns"] | {"at": self.clock.now()})
        if wanted["screen"] != self._kept["screen"]:
            self._shelve("screen", wanted["screen"])
        self._kept = wanted

    def _shelve(self, name: str, value: object) -> None:
        self.writer.keep(name, partial(self._shelf.put, name, value, self.stage.people))

    def _obey_all(self) -> None:
        while not self._inbox.empty():
            self._obey(self._inbox.get())

    def _obey(self, command: Command | Records | Saved) -> None:
        stage, roster, was_sung = self.stage, self.writer.records.roster, self._evening.was_sung
        match command:
            case Records():
                self._adopt(command)
            case Saved(uid, number):
                if number:
                    self._last_number = number
                    self._board = replace(
                        self._board, unsaved={k: v for k, v in self._board.unsaved.items() if k != uid}
                    )
                self._announcer.saved(uid, number)
            case commands.Change(tune=tune):
                self._move_to(stage.changed(replace(command, tune=commands.UNCHANGED), roster, was_sung))
                if not isinstance(tune, Unchanged):
                    if was_sung and not self.stage.handed_over:  # what was sung was not sung to the new one
                        self._take_in(self._evening.end_song())
                    self._move_to(
                        replace(
                            self.stage,
                            settings=self.settings.with_tune(tune).changed(commands.Change(passage=command.passage)),
                        )
                    )
            case _ if isinstance(command, commands.QueueCommand):
                sang_tonight = {take.person for take in self._board.tonight(self.clock.now()) if take.person}
                self._move_to(stage.queued(command, roster, was_sung, sang_tonight))
            case _ if isinstance(command, commands.SongCommand):
                self._direct(command)
            case commands.ResetBoard():
                self._board = self._board.cleared()
                self._shelve("board_after", self._board.cleared_after)
            case commands.Record(title):
                self._record(title)
            case commands.RecordingFailed(why):
                self._recording_error = why
            case commands.SetClock(clock):
                self.clock = clock
                self.writer.keep("clock", partial(self.history.database.set, "clock", clock.correction))
                self._date_is_known()
            case commands.SetPasses(passes):
                self.passes, self._passes_renewed = passes, self._passes_renewed + 1
                self._shelve("passes", asdict(passes))
        self.tell_state()

    def _direct(self, command: commands.SongCommand) -> None:
        evening, song = self._evening, self.stage.song
        match command:
            case commands.StartSong(who, title, hold, opponent):
                self._take_in(evening.end_song())
                begun_as = self.stage.performance_by(who, opponent, title, self.writer.records.roster)
                self._take_in(evening.start_song(), begun_as)
                evening.finder.held = hold
            case commands.EndSong():
                self._take_in(evening.end_song())
            case commands.CancelSong():
                self._take_in(evening.drop_song())
            case commands.Hush(seconds):
                if evening.was_sung and self.stage.song_settings.tune:
                    self._take_in(evening.end_song())
                evening.hush(seconds)
            case commands.PauseSong(paused) if song:
                evening.paused = paused
            case commands.HoldSong(held) if song:
                evening.finder.held, evening.paused = held, False
            case commands.Transpose(semitones) if song:
                self._move_to(replace(self.stage, song=replace(song, semitones=semitones)))
            case commands.SongTune(title, tune) if song and song.title == title:
                self._move_to(replace(self.stage, song=replace(song, tune=tune)))

    def _adopt(self, records: Records) -> None:
        self._revision += 1
        self._board, stage = replace(self._board, saved=records.latest), self.stage.in_line_with(records.roster)
        tune_ids = self.writer.records.tune_ids  # the newest, since a tune may have been added after these were read
        if (tune := stage.settings.tune) and tune.id and tune_ids and tune.id not in tune_ids:
            stage = replace(stage, settings=replace(stage.settings, tune=None))
        self._move_to(stage)

    def _record(self, title: str | None) -> None:
        self._take_in(self._evening.end_song())
        finished, self._recorder, self._recording_error = self._recorder, Recorder(title) if title else None, None
        if finished and not title:
            storing = self.writer.submit(lambda: Tunes(self.history.database).add(finished.tune()))
            storing.add_done_callback(
                lambda done: self.send(
                    commands.RecordingFailed(str(error))
                    if (error := done.exception())
                    else commands.Change(tune=done.result())
                )
            )

    def _look_at_the_clock(self) -> None:
        self._looked_at = time.monotonic()
        if self.clock.sure != self._clock_was_sure:
            if self.clock.sure:
                self._date_is_known()
            self._clock_was_sure = self.clock.sure
            self.tell_state()

    def _date_is_known(self) -> None:
        self._clock_was_sure = True
        self.writer.keep("dates", partial(self.history.redate, self.clock))
        if self._recalled_from and is_tonight(self._recalled_from, self.clock.now()) is False:
            self._move_to(replace(self.stage, turns=Turns(), settings=self.settings.after_a_song()))

    def tell_state(self) -> None:
        chosen, turns, song, evening = self.settings, self.stage.turns, self.stage.song, self._evening
        up = song.singer if song and song.lent and not song.kept_settings else turns.up
        key = chosen.key if self.stage.handed_over else evening.options.key
        state = State(
            singer=up.name if up else None,
            person=up.id if up else None,
            has_sung=turns.up_has_sung,
            turn=turns.number,
            can_undo_next=turns.before_next is not None,
            singing=song.singer.name if song and song.singer else None,
            handed_over=self.stage.handed_over,
            title=song.title if song else None,
            key=str(key) if key else None,
            song_key=str(evening.options.key) if song and evening.options.key else None,
            key_for_one_song=chosen.key_for_one_song,
            a_cappella=chosen.a_cappella,
            duet=chosen.duet,
            kind=chosen.kind,
            party=chosen.party,
            tune=chosen.tune.id if chosen.tune else None,
            tune_title=chosen.tune.tune.title if chosen.tune else None,
            exact_key=chosen.exact_key,
            language=chosen.language,
            show_qr=chosen.show_qr,
            queue=tuple(turn.person.name for turn in turns.waiting),
            waiting=tuple(
                Waiting(turn.id, turn.person.id, turn.person.name, turn.opponent.name if turn.opponent else None)
                for turn in turns.waiting
            ),
            in_song=song is not None,
            paused=evening.paused,
            recording=self._recorder is not None,
            recording_error=self._recording_error,
            device=self._device,
            device_lost=self._lost_since is not None,
            overflows=self._overflows,
            clock_sure=self.clock.sure,
            unsaved=len(self._board.unsaved),
            leaderboard=self._board.places(self.clock.now()),
            passes_renewed=self._passes_renewed,
            last_take=self._board.as_it_stands(self._last_number),
            revision=self._revision,
            passage=passage_text(chosen.passage),
            lowest_midi=chosen.lowest_midi,
            solfa=chosen.solfa,
            microphones=self._options.microphones,
            opponent=opponent.name if (opponent := song.opponent if song else turns.opponent) else None,
            hushed=evening.is_hushed and not self._recorder,
            backing_input=evening.backing_input,
            song_has_tune=bool(song and song.tune),
        )
        self._announcer.tell(state)
