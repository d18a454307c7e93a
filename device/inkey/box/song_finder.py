"""Where songs begin and end in a stream. It scores nothing: it says when to begin a take, and how long one was."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from inkey.box.song_signs import Recent, Second, SongProgress
from inkey.constants import HOP_S, Array
from inkey.hearing.ear import Heard
from inkey.judging.rule import RULE

_REST_AFTER_ENDING_S = 10.0  # or the outro of a song ended by hand would start another
_STOPPED_FOR_S = 1.5
#: A silence this long ends a turn, if it is under way when the next singer is chosen, or begins within so long of that.
_HAND_OVER_GAP_FRAMES, _HAND_OVER_WITHIN_FRAMES = 18, 50
_BAND_GONE_DB, _LOUDNESS_FALLS_DB = 25, 0.02  # under the loudest of late, which fades by so much a frame


@dataclass(frozen=True)
class Begin:
    already_heard: list[Heard]


@dataclass(frozen=True)
class End:
    length_s: float
    by_hand: bool


class SongFinder:
    def __init__(self) -> None:
        self.song: SongProgress | None = None
        self.held = False  # by a player that knows when the song ends
        self._recent = Recent()
        self._second: list[Heard] = []
        self._song_frames = self._silent_frames = 0
        self._chosen_at: int | None = None  # the frame of the song at which the next singer was chosen
        self._rest_frames, self._loudest_db = 0, -np.inf

    @property
    def _song_s(self) -> float:
        return self._song_frames * HOP_S

    @property
    def _band_gone_db(self) -> float:
        return self._loudest_db - _BAND_GONE_DB if self.song else -np.inf

    @property
    def hears_a_performance(self) -> bool:
        return bool(self._recent.seconds) and self._recent.seconds[-1].performed

    def start(self) -> Begin:
        return self._begin([], by_hand=True)

    def stop(self) -> End:
        self._rest_frames = round(_REST_AFTER_ENDING_S / HOP_S)
        return self._end(self._song_s)

    def hand_over(self) -> End | None:
        """The next singer has been chosen, so the song ends at the next pause, or at once if it has stopped."""
        if not self.song or self.held:
            return None
        self.song.next_is_chosen, self._chosen_at = True, self._song_frames
        if self._silent_frames >= _HAND_OVER_GAP_FRAMES:
            return self._end_in_the_gap()
        stopped = self.song.unsung_for(self._song_s) > _STOPPED_FOR_S and not self._recent.performing
        return self._end(self.song.end_of_singing_s) if stopped else None

    def take_back(self) -> None:
        if self.song:
            self.song.next_is_chosen, self._chosen_at = False, None

    def pass_over(self) -> None:
        """What sounds now is in no song."""
        self._second = []
        self._recent.seconds.clear()

    def review(self, step: Array, key_index: Callable[[], int]) -> Iterator[Begin | End]:
        """At each key step, before its frames are added. `key_index` gives the song's key so far."""
        if not self._second:
            return
        recent, song = self._recent, self.song
        recent.seconds.append(Second.of(self._second, step, self._band_gone_db))
        self._second = []
        if not song:
            if not recent.seconds[-1].performed:
                self._rest_frames = 0
            elif recent.starts_a_song and self._rest_frames <= 0:
                yield self._begin(recent.lead_in())
            return
        if self.held:
            song.hold(self._song_s)
        key = key_index()
        if song.is_another(recent, self._song_s, key):
            seconds = list(recent.seconds)
            yield self._end(song.end_of_singing_s)
            recent.seconds.extend(seconds)
            yield self._begin(recent.lead_in(with_intro=True))
        elif (length_s := song.ends_at_s(recent, self._song_s, key)) is not None:
            yield self._end(length_s)

    def add(self, heard: Heard) -> End | None:
        self._second.append(heard)
        self._rest_frames -= len(heard.frames)
        if not self.song:
            return None
        for number, (_, _, voiced, backing, _, level_db, *_) in enumerate(heard.frames.tolist(), 1):
            self._song_frames += 1
            self._loudest_db = max(self._loudest_db - _LOUDNESS_FALLS_DB, level_db)
            # The belief in a backing lingers after the band has stopped.
            sounding = voiced > RULE.sung_above or (backing > 0.5 and level_db > self._band_gone_db)
            self._silent_frames = 0 if sounding else self._silent_frames + 1
            if self._silent_frames == _HAND_OVER_GAP_FRAMES and self._chosen_at is not None:
                silent_from = self._song_frames - self._silent_frames
                if silent_from <= self._chosen_at + _HAND_OVER_WITHIN_FRAMES:
                    end, self._second = self._end_in_the_gap(), [heard.cut(slice(number, None))]
                    return end
        return None

    def _end_in_the_gap(self) -> End:
        self._second = []
        return self._end((self._song_frames - self._silent_frames + _HAND_OVER_GAP_FRAMES) * HOP_S)

    def _begin(self, already_heard: list[Heard], by_hand: bool = False) -> Begin:
        self._song_frames, self._silent_frames = sum(len(heard.frames) for heard in already_heard), 0
        self._chosen_at, self._loudest_db = None, -np.inf
        self.song = SongProgress(self._song_s, by_hand)
        self.song.sung_s = sum(second.sung for second in list(self._recent.seconds)[-3:]) * (not by_hand)
        return Begin(already_heard)

    def _end(self, length_s: float) -> End:
        assert self.song
        end, self.song, self.held = End(length_s, self.song.by_hand), None, False
        self._recent.seconds.clear()
        return end
