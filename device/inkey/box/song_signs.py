"""What each second holds, and what that says of a song's starting or being over."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from inkey.constants import KEY_STEP_FRAMES, KEY_STEP_S, Array
from inkey.hearing.ear import Heard
from inkey.hearing.pitch import FRAME
from inkey.judging.rule import RULE
from inkey.judging.singing.notes import lengths
from inkey.judging.singing.voices import Singing
from inkey.keys import SIGNATURES
from inkey.result import NO_KEY

QUIET_S = 5.0
LONGEST_SONG_S = 20 * 60  # unbroken music is cut here, which bounds memory
LONGEST_BREAK_S = 50.0  # music that goes on longer with no singing is no longer the singer's song
_NEW_KEY_BREAK_S = 12.0  # singing that comes back after this, in an unrelated key, is another song
_NEXT_SINGER_BREAK_S, _NEXT_SINGER_PAUSE_S = 8.0, 1.9  # once the next is chosen: over music, and in quiet
_FIRST_NOTE_WITHIN_S = 60.0  # for a song started by hand
_TUNELESS_S = 8.0  # longer than a drum break
_OUTRO_S, _INTRO_SECONDS = 4.0, 6
_TALK_ABOVE, _HELD_NOTE_FRAMES = 0.04, 10  # singing gets odds near 0; flat voices talking at once, often only 0.1
_LASTING_PARTIALS = 0.15  # a crowd's peaks come and go
_LIFTS = (0, 1, 2)  # the semitones by which a song's own last chorus may rise


@dataclass(frozen=True)
class Second:
    heard: list[Heard]
    sung: bool  # talk is voiced too, but holds no notes
    voiced: bool
    backed: bool
    tonal: bool

    @classmethod
    def of(cls, heard: list[Heard], step: Array, band_gone_db: float) -> "Second":
        """The belief in a backing lingers, so with nothing tonal it must be sure, and the sound above that level."""
        frames = np.frombuffer(b"".join(piece.frames.tobytes() for piece in heard), FRAME)
        voiced, chroma = frames["voiced"] > RULE.sung_above, step["chroma"][0]
        sung = voiced.any() and frames["talking"][voiced].mean() <= _TALK_ABOVE
        sung = sung and (lengths(Singing.from_frames(frames, False).notes) >= _HELD_NOTE_FRAMES).any()
        tonal = np.minimum(chroma[2:], chroma[:-2]).sum() > 2 * _LASTING_PARTIALS
        belief = frames["backing"].mean()
        is_loud = frames["level_db"].max() > band_gone_db
        backed = belief > RULE.accompanied_above if tonal else belief > RULE.plainly_backed and is_loud
        return cls(heard, bool(sung), bool(voiced.mean() > 0.3), bool(backed), bool(tonal))

    @property
    def performed(self) -> bool:
        return self.sung or self.backed


class Recent:
    """The last few seconds, from which a song may turn out to have begun."""

    def __init__(self) -> None:
        self.seconds: deque[Second] = deque(maxlen=_INTRO_SECONDS + 3)

    def _mostly(self, test: str) -> bool:
        """Chatter holds a note now and then, so it takes the last second and one of the two before."""
        last = [getattr(second, test) for second in list(self.seconds)[-3:]]
        return bool(last) and last[-1] and sum(last) >= 2

    @property
    def performing(self) -> bool:
        return self._mostly("performed")

    @property
    def singing(self) -> bool:
        return self._mostly("sung")

    @property
    def starts_a_song(self) -> bool:
        return self.performing and (self.singing or self._mostly("tonal"))

    def lead_in(self, with_intro: bool = False) -> list[Heard]:
        seconds = list(self.seconds)[0 if with_intro else -3 :]
        pieces = [heard for second in seconds for heard in second.heard]
        # The second in which sound enters is counted afresh from there, and so is longer by some of the quiet.
        spare = sum(len(heard.frames) for heard in pieces) - len(seconds) * KEY_STEP_FRAMES
        while spare > 0:  # to the frame, so that block sizes do not matter
            first = pieces.pop(0)
            if len(first.frames) > spare:
                pieces.insert(0, first.cut(slice(spare, None)))
            spare -= len(first.frames)
        return pieces


class SongProgress:
    """One song's progress, in seconds of its own take."""

    def __init__(self, now_s: float, by_hand: bool) -> None:
        self.by_hand, self.next_is_chosen = by_hand, False
        self.sung_s = 0.0
        self._performed_until_s = self._tonal_until_s = self._sung_until_s = now_s
        self._patience_s = _FIRST_NOTE_WITHIN_S if by_hand else QUIET_S
        self._key = NO_KEY

    @property
    def was_sung(self) -> bool:
        return self.sung_s >= RULE.least_sung_s * 0.9

    def hold(self, now_s: float) -> None:
        """Somebody else knows that it is not over."""
        self._performed_until_s = self._tonal_until_s = self._sung_until_s = now_s
        self._patience_s = QUIET_S

    def is_another(self, recent: Recent, now_s: float, key: int) -> bool:
        """Whether singing that has just come back belongs to a new song."""
        if not (recent.singing and self.was_sung) or NO_KEY in (key, self._key):
            return False
        return (
            self.unsung_for(now_s) > _NEW_KEY_BREAK_S and (SIGNATURES[key] - SIGNATURES[self._key]) % 12 not in _LIFTS
        )

    def ends_at_s(self, recent: Recent, now_s: float, key: int) -> float | None:
        """Take in the latest second. If the song is over, gives its length."""
        second, in_a_break = recent.seconds[-1], self.unsung_for(now_s) > _NEXT_SINGER_BREAK_S / 2
        self.sung_s += second.sung * KEY_STEP_S
        if recent.singing or (not in_a_break and (second.sung or (second.voiced and second.backed))):
            self._sung_until_s, self._key = now_s, key
        if recent.performing:
            self._performed_until_s, self._patience_s = now_s, QUIET_S
        if second.sung or (second.backed and (second.tonal or second.voiced)):
            self._tonal_until_s = now_s
        unsung_s, quiet_s = self.unsung_for(now_s), now_s - self._performed_until_s
        if now_s > LONGEST_SONG_S:
            return now_s
        if not second.performed and (
            quiet_s + KEY_STEP_S / 2 >= self._patience_s
            or (self.next_is_chosen and min(quiet_s, unsung_s) >= _NEXT_SINGER_PAUSE_S)
        ):
            return self._performed_until_s + KEY_STEP_S / 2
        if now_s - self._tonal_until_s > max(_TUNELESS_S, self._patience_s):
            return self._tonal_until_s + KEY_STEP_S / 2
        waited_s = _NEXT_SINGER_BREAK_S if self.next_is_chosen else max(LONGEST_BREAK_S, self._patience_s)
        return self.end_of_singing_s if unsung_s > waited_s and not second.sung else None

    @property
    def end_of_singing_s(self) -> float:
        return self._sung_until_s + _OUTRO_S

    def unsung_for(self, now_s: float) -> float:
        return now_s - self._sung_until_s
