"""Taking the backing, as it was sent to the loudspeaker, out of a microphone."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from inkey.constants import SAMPLE_RATE, Array
from inkey.hearing.delay import LONGEST_DELAY, WINDOW, DelayFinder, sent_spectrum
from inkey.hearing.echo_filter import BLOCK, EchoFilter

_REVIEW_BLOCKS, _SLIP_BLOCKS, _REPLAYED_BLOCKS = 18, 4, 25
_KEPT = (_REPLAYED_BLOCKS + 2) * BLOCK + LONGEST_DELAY
_LEAD = 800  # samples of the filter that lie before the strongest echo
_FOLLOWS_SLIP, _MOST_DRIFT = 0.5, 500e-6 * BLOCK
_MEMORY = 0.96  # a block, of the powers that are reported
_FINE_DB, _USELESS_DB, _PATIENCE = 13.0, 0.2, 3  # the last is in reviews
_PLAIN_LEAK, _WORKING_DB = 16.0, 1.0
_OWN_BACKING, _NOTHING_REMOVED_DB = 0.8, 0.3  # the odds that a microphone still hears a backing
_SURELY_REMOVED_DB = 1.0  # another song may share its drum sounds, and so seem for a moment to have an echo
_SILENT = BLOCK * 10 ** (-70 / 10)


class Cancelling(NamedTuple):
    """How it stood at the end of a block."""

    sending: bool = False
    delay_s: float = math.nan  # NaN until an echo is found
    removed_db: float = 0.0
    feared: Array = np.zeros(BLOCK + 1, np.float32)  # as EchoFilter has it

    def state(self, odds_of_a_backing: float, before: str | None) -> str:
        """One of BACKING_INPUTS. The odds are those that the microphone still hears one."""
        if not self.sending:
            return "silent"
        least_db = _SURELY_REMOVED_DB if before == "unrelated" else _NOTHING_REMOVED_DB
        if odds_of_a_backing > _OWN_BACKING and self.removed_db < least_db:
            return "unrelated"
        return "cancelled" if self.delay_s >= 0 else "no_echo"


class _Recent:
    def __init__(self) -> None:
        self._store, self._end = np.zeros(2 * _KEPT, np.float32), _KEPT

    def add(self, block: Array) -> None:
        if self._end + BLOCK > len(self._store):
            self._store[:_KEPT], self._end = self._store[self._end - _KEPT : self._end], _KEPT
        self._store[self._end : self._end + BLOCK] = block
        self._end += BLOCK

    def last(self, count: int, ago: int = 0) -> Array:
        return self._store[self._end - ago - count : self._end - ago]


class Canceller:
    """It works in blocks of its own, so those that it is given make no difference."""

    def __init__(self) -> None:
        self.history: deque[Cancelling] = deque([Cancelling()], 64)  # the last is that of block `blocks` - 1
        self.blocks = 0
        self._pending = np.zeros((0, 2), np.float32)
        self._heard, self._sent, self._left = _Recent(), _Recent(), _Recent()
        self._finder, self._leak_finder = DelayFinder(0.8), DelayFinder(0.3)
        self._filter: EchoFilter | None = None
        self._delay = self._drift = self._sent_power = self._heard_power = self._left_power = 0.0
        self._lag = self._unconfirmed = 0

    def at(self, sample: int) -> Cancelling:
        return self.history[max(-len(self.history), min(sample // BLOCK - self.blocks, -1))]

    def push(self, heard: Array, sent: Array) -> Array:
        """What is left of the microphone, for the blocks that are complete."""
        pending = np.concatenate([self._pending, np.stack([heard, sent], axis=1)])
        whole = len(pending) // BLOCK * BLOCK
        self._pending, left = pending[whole:], np.empty(whole, np.float32)
        for start in range(0, whole, BLOCK):
            left[start : start + BLOCK] = self._block(*pending[start : start + BLOCK].T)
            self._left.add(left[start : start + BLOCK])
            if (
                self.history[-1].sending
                and self.blocks % (_REVIEW_BLOCKS if self._filter else _REVIEW_BLOCKS // 3) == 0
            ):
                self._review()
        return left

    def _filtered(self, echo_filter: EchoFilter, ago: int = 0) -> Array:
        whole = min(max(round(self._delay), 0), LONGEST_DELAY)
        echo = echo_filter.predict(self._sent.last(2 * BLOCK, ago + whole), max(-1, min(self._delay - whole, 1)))
        echo_filter.learn(left := self._heard.last(BLOCK, ago) - echo, echo)
        return left

    def _start(self, lag: int) -> None:
        """It first learns from the last two seconds, twice over."""
        heard, sent = (float(np.square(recent.last(WINDOW)).sum()) for recent in (self._heard, self._sent))
        self._filter, self._delay, self._lag = EchoFilter(heard / (sent + 1e-9)), max(0, lag - _LEAD), lag
        for ago in [*range(min(_REPLAYED_BLOCKS, self.blocks - 1), -1, -1)] * 2:
            self._filtered(self._filter, ago * BLOCK)
        self._filter.slip()
        self._heard_power = self._left_power = 0.0

    @property
    def _removed_db(self) -> float:
        return 10 * math.log10((self._heard_power + 1e-12) / (self._left_power + 1e-12))

    def _review(self) -> None:
        if self._filter and self._removed_db > _FINE_DB:
            return
        sent = sent_spectrum(self._sent.last(WINDOW + LONGEST_DELAY))
        # The singer's own voice may be in what is sent, at another lag, so a filter that works is kept.
        is_working = self._filter and self._removed_db > _WORKING_DB
        lag = None if is_working else self._finder.review(self._heard.last(WINDOW), sent)
        self._unconfirmed = (self._unconfirmed + 1) * (lag is None and not is_working)
        is_covered = lag is not None and min(_LEAD, self._lag) // 2 <= lag - self._delay < BLOCK
        if lag is not None and not (self._filter and is_covered):
            self._start(lag)
        elif self._unconfirmed >= _PATIENCE and self._removed_db < _USELESS_DB:
            self._filter = None
        elif self._filter and self._leak_finder.review(self._left.last(WINDOW), sent) is not None:
            self._filter.doubt_more(self._leak_finder.height > _PLAIN_LEAK)  # as when the microphone has moved

    def _block(self, heard: Array, sent: Array) -> Array:
        self._heard.add(heard)
        self._sent.add(sent)
        self.blocks += 1
        heard, sent = self._heard.last(BLOCK), self._sent.last(BLOCK)
        self._sent_power += 0.35 * (float((sent * sent).sum()) - self._sent_power)
        sending = self._sent_power > _SILENT
        if not self._filter:
            self.history.append(Cancelling(sending))
            return heard
        self._delay += self._drift
        left = self._filtered(self._filter)
        if self.blocks % _SLIP_BLOCKS == 0:
            drift = self._drift + _FOLLOWS_SLIP * self._filter.slip() / _SLIP_BLOCKS
            self._drift = min(max(drift, -_MOST_DRIFT), _MOST_DRIFT)
        heard_power, left_power = float((heard * heard).sum()), float((left * left).sum())
        if sending:
            self._heard_power = _MEMORY * self._heard_power + heard_power
            self._left_power = _MEMORY * self._left_power + left_power
        delay_s = (self._delay + min(_LEAD, self._lag)) / SAMPLE_RATE
        self.history.append(Cancelling(sending, delay_s, self._removed_db, self._filter.feared))
        return heard if left_power > 2 * heard_power else left
