"""Tonight's best take by each singer, and the takes that are still to be saved."""

from collections import deque
from collections.abc import Callable

from inkey.box.clock import Clock, Moment, is_tonight
from inkey.box.events import Place
from inkey.box.store.history import History, Song, Summary
from inkey.errors import InkeyError
from inkey.judging.thresholds import SCORE_VERSION
from inkey.text import folded

PLACES, _TAKES_READ, _UNSAVED_KEPT = 8, 500, 20


class Leaderboard:
    def __init__(self, history: History, clock: Clock, warn: Callable[[str], None]) -> None:
        self._history, self._clock, self._warn = history, clock, warn
        self._saved: list[Summary] = []
        self._unsaved: deque[Song] = deque(maxlen=_UNSAVED_KEPT)
        self._reset_after = 0  # a take's number
        self._reset_at_s = 0.0

    def read(self) -> None:
        self._reset_after = max(self._reset_after, self._history.database.setting("board_after", 0))
        self._saved = self._history.latest(_TAKES_READ)[::-1]

    def save(self, song: Song) -> int | None:
        """Its number, or None while the disk refuses it."""
        self._unsaved.append(song)
        try:
            while self._unsaved:
                number = self._history.add(self._unsaved[0])
                self._unsaved.popleft()
        except InkeyError as error:
            self._warn(f"this song is not saved yet: {error}")
            return None
        return number

    def reset(self) -> None:
        self._reset_after, self._reset_at_s = (
            max([self._reset_after, *(take.id for take in self._saved)]),
            self._clock.now().uptime_s,
        )
        self._history.database.set("board_after", self._reset_after)

    def places(self) -> tuple[Place, ...]:
        """Scores under an older rule are not ranked against today's."""
        now = self._clock.now()
        entries = [
            (take.pupil, Place(take.started_at, take.singer, take.title, take.score, take.id))
            for take in self._saved
            if take.score is not None
            and not take.discarded
            and take.id > self._reset_after
            and take.score_version == SCORE_VERSION
            and is_tonight(Moment(take.started_at, bool(take.date_sure), take.boot or "", take.uptime_s or 0), now)
        ]
        entries += [
            (
                None,
                Place(song.began.date, song.singer.name if song.singer else None, song.title, song.result.score, None),
            )
            for song in self._unsaved
            if song.result.score is not None and song.began.uptime_s > self._reset_at_s
        ]
        best: dict[object, Place] = {}
        for pupil, place in sorted(entries, key=lambda entry: -entry[1].score):
            best.setdefault((pupil, folded(place.singer)) if place.singer else id(place), place)
        return tuple(best.values())[:PLACES]
