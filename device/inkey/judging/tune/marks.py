"""The marks for a take that has been aligned with a tune."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from inkey.constants import HOP_S, Array
from inkey.judging.judge import Judging, verdict
from inkey.judging.rule import RULE, Rule
from inkey.judging.tune.alignment import importance
from inkey.judging.tune.shape import Shape, shape_of
from inkey.keys import IN_SCALE, SIGNATURES, folded
from inkey.options import Options
from inkey.result import TuneNote
from inkey.tune import Tune

_SEMITONES = np.arange(12)
_TENTH_PERCENTILE = 1.28  # standard deviations
_OFFSETS = np.arange(0, 12, 0.1)


@dataclass(frozen=True)
class Written:
    """A tune as columns."""

    tune: Tune
    midi: Array
    start_s: Array
    end_s: Array
    weights: Array
    rule: Rule
    first: int = 0  # the place of its first note in the whole tune

    def cut(self, first: int, end: int) -> "Written":
        columns = (column[first:end] for column in (self.midi, self.start_s, self.end_s, self.weights))
        midi, start_s, end_s, weights = columns
        return Written(self.tune.cut(first, end), midi, start_s, end_s, weights, self.rule, self.first + first)

    @classmethod
    def of(cls, tune: Tune, rule: Rule = RULE) -> "Written":
        midi, start_s, end_s = np.array([note[:3] for note in tune.notes], float).T
        return cls(tune, midi, start_s, end_s, importance(tune, start_s, end_s, rule), rule)


def own_offset(apart: Array, rule: Rule) -> float:
    """The offset, within an octave, that most notes agree on."""
    counts = np.bincount(np.rint(apart * 10).astype(int) % len(_OFFSETS), minlength=len(_OFFSETS))
    roughly = _OFFSETS[
        (
            np.minimum(np.abs(folded(_OFFSETS[:, None] - _OFFSETS[counts > 0])), rule.most_error) @ counts[counts > 0]
        ).argmin()
    ]
    return float(roughly + np.median(folded(apart - roughly)))


def allowed_offsets(options: Options, judging: Judging, written: Written) -> Array | None:
    """The transpositions that put the tune in the right key, or None where the singer may choose."""
    reference, backing, backed, rule = judging.reference, judging.backing, judging.plainly_backed, judging.rule
    tuning = float(reference.cents[0]) / 100 if backed else 0.0
    if options.exact_key or not np.ptp(
        [note.midi for note in (options.tune or written.tune).notes]
    ):  # one note is in no key
        return np.array([tuning])
    if options.key:
        signatures = np.array([options.key.signature])
    elif backing and backed:
        odds = backing.odds[np.argmax(backing.path == np.bincount(backing.path).argmax())]
        signatures = (
            np.flatnonzero(odds > rule.possible_signature) if reference.confidence > rule.unsure_key else _SEMITONES
        )
    else:
        return None
    fits = IN_SCALE[:, written.midi.astype(int) % 12].mean(axis=1)
    return np.unique((signatures[:, None] - np.flatnonzero(fits >= fits.max() - rule.key_fit_slack)) % 12) + tuning


def backing_lifts(judging: Judging, frames: Array) -> Array:
    """The semitones by which the backing has left its main key at these frames."""
    keys = judging.reference.keys
    if not judging.plainly_backed:
        return np.zeros(len(frames))
    return folded(SIGNATURES[keys.take(frames, mode="clip")] - SIGNATURES[np.bincount(keys).argmax()])


def _last_attempts(path: Array) -> Array:
    """Whether each syllable is from the last time that its note was sung."""
    attempt, last = np.cumsum(np.diff(path, prepend=path[:1]) != 0), np.zeros(path.max() + 1, int)
    np.maximum.at(last, path, attempt)
    return attempt == last[path]


def _sung_notes(written: Written, syllables: Array, path: Array) -> tuple[Array, float]:
    """(3, notes): pitch, start and end as sung, or NaN. Also the share of the singing that belongs to no note."""
    sung, kept = np.full((3, len(written.midi)), np.nan), _last_attempts(path)
    frames, apart = (
        (syllables["end"] - syllables["start"]) * syllables["weight"],
        syllables["midi"] - written.midi[path],
    )
    claim = frames * kept * (1 + (np.abs(folded(apart - own_offset(apart, written.rule))) < 0.5))
    order, main = np.argsort(claim), np.zeros(len(written.midi))
    main[path[order]] = syllables["midi"][order]  # the strongest claim is written last
    own = kept & (np.abs(syllables["midi"] - main[path]) <= written.rule.same_note)
    totals = np.bincount(path, frames * own, len(main))
    heard = totals > 0
    sung[0, heard] = np.bincount(path, frames * own * syllables["midi"], len(main))[heard] / totals[heard]
    scoop = kept & np.append(
        own[1:] & (path[1:] == path[:-1]) & (syllables["end"][:-1] == syllables["start"][1:]), False
    )
    np.fmin.at(sung[1], path[own | scoop], syllables["start"][own | scoop] * HOP_S)
    np.fmax.at(sung[2], path[own], syllables["end"][own] * HOP_S)
    return sung, float(frames[kept & ~own].sum() / frames[kept].sum())


def _share_held_notes(written: Written, sung: Array) -> None:
    """Repeated notes sung with no break between them are one sound. It is divided as they are written."""
    repeats, heard = np.append(np.diff(written.midi) == 0, False), ~np.isnan(sung[0])
    speed = pace(written, sung)
    for first in np.flatnonzero(heard[:-1] & ~heard[1:] & repeats[:-1]).tolist():
        last, (midi, start_s, end_s) = first, sung[:, first].tolist()
        while repeats[last] and not heard[last + 1]:
            due_s = start_s + speed * (written.start_s[last + 1] - written.start_s[first])
            if not start_s < due_s < end_s - 0.3 * speed * (written.end_s[last + 1] - written.start_s[last + 1]):
                break
            sung[2, last], last = due_s, last + 1
            sung[:, last] = midi, due_s, end_s


def _is_lifted(apart: Array, lifts: Array, rule: Rule) -> bool:
    """Whether the backing's changes of key are a host's, which the singer follows, and not already in the tune."""
    if not lifts.any():
        return False
    plain, lifted = (
        np.minimum(np.abs(folded(left - own_offset(left, rule))), 1).mean() for left in (apart, apart - lifts)
    )
    return bool(lifted < plain)


def pace(written: Written, sung: Array) -> float:
    """Seconds sung for each written one."""
    heard = ~np.isnan(sung[0])
    gaps, wanted = np.diff(sung[1, heard]), np.diff(written.start_s[heard])
    usable = (gaps > 0) & (wanted > 0)
    return float(np.median(gaps[usable] / wanted[usable])) if usable.any() else 1.0


def _nearby_median(values: Array, reach: int) -> Array:
    near = np.clip(np.arange(len(values)) - reach, 0, max(0, len(values) - 2 * reach - 1))[:, None] + np.arange(
        min(len(values), 2 * reach + 1)
    )
    return np.median(values[near], axis=1)


@dataclass(frozen=True)
class TuneMarks:
    written: Written
    sung: Array  # (3, notes): pitch, start and end, or NaN
    errors: Array  # semitones, after the one offset
    offset: float
    extra: float
    free_to_drift: bool
    reached: int  # how many notes count: while a take goes on, only those that it has come to

    @classmethod
    def of(
        cls, written: Written, syllables: Array, path: Array, allowed: Array | None, lifts: Array, finished: bool
    ) -> "TuneMarks":
        sung, extra = _sung_notes(written, syllables, path)
        _share_held_notes(written, sung)
        heard, lifted = ~np.isnan(sung[0]), np.zeros(len(written.midi))
        lifted[path] = lifts
        if not _is_lifted((sung[0] - written.midi)[heard], lifted[heard], written.rule):
            lifted[:] = 0
        apart = sung[0] - written.midi - lifted
        offset = own_offset(apart[heard], written.rule)
        offset = offset if allowed is None else float(allowed[np.abs(folded(allowed - offset)).argmin()])
        offset += 12 * float(np.rint(np.median(apart[heard] - offset) / 12))
        reached = len(heard) if finished else int(path[-1]) + 1
        return cls(written, sung, folded(apart - offset), offset, extra, allowed is None, reached)

    @property
    def rule(self) -> Rule:
        return self.written.rule

    @cached_property
    def heard(self) -> Array:
        return ~np.isnan(self.errors) & (np.arange(len(self.errors)) < self.reached)

    def credit(self) -> Array:
        """For each note that was sung."""
        errors = self.errors[self.heard]
        if self.free_to_drift:
            errors = errors - np.clip(
                _nearby_median(errors, self.rule.drift_notes), -self.rule.drift_forgiven, self.rule.drift_forgiven
            )
        return np.interp(np.abs(errors), (self.rule.tune_in_tune, self.rule.tune_wrong), (1, 0))

    @cached_property
    def lateness(self) -> Array:
        """For each note, octaves by which the gap before it was too long at the singer's tempo, or NaN."""
        gaps, wanted, found = np.diff(self.sung[1]), np.diff(self.written.start_s), np.full(len(self.errors), np.nan)
        usable = np.flatnonzero((gaps > 0) & (wanted > 0) & self.heard[1:])
        if self.written.tune.timed and len(usable) >= self.rule.rhythm_notes:
            due = wanted[usable] * _nearby_median(gaps[usable] / wanted[usable], self.rule.tempo_notes // 2)
            found[usable + 1] = np.log2(
                (gaps[usable] - np.clip(gaps[usable] - due, -self.rule.rhythm_slack_s, self.rule.rhythm_slack_s)) / due
            )
        return found

    @property
    def rhythm(self) -> float | None:
        known = np.abs(self.lateness[~np.isnan(self.lateness)])
        return float(np.interp(known, *self.rule.rhythm_error).mean()) if len(known) else None

    def pitch(self) -> float:
        """Of the notes that were sung."""
        return float(np.average(self.credit(), weights=self.written.weights[self.heard]) ** self.rule.tune_strictness)

    def score(self) -> float:
        """A note left out costs as much as a wrong one."""
        rhythm, weights = self.rhythm, self.written.weights
        pitch = self.pitch() * (weights[self.heard].sum() / weights[: self.reached].sum()) ** self.rule.tune_strictness
        timing = 1 if rhythm is None else 1 - self.rule.rhythm_share * (1 - rhythm)
        return float(100 * pitch * timing * np.interp(self.extra, *self.rule.extra_singing))

    def score_range(self) -> tuple[int, int]:
        """Four times in five, another try by the same singer lands here. Each note is one trial: Wilson's interval."""
        score, trials = self.score(), self.written.weights[: self.reached].sum()
        share, spread = (score / 100) ** (1 / self.rule.tune_strictness), _TENTH_PERCENTILE**2 / trials
        reach = np.sqrt(spread * share * (1 - share) + spread**2 / 4)
        low, high = (
            100 * max(0, (share + spread / 2 + side * reach) / (1 + spread)) ** self.rule.tune_strictness
            for side in (-1, 1)
        )
        return min(round(low), round(score)), max(round(high), round(score))

    def note(self, number: int) -> TuneNote:
        written, (_, start_s, end_s) = self.written.tune.notes[number], self.sung[:, number].tolist()
        if not self.heard[number]:
            return TuneNote(written.midi, None, None, None, "missed", written.lyric)
        cents = round(100 * self.errors[number])
        return TuneNote(
            written.midi,
            round(start_s, 2),
            round(end_s, 2),
            cents,
            verdict(cents, abs(cents) <= 100 * self.rule.wrong_from, self.rule),
            written.lyric,
        )

    @property
    def shape(self) -> Shape:
        """That of the notes that were sung, if they are most of them."""
        written = self.written.midi[self.heard]
        return shape_of(written + self.errors[self.heard], written) if self.heard.mean() > 0.8 else Shape(0, 0)
