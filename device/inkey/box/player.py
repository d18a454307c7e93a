"""Letting a karaoke player start, pause and end songs. While it does not answer, songs go on by ear."""

from inkey.box.commands import Singer
from inkey.box.pikaraoke import Playing, Status
from inkey.box.session import Session

_REWOUND_S = 3.0  # its screen reports the position once a second
_FROM_THE_TOP_S, _NEAR_THE_END_S = 5.0, 8.0
#: Transposing stops the song and queues it again. It shows as next for a moment, and then takes a while to encode.
_WAIT_IF_QUEUED_S, _WAIT_IF_CUT_S = 45.0, 5.0


class Follower:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._playing: Playing | None = None  # the performance under way, even while it is stopped to be transposed
        self._stopped_at_s: float | None = None
        self._wait_s = 0.0
        self._warned = False

    def follow(self, status: Status) -> None:
        evening, before, now = self._session.evening, self._playing, status.playing
        if status.trouble and not self._warned:
            self._warned = True
            self._session.warn(status.trouble)
        flags = evening.held_open, evening.paused
        if now:
            self._play(before, now)
        elif before and status.answering:
            self._stop(before, status)
        elif before:  # the song goes on by ear, and is still its singer's
            evening.held_open = evening.paused = False
            self._session.turns.up = None
            if not evening.song:
                self._finish()
        if flags != (evening.held_open, evening.paused):
            self._session.tell_state()

    def _play(self, before: Playing | None, now: Playing) -> None:
        session, evening = self._session, self._session.evening
        same_song = before is not None and (before.title, before.singer) == (now.title, now.singer)
        transposed = same_song and before is not None and before.transpose != now.transpose
        going_on = same_song and before is not None and before.stream == now.stream and not transposed
        rewound = going_on and before is not None and _is_rewound(before.position_s, now.position_s)
        if transposed or rewound:
            session.announce(evening.drop_song())
        if rewound or not going_on:
            session.end_song()
            session.turns.up, session.turns.title = Singer(now.singer) if now.singer else None, now.title
            session.transpose(now.transpose)
            session.announce(evening.start_song())
        self._playing, self._stopped_at_s = now, None
        session.turns.up = session.turns.up or session.turns.owner
        evening.held_open, evening.paused = True, now.paused

    def _stop(self, before: Playing, status: Status) -> None:
        evening = self._session.evening
        if self._stopped_at_s is None:
            left_s = (
                None
                if before.position_s is None or before.duration_s is None
                else before.duration_s - before.position_s
            )
            self._stopped_at_s, self._wait_s = (
                evening.time_s,
                _WAIT_IF_CUT_S * (left_s is not None and left_s > _NEAR_THE_END_S),
            )
            evening.paused = True
        if status.up_next == (before.title, before.singer):
            self._wait_s = _WAIT_IF_QUEUED_S
        if evening.time_s - self._stopped_at_s >= self._wait_s:
            evening.held_open = evening.paused = False
            self._session.end_song()
            self._finish()

    def _finish(self) -> None:
        self._playing = self._stopped_at_s = self._session.turns.up = self._session.turns.title = None
        self._session.transpose(0)
        self._session.tell_state()


def _is_rewound(before_s: float | None, now_s: float | None) -> bool:
    return before_s is not None and now_s is not None and now_s < min(before_s - _REWOUND_S, _FROM_THE_TOP_S)
