"""The key and score so far, from the past only. They change once a key step, so block sizes do not matter."""

import numpy as np

from inkey.constants import HOP_S, Array
from inkey.ear import Heard
from inkey.growing import Growing
from inkey.key.backing import LiveBacking
from inkey.key.names import IN_SCALE, SIGNATURES
from inkey.result import NO_KEY, key_name
from inkey.scoring.a_cappella import own_key
from inkey.scoring.notes import NOTE, SUNG_CONTEXT_FRAMES, lengths, middles, sung_frames
from inkey.scoring.reference import has_key, is_unaccompanied
from inkey.scoring.rule import LEAST_SUNG_S, RULE, histogram
from inkey.scoring.singing import SUNG, Singing
from inkey.take import Take

_SETTLING_STEPS = 20  # until then, each better guess at the key applies from the start
_LONGEST_BREATH_FRAMES = 150


class LiveJudge:
    def __init__(self, take: Take) -> None:
        self.take = take
        self._backing = LiveBacking()
        self._keys = Growing(np.int8)  # the backing's at each step
        self._notes, self._sung = Growing(NOTE), Growing(SUNG)
        self._read = self._due = 0  # frames
        self._belief_sum, self._stale = 0.0, False
        self._key, self._cents = NO_KEY, 0.0
        self._in_key: float | None = None
        self._score: int | None = None

    def add(self, heard: Heard) -> None:
        before = len(self.take.frames)
        if self.take.add(heard):
            self._backing.update(self.take.steps.rows[-1:])
            self._keys.extend(np.array([self._backing.key_index]))
            if len(self._keys) <= _SETTLING_STEPS:
                self._keys.rows[:] = self._backing.key_index
            self._belief_sum += float(self.take.frames.rows["backing"][self._due : before].sum())
            self._due, self._stale = before, True

    def _read_notes(self) -> None:
        """Up to the last breath, so that no note is cut in two."""
        start = max(0, self._read - SUNG_CONTEXT_FRAMES)
        frames = self.take.frames.rows[start : self._due]
        sung, frames = sung_frames(frames["voiced"])[self._read - start :], frames[self._read - start :]
        breaths = np.flatnonzero(~sung)
        count = int(breaths[-1]) if len(breaths) else 0
        count = len(frames) if len(frames) - count > _LONGEST_BREATH_FRAMES else count
        singing = Singing.from_frames(frames[:count], self.take.options.duet, sung[:count])
        singing.notes["start"] += self._read
        singing.notes["end"] += self._read
        singing.moments["frame"] += self._read
        self._notes.extend(singing.notes)
        self._sung.extend(singing.moments)
        self._read += count

    def _backing_keys(self, frames: Array) -> Array:
        if given := self.take.options.key:
            return np.full(len(frames), given.index)
        return self._keys.rows[np.maximum(np.searchsorted(self.take.steps.rows["first_frame"], frames) - 1, 0)]

    def _refresh(self) -> None:
        """Done when a value is asked for, which keeps it out of the frame that runs the key model."""
        if not self._stale:
            return
        self._stale = False
        self._read_notes()
        options, notes, sung, backing = self.take.options, self._notes.rows, self._sung.rows, self._backing
        belief, moving = self._belief_sum / self._due, backing.moving_keyness
        alone = options.a_cappella or (len(notes) > 0 and is_unaccompanied(options, belief, moving))
        tonal = not alone and has_key(belief, backing.keyness, moving)
        self._key = options.key.index if options.key else backing.key_index if tonal else NO_KEY
        self._cents = backing.tuning_cents if tonal else 0.0
        self._in_key = self._score = None
        if len(sung) * HOP_S < LEAST_SUNG_S or not len(notes) or (self._key == NO_KEY and not alone):
            return
        if alone:
            own = own_key(notes, options.key)
            self._key, self._cents = own.key.index, float(own.tuning_cents[-1])
            cents = np.interp(sung["frame"], np.maximum.accumulate(middles(notes)), own.tuning_cents)
            tonic = own.key.signature + cents / 100
        else:
            tonic = SIGNATURES[self._backing_keys(sung["frame"])] + self._cents / 100
        self._in_key = round(float(IN_SCALE[0].take(np.rint(sung["midi"] - tonic).astype(int) % 12).mean()), 4)
        fitted = lengths(notes) if alone and not options.key else None
        marks = RULE.marks(histogram(sung["plain"] - tonic, sung["weight"]), float(sung["held"].mean()), fitted)
        self._score = round(marks.score)

    @property
    def key_index(self) -> int:
        self._refresh()
        return self.take.options.key.index if self.take.options.key else self._key

    @property
    def key(self) -> str | None:
        return key_name(self.key_index)

    @property
    def tuning_cents(self) -> float:
        self._refresh()
        return self._cents

    @property
    def in_key(self) -> float | None:
        self._refresh()
        return self._in_key

    @property
    def score(self) -> int | None:
        self._refresh()
        return self._score
