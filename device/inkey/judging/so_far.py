"""The judge's verdict on a take that is still being sung. It changes once a key step, so block sizes do not matter."""

from dataclasses import dataclass

from inkey.constants import HOP_S
from inkey.hearing.ear import Heard
from inkey.hearing.take import Take
from inkey.judging.judge import Judging
from inkey.judging.rule import Tally
from inkey.result import NO_KEY, key_name

#: Singing older than OPEN_S keeps its marks, so a tick costs no more late in a song than early.
OPEN_S, _CONTEXT_S = 40, 15
_OPEN_FRAMES, _CONTEXT_FRAMES = round(OPEN_S / HOP_S), round(_CONTEXT_S / HOP_S)


@dataclass(frozen=True)
class Standing:
    key_index: int = NO_KEY
    tuning_cents: float = 0.0
    in_key: float | None = None
    score: int | None = None

    @property
    def key(self) -> str | None:
        return key_name(self.key_index)


class SoFar:
    def __init__(self, take: Take) -> None:
        self.take = take
        self._options = take.options
        self._closed, self._closed_frames = Tally(), 0
        self._due = self._judged = 0  # frames
        self._standing = Standing(take.options.key.index if take.options.key else NO_KEY)

    def add(self, heard: Heard) -> None:
        if heard.step is not None:
            self.standing()
        before = len(self.take.frames)
        self._due = before if self.take.add(heard) else self._due

    def standing(self) -> Standing:
        """Worked out when it is asked for, which keeps it out of the frame that runs the key model."""
        if self._options != self.take.options:  # they apply to the whole take
            self._options, self._closed, self._closed_frames, self._judged = self.take.options, Tally(), 0, -1
        if self._judged != self._due:
            self._judged, self._standing = self._due, self._judge()
        return self._standing

    def _judge(self) -> Standing:
        first = max(0, self._closed_frames - _CONTEXT_FRAMES)
        judging, closing = Judging.of(self.take, self._due, first), max(0, self._due - _OPEN_FRAMES)
        if closing > self._closed_frames:
            self._closed += judging.tally(self._closed_frames - first, closing - first)
            self._closed_frames = closing
        tally, reference = self._closed + judging.tally(self._closed_frames - first), judging.reference
        if not len(reference.keys):
            return Standing()
        marks = (tally.in_key, round(tally.marks().score)) if tally.is_enough else (None, None)
        return Standing(int(reference.keys[-1]), float(reference.cents[-1]), *marks)
