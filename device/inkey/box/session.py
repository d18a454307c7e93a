"""The running box: sound and commands in, events out, each song saved before it is announced."""

import queue
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

import numpy as np

from inkey.audio.capture import Block, DeviceChange
from inkey.box.evening import Evening, Event, SongStart, Tick
from inkey.box.history import SCORE_FIELDS, History
from inkey.errors import InkeyError
from inkey.options import Options
from inkey.result import Result

if TYPE_CHECKING:
    from inkey.box.pikaraoke import Playing

Message = dict[str, Any]

_LONGEST_FILLED_GAP_S = 2.0
_KEEP_SONG_WHILE_LOST_S = 60.0
_EVENING = timedelta(hours=12)
_BOARD_PLACES, _BOARD_MEMORY, _UNSAVED_MEMORY = 8, 500, 20


def _now() -> datetime:
    return datetime.now().astimezone()


class Session:
    def __init__(self, options: Options, history: History | None, warn: Callable[[str], None]) -> None:
        self.evening = Evening(options)
        self.listeners: list[Callable[[Message], None]] = []
        self.result_listeners: list[Callable[[Message, Result], None]] = []
        #: Filled by other threads: "start", "end", or settings to change.
        self.commands: queue.Queue[str | Message] = queue.Queue(64)
        self.singer: str | None = None
        self.kind = False
        self.overflows = 0
        self._history, self._warn = history, warn
        self._playing: Playing | None = None
        self._title: str | None = None
        self._started_at = _now()
        self._lost_since: float | None = None
        self._skipped_to = 0.0
        self._unsaved: deque[Message] = deque(maxlen=_UNSAVED_MEMORY)
        self._scores: deque[Message] = deque(maxlen=_BOARD_MEMORY)
        self.pupils: list[str] = []
        self._recall()

    def _recall(self) -> None:
        """The evening so far, so that a restart or a deleted singer shows on the leaderboard."""
        if not self._history:
            return
        try:
            scores = self._history.scores(since=(_now() - _EVENING).date())
            scores += [{name: song[name] for name in SCORE_FIELDS} for song in self._unsaved]
            self._scores, self.pupils = deque(scores, _BOARD_MEMORY), self._history.pupils()
        except InkeyError as error:
            self._warn(str(error))

    def _tell(self, event: str, fields: Message) -> None:
        for listener in self.listeners:
            listener({"event": event, **fields})

    def tell_state(self) -> None:
        options, since = self.evening.options, _now() - _EVENING
        recent = [s for s in self._scores if s["score"] is not None and datetime.fromisoformat(s["started_at"]) > since]
        state = {
            "singer": self.singer,
            "title": self._title,
            "key": options.key and str(options.key),
            "a_cappella": options.a_cappella,
            "duet": options.duet,
            "kind": self.kind,
            "in_song": self.evening.in_song,
            "paused": self.evening.paused,
            "device_lost": self._lost_since is not None,
            "overflows": self.overflows,
            "leaderboard": sorted(recent, key=lambda song: -song["score"])[:_BOARD_PLACES],
        }
        self._tell("state", state)

    def _save(self, song: Message) -> None:
        self._scores.append({name: song[name] for name in SCORE_FIELDS})
        if not self._history:
            return
        self._unsaved.append(song)
        try:
            while self._unsaved:
                self._history.add(self._unsaved[0])
                self._unsaved.popleft()
        except InkeyError as error:
            self._warn(f"this song is not saved yet: {error}")
        else:
            self._recall()

    def _announce(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Tick):
                self._tell("tick", vars(event))
                continue
            if isinstance(event, SongStart):
                self._started_at = _now() - timedelta(seconds=self.evening.time_s - event.time_s)
                self._tell("song_start", vars(event))
            else:
                song = {"started_at": self._started_at.isoformat(timespec="seconds"), "singer": self.singer}
                song |= {"title": self._title, **event.result.to_dict()}
                self._save(song)
                self._tell("song_end", song)
                for listener in self.result_listeners:
                    listener(song, event.result)
                if self._title and not self._playing:  # the player named this song, and has since gone away
                    self._title = self.singer = None
            self.tell_state()

    def hear(self, item: Block | DeviceChange | None) -> None:
        """One turn of the scoring loop."""
        while not self.commands.empty():
            self._obey(self.commands.get())
        if self._lost_since is not None:
            self._pass_lost_time(self._lost_since)
        if isinstance(item, DeviceChange):
            self._skipped_to = time.monotonic() - item.silent_s
            self._lost_since = self._skipped_to if item.state == "lost" else None
            self._tell("device", {"state": item.state, "name": item.name, "why": item.why})
            self.tell_state()
        elif item:
            if item.lost_s:
                self._fill_overflow(item)
            self._announce(self.evening.push(item.samples, item.sample_rate))

    def _pass_lost_time(self, lost_since: float) -> None:
        now = time.monotonic()
        self.evening.skip(now - self._skipped_to)
        self._skipped_to = now
        if now - lost_since > _KEEP_SONG_WHILE_LOST_S:
            self.end_song()

    def _fill_overflow(self, block: Block) -> None:
        self.overflows += 1
        self._tell(
            "overflow",
            {"time_s": round(self.evening.time_s, 2), "lost_s": round(block.lost_s, 3), "count": self.overflows},
        )
        filled_s = min(block.lost_s, _LONGEST_FILLED_GAP_S)
        silence = np.zeros((round(filled_s * block.sample_rate), block.samples.shape[1]), np.int16)
        self._announce(self.evening.push(silence, block.sample_rate))
        self.evening.skip(block.lost_s - filled_s)

    def _obey(self, command: str | Message) -> None:
        if isinstance(command, str):
            self._announce(self.evening.start_song() if command == "start" else self.evening.end_song())
            return
        self.singer, self.kind = command.pop("singer", self.singer), command.pop("kind", self.kind)
        self.evening.configure(replace(self.evening.options, **command))
        self.tell_state()

    def end_song(self) -> None:
        self._announce(self.evening.end_song())

    def follow(self, answering: bool, playing: "Playing | None") -> None:
        """Let a karaoke player start, pause and end songs. If it stops answering, the song goes on by ear."""
        before, self._playing = self._playing, playing
        self.evening.held_open, self.evening.paused = bool(playing), bool(playing and playing.paused)
        if playing == before:
            return
        if playing and not (before and replace(before, paused=playing.paused) == playing):
            if (playing.title, playing.singer) != (self._title, self.singer) or before or not self.evening.in_song:
                self.end_song()
                self._title, self.singer = playing.title, playing.singer
                self._announce(self.evening.start_song())
        elif not playing and answering:
            self.end_song()
            self._title = self.singer = None
        self.tell_state()
