"""A whole take against its tune."""

from dataclasses import replace

import numpy as np

from inkey.constants import Array
from inkey.judging.judge import Judging
from inkey.judging.rule import Rule
from inkey.judging.singing.syllables import syllables
from inkey.judging.singing.voices import Singing
from inkey.judging.tune.alignment import align
from inkey.judging.tune.marks import TuneMarks, Written, allowed_offsets, backing_lifts
from inkey.judging.tune.passages import edges_of, marked_stretch, to_be_sung, verses_sung
from inkey.judging.tune.second_voice import on_the_tunes_voice
from inkey.judging.tune.shape import Shape, shape_in_time
from inkey.options import Options
from inkey.result import TuneNote, TuneResult
from inkey.tune import SUNG


def marks_on_path(judging: Judging, written: Written, sung: Array, path: Array, lifts: Array, done: bool) -> TuneMarks:
    first, end = marked_stretch(judging.options, written, path)
    inside, allowed = (path >= first) & (path < end), allowed_offsets(judging.options, judging, written)
    return TuneMarks.of(written.cut(first, end), sung[inside], path[inside] - first, allowed, lifts[inside], done)


def _marks_of(frames: Array, judging: Judging, written: Written) -> TuneMarks | None:
    rule = judging.rule
    is_as_heard = frames is judging.frames and not judging.options.duet
    singing = judging.singing if is_as_heard else Singing.from_frames(frames, False, rule)
    if not len(sung := syllables(singing, frames["level_db"], rule=rule)):
        return None
    path = align(written.tune, sung, rule, anywhere=judging.options.passage == SUNG)
    return marks_on_path(judging, written, sung, path, backing_lifts(judging, sung["start"]), True)


def least_sung_s(options: Options, rule: Rule) -> float:
    """A short exercise may take less than a song needs."""
    edges = edges_of(options)
    return min(rule.least_sung_s, (edges[-1] - edges[0]) * rule.least_sung_a_note_s)


def _with_doubtful_frames(judging: Judging) -> Array:
    """A very steady voice can pass for an instrument. With no band, where much is in doubt, that is sung too."""
    frames, rule = judging.frames, judging.rule
    is_sung = frames["voiced"] > rule.sung_above
    doubtful = (frames["voiced"] > rule.doubtful_above) & ~is_sung
    if judging.plainly_backed or doubtful.sum() <= rule.much_doubt * is_sung.sum():
        return frames
    frames = frames.copy()
    frames["voiced"][doubtful] = 1
    return frames


def tune_marks(judging: Judging) -> TuneMarks | None:
    options, rule = judging.options, judging.rule
    if not options.tune or judging.singing.seconds < least_sung_s(options, rule):
        return None
    written, frames = to_be_sung(options, rule), _with_doubtful_frames(judging)
    if not (marks := _marks_of(frames, judging, written)):
        return None
    chosen = on_the_tunes_voice(frames, marks.written if options.passage == SUNG else written, marks.offset, rule)
    again = None if chosen is None else _marks_of(chosen, judging, written)
    return again if again and again.score() > marks.score() else marks


def shape_of_take(marks: TuneMarks, judging: Judging) -> Shape:
    moments, written = judging.singing.moments_of(1), marks.written
    return max(marks.shape, shape_in_time(moments["plain"], written.midi, written.end_s - written.start_s))


def tune_result(options: Options, marks: TuneMarks | None, shape: Shape | None) -> TuneResult:
    assert options.tune
    edges = edges_of(options)
    notes = [TuneNote(note.midi, None, None, None, "missed", note.lyric) for note in options.tune.notes]
    first, end = (marks.written.first, marks.written.first + len(marks.errors)) if marks else (edges[0], edges[-1])
    notes[first:end] = map(marks.note, range(end - first)) if marks else notes[first:end]
    shown = tuple(notes[first:end] if options.passage else notes)
    result = TuneResult(options.tune.title, 0, None, 0.0, shown, (first + 1, end), len(edges) - 1, 0)
    result = replace(result, whole=not options.passage)
    if not marks:
        return result
    has_shape = shape and np.ptp(marks.written.midi) > 0
    return replace(
        result,
        pitch=round(100 * marks.pitch()),
        rhythm=None if marks.rhythm is None else round(100 * marks.rhythm),
        transposed_semitones=round(marks.offset, 2) + 0.0,
        verses_sung=1 if options.passage else verses_sung(options, first + np.flatnonzero(marks.heard), marks.rule),
        shape=round(100 * shape.likeness) if shape and has_shape else None,
        step_size=round(shape.step_size, 2) if shape and has_shape else None,
    )
