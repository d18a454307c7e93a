"""The judge's verdict on a take that is still being sung. It changes once a key step, so block sizes do not matter."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from inkey.constants import HOP_S
from inkey.hearing.ear import Heard
from inkey.hearing.take import Take
from inkey.judging.judge import Judging
from inkey.judging.marks.tally import Tally
from inkey.judging.rule import RULE
from inkey.judging.tune.following import Follower, Placed
from inkey.result import NO_KEY, key_name

_REJUDGED_FRAMES = round(30 / HOP_S)  # only singing this recent is judged again
_CONTEXT_FRAMES = round(12 / HOP_S)  # before that, enough to hold a key
_SHOWN_S = 9
_TUNING_WRAP_CENTS = 62  # past 50, so that a backing between two semitones does not flicker between their names


@dataclass(frozen=True)
class Standing:
    key_index: int = NO_KEY
    tuning_cents: float = 0.0
    in_key: float | None = None
    score: int | None = None

    @property
    def key(self) -> str | None:
        return key_name(self.key_index)

    def named_like(self, before: "Standing") -> "Standing":
        semitones = round((before.tuning_cents - self.tuning_cents) / 100)
        cents, same_mode = self.tuning_cents + 100 * semitones, self.key_index // 12 * 12
        if self.key_index == NO_KEY or abs(cents) >= _TUNING_WRAP_CENTS:
            return self
        return replace(self, key_index=same_mode + (self.key_index - semitones) % 12, tuning_cents=cents)


class SoFar:
    """Older singing keeps its marks, so a tick costs no more late in a song than early."""

    def __init__(self, take: Take) -> None:
        self.take = take
        self._due = 0  # frames
        self._begin()

    def _begin(self) -> None:
        self._options, self._pieces = self.take.options, self._judge()
        self._closed, self._closed_frames = Tally(), 0
        self._standing = Standing(self._options.key.index if self._options.key else NO_KEY)
        self._follower = self._options.tune and Follower(self._options)
        self._latest: tuple[Judging, int] | None = None

    def add(self, heard: Heard) -> None:
        if heard.step is not None:
            self.standing()
        before = len(self.take.frames)
        if self.take.add(heard):
            self._due, self._pieces = before, self._judge()

    def work_ahead(self) -> bool:
        """Does one piece of the judging that is due. False if there was none."""
        if self._options is not self.take.options:  # new ones apply to the whole take
            self._begin()
        return next(self._pieces, False) is None

    def standing(self) -> Standing:
        while self.work_ahead():
            pass
        return self._standing

    def _judge(self) -> Iterator[None]:
        """Pauses between pieces of work, each small enough for one live frame."""
        if not self._due:
            return
        first = max(0, self._closed_frames - _CONTEXT_FRAMES)
        judging = Judging.of(self.take, self._due, first)
        for part in ("singing", "backing", "own_scale", "reference", "evidence"):
            getattr(judging, part)
            yield
        if self._due - self._closed_frames > _REJUDGED_FRAMES + _CONTEXT_FRAMES // 2:
            self._closed += judging.tally(self._closed_frames - first, self._due - _REJUDGED_FRAMES - first)
            self._closed_frames = self._due - _REJUDGED_FRAMES
            yield
        tally, reference = self._closed + judging.tally(self._closed_frames - first), judging.reference
        in_key, score = (tally.share_in_key, marks.score) if (marks := tally.sure_marks(RULE)) else (None, None)
        if self._follower:
            yield
            followed = self._follower.follow(judging, first)
            score = None if tally.is_an_instrument(RULE) else followed
        standing = Standing(int(reference.keys[-1]), float(reference.cents[-1]), in_key, score)
        self._standing = standing if self._options.key else standing.named_like(self._standing)
        self._latest = judging, first
        yield

    def placed(self) -> list[Placed]:
        """The notes to draw: the last few that were judged and, with a tune, those to come."""
        self.standing()
        since_s = self._due * HOP_S - _SHOWN_S
        if self._follower:
            return self._follower.placed(since_s, self._due * HOP_S)
        if not (self._latest and self._latest[0].reference.has_key):
            return []
        judging, first = self._latest
        notes, from_s = judging.notes(round(since_s / HOP_S) - first), first * HOP_S
        return [Placed(note.start_s + from_s, note.end_s + from_s, note.midi, note.verdict) for note in notes]
