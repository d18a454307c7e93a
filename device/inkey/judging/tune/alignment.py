"""Which written note each syllable is: a Viterbi path over the note and the singer's own key, which may drift."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from inkey.constants import HOP_S, Array
from inkey.judging.rule import RULE, Rule
from inkey.keys import folded
from inkey.tune import Tune

_KEYS_A_SEMITONE = 3
_OFFSETS = np.arange(12 * _KEYS_A_SEMITONE, dtype=np.float32) / _KEYS_A_SEMITONE
_FROM_OFFSET = (np.arange(len(_OFFSETS)) + np.arange(-1, 2)[:, None]) % len(_OFFSETS)
#: Offsets go round the octave, so here each end has a copy of the other.
_RING = np.arange(-1, len(_OFFSETS) + 1) % len(_OFFSETS)
#: After the first syllables have found the place, only the notes around it are tried, so the work grows with the
#: length and not its square.
_OPENING_SYLLABLES, _NOTES_BEHIND, _NOTES_AHEAD = 24, 128, 96
_STAY, _FURTHEST_MOVE, _JUMP = 0, 4, 5
_NEVER = np.float32(1e9)
_SEARCH_EVERY, _LOST_ABOVE = 12, 7.0  # syllables, and their cost: then the whole tune is searched for them
_FREE_SEARCHES = 8  # after so many in vain, each waits longer than the last
_OPEN_SYLLABLES = 400  # the path through those before them is settled, which bounds memory
Syllable = tuple[int, int, float, float, float]


def importance(tune: Tune, start_s: Array, end_s: Array, rule: Rule) -> Array:
    """For each written note: 1, or less for an ornament."""
    lengths_s = end_s - start_s
    return (
        np.clip(lengths_s / min(rule.full_note_s, np.percentile(lengths_s, 75) + 1e-6), 0.3, 1)
        if tune.timed
        else np.ones(len(start_s))
    )


def _surprise(odds: float, rule: Rule) -> np.float32:
    return np.float32(-rule.onset_cost * np.log(max(odds, rule.least_onset_odds)))


class _Step(NamedTuple):
    low: int  # the first note tried
    ways: Array  # (notes, offsets): three times the move that led there, plus the drift
    jumped_from: tuple[int, int]


class Aligner:
    def __init__(self, tune: Tune, rule: Rule = RULE, anywhere: bool = False) -> None:
        """With `anywhere`, the singer is expected to start and stop where they like, and not to jump."""
        self._tune, self._anywhere = tune, anywhere
        self._rule = replace(rule, jump_cost=rule.passage_jump_cost, unsung_cost=0) if anywhere else rule
        self._lately: list[tuple[Syllable, float]] = []
        self._lately_cost, self._lost_for = 0.0, 0
        self._searches_in_vain = self._no_search_before = self._settled = 0
        self._before_those: tuple[Array, int] = np.zeros(0), 0
        self._searched: int | None = None  # a note far from the path, around which to look
        self.midi, self.start_s, self.end_s = np.array([note[:3] for note in tune.notes], float).T
        self._classes = self.midi.astype(int) % 12
        left_out = np.where(np.diff(self.midi, prepend=-1) == 0, rule.held_over_cost, rule.skip_cost) * importance(
            tune, self.start_s, self.end_s, rule
        )
        self._skipping = np.cumsum([0, *left_out]).astype(np.float32)  # every note before each
        self._steps: list[_Step] = []
        self._costs, self._ended = np.zeros((0, len(_OFFSETS)), np.float32), 0
        self._path: list[tuple[int, int]] = []

    def _best(self, costs: Array) -> tuple[int, int]:
        note, offset = divmod(int(costs.argmin()), len(_OFFSETS))
        return self._steps[-1].low + note, offset

    def _arrivals(self, start: int, onset: float) -> tuple[Array, _Step]:
        rule = self._rule
        best, was = self._best(self._costs), self._steps[-1].low
        low, high = 0, len(self.midi)
        if len(self._steps) >= _OPENING_SYLLABLES:
            middle = best[0] if self._searched is None else self._searched
            low, high = max(0, middle - _NOTES_BEHIND), min(high, middle + _NOTES_AHEAD)
        before = np.full((high - low + _FURTHEST_MOVE, len(_OFFSETS)), _NEVER)
        first = max(was, low - _FURTHEST_MOVE)
        last = max(first, min(was + len(self._costs), high))
        before[first - low + _FURTHEST_MOVE : last - low + _FURTHEST_MOVE] = (
            self._costs[first - was : last - was] - self._costs.min()
        )
        notes, moved = np.arange(low, high), np.full((high - low, len(_OFFSETS)), _NEVER)
        moves = np.zeros(moved.shape, np.uint8)
        for move in range(1, _FURTHEST_MOVE + 1):
            skipped = self._skipping[notes] - self._skipping[np.maximum(notes - move + 1, 0)]
            arriving = before[_FURTHEST_MOVE - move : -move] + skipped[:, None]
            np.putmask(moves, arriving < moved, move)
            np.minimum(moved, arriving, out=moved)
        costs = before[_FURTHEST_MOVE:] + _surprise(1 - onset, rule)
        ways, going_on = np.full_like(moves, 3 * _STAY + 1), _surprise(onset, rule)
        ring, ring_ways = moved.take(_RING, axis=1), 3 * moves.take(_RING, axis=1)
        for drift in range(len(_FROM_OFFSET)):
            offsets = slice(drift, drift + len(_OFFSETS))
            arriving = ring[:, offsets] + np.float32(going_on + rule.drift_cost * abs(drift - 1))
            np.putmask(ways, arriving < costs, ring_ways[:, offsets] + drift)
            np.minimum(costs, arriving, out=costs)
        paused = start - self._ended >= rule.pause_frames
        restart = min(rule.restart_cost + rule.restart_later * best[0], rule.jump_cost)
        far = np.interp(best[0] - notes, *rule.going_back) + 1e-3 * np.abs(notes - best[0])
        jumping = np.where((notes == 0) & paused, restart, rule.jump_cost + far)[:, None]
        np.putmask(ways, jumping.astype(np.float32) < costs, 3 * _JUMP)
        return np.minimum(costs, jumping.astype(np.float32)), _Step(low, ways, best)

    def push(self, syllable: Syllable, due_s: float = np.nan) -> None:
        """`due_s` is where in the tune the tempo puts it, if that is known."""
        self._lately.append((syllable, due_s))
        self._lately_cost += self._advance(syllable, due_s)
        if len(self._lately) == _SEARCH_EVERY:
            self._lost_for = (self._lost_for + 1) * (self._lately_cost > _LOST_ABOVE)
            # Ever more seldom, since someone who sings another song is never found.
            is_due = self._lost_for.bit_count() == 1 and len(self._steps) >= self._no_search_before
            if is_due and len(self._costs) < len(self.midi):
                self._search()
            self._lately, self._lately_cost, self._before_those = [], 0.0, (self._costs, self._ended)
            if len(self._steps) - self._settled > 2 * _OPEN_SYLLABLES:
                self._settle()

    def _settle(self) -> None:
        self.path(finished=False)
        for number in range(self._settled, settled := self._settled + _OPEN_SYLLABLES):
            self._steps[number] = self._steps[number]._replace(ways=np.zeros(0))
        self._settled = settled

    def _search(self) -> None:
        """If the last syllables fit far better somewhere out of sight, they are taken again with that in sight."""
        scout = Aligner(self._tune, self._rule, anywhere=True)
        cost = sum(scout._advance(syllable, np.nan) for syllable, _ in self._lately)
        found, low = scout._best(scout._costs)[0], self._steps[-1].low
        if cost + self._rule.jump_cost < self._lately_cost and not low <= found < low + len(self._costs):
            del self._steps[-_SEARCH_EVERY:], self._path[len(self._steps) :]
            (self._costs, self._ended), self._searched = self._before_those, found
            for syllable, _ in self._lately:
                self._advance(syllable, np.nan)
            self._searched = None
        else:
            self._searches_in_vain += 1
            self._no_search_before = len(self._steps) + _SEARCH_EVERY * (self._searches_in_vain - _FREE_SEARCHES)

    def _advance(self, syllable: Syllable, due_s: float) -> float:
        """Gives what the syllable adds to the best path's cost."""
        (start, end, midi, weight, onset), rule = syllable, self._rule
        if self._steps:
            costs, step = self._arrivals(start, onset)
        else:
            opening = np.minimum(
                self._skipping[:-1], rule.passage_start_cost if self._anywhere else rule.jump_cost
            ) + 1e-3 * np.arange(len(self.midi))
            costs, step = (
                np.repeat(opening[:, None], len(_OFFSETS), axis=1).astype(np.float32),
                _Step(0, np.zeros(0), (0, 0)),
            )
        tried = slice(step.low, step.low + len(costs))
        errors = np.minimum(np.abs(folded(midi - np.arange(12)[:, None] - _OFFSETS)), rule.most_error) * weight
        costs += errors.astype(np.float32)[self._classes[tried]]
        if not np.isnan(due_s):
            off_s = np.maximum(
                self.start_s[tried] - due_s, due_s - np.maximum(self.start_s[tried], self.end_s[tried] - 0.1)
            )
            costs += np.interp(off_s, *rule.lateness).astype(np.float32)[:, None]
        self._costs, self._ended = costs, end
        self._steps.append(step)
        return float(costs.min())

    def path(self, finished: bool) -> Array:
        """The note of each syllable so far."""
        if not self._steps:
            return np.zeros(0, int)
        rule = self._rule
        unsung = len(self.midi) - 1 - self._steps[-1].low - np.arange(len(self._costs))
        state, states = (
            self._best(self._costs + finished * np.minimum(unsung * rule.unsung_cost, rule.restart_cost)[:, None]),
            [],
        )
        for number in range(len(self._steps) - 1, self._settled - 1, -1):
            if number < len(self._path) and self._path[number] == state:  # the rest is as it was
                break
            states.append(state)
            if number:
                step = self._steps[number]
                move, drift = divmod(int(step.ways[state[0] - step.low, state[1]]), 3)
                state = step.jumped_from if move == _JUMP else (state[0] - move, int(_FROM_OFFSET[drift, state[1]]))
        self._path[len(self._steps) - len(states) :] = reversed(states)
        return np.array([note for note, _ in self._path])


def _due_s(sung_s: Array, written_s: Array, rule: Rule) -> Array:
    """Where a steady tempo puts each syllable in the tune, going by its neighbours; NaN where they do not agree."""
    lag = min(rule.tempo_notes, len(sung_s) // 2)
    pace = np.median((written_s[lag:] - written_s[:-lag]) / (sung_s[lag:] - sung_s[:-lag]))
    near = np.arange(len(sung_s))[:, None] + np.arange(-2 * rule.tempo_notes, 2 * rule.tempo_notes + 1)
    leads = (written_s - pace * sung_s)[np.abs(len(sung_s) - 1 - np.abs(len(sung_s) - 1 - np.abs(near))) % len(sung_s)]
    lead = np.median(leads, axis=1)
    agreed = np.mean(np.abs(leads - lead[:, None]) < rule.on_time_s, axis=1) > rule.on_time_share
    return np.where(agreed & (pace > 0), pace * sung_s + lead, np.nan)


def align(tune: Tune, syllables: Array, rule: Rule = RULE, anywhere: bool = False) -> Array:
    """Where the tempo is steady, the first path's timing settles what pitch alone cannot, such as a run of one note."""
    due_s = np.full(len(syllables), np.nan)
    for final in (False, True) if tune.timed and len(syllables) > rule.tempo_notes else (True,):
        aligner = Aligner(tune, rule, anywhere)
        for syllable, due in zip(syllables.tolist(), due_s.tolist(), strict=True):
            aligner.push(syllable, due)
        path = aligner.path(finished=True)
        if not final:
            due_s = _due_s(syllables["start"] * HOP_S, aligner.start_s[path], rule)
    return path
