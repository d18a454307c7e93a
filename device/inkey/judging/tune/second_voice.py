"""Of two voices, following the one that sings the tune."""

import numpy as np

from inkey.constants import Array
from inkey.judging.rule import Rule
from inkey.judging.series import moving_sum
from inkey.judging.tune.marks import Written
from inkey.judging.tune.warping import MOST_CELLS, warped
from inkey.keys import folded

_MOMENT_FRAMES, _PACES = 4, 50


def _steady_timing(errors: Array, times: Array, written: Written, rule: Rule) -> Array:
    """The tune's time at each moment, at the pace that fits best: of the voice that starts, or of the one that ends."""
    shares, through = np.linspace(0.5, 1, _PACES)[:, None], (times - times[0]) / (times[-1] - times[0] + 1e-9)
    tried = np.vstack([through / shares, 1 - (1 - through) / shares])
    in_tune = written.start_s[0] + tried * (written.end_s[-1] - written.start_s[0])
    notes = np.maximum(np.searchsorted(written.start_s, in_tune, "right") - 1, 0)
    costs = np.where((tried >= 0) & (tried <= 1), errors[np.arange(len(times)), notes], rule.other_voice_error)
    return in_tune[costs.sum(axis=1).argmin()]


def on_the_tunes_voice(frames: Array, written: Written, offset: float, rule: Rule) -> Array | None:
    """Where two voices sound, as in a round, the one nearer the tune. None if there is only one voice."""
    pitches = written.midi + offset
    sung = np.flatnonzero(frames["voiced"] > rule.sung_above)
    voices = np.stack([frames["midi"][sung], frames["second"][sung]])
    if np.isfinite(voices[1]).sum() <= rule.two_voices_share * len(sung) or len(sung) * len(pitches) > MOST_CELLS:
        return None
    errors = np.fmin(np.abs(folded(voices[:, :, None] - pitches[0] - np.arange(12))), rule.most_error)
    errors[1][np.isnan(voices[1])] = np.inf
    classes, starts = np.rint(pitches - pitches[0]).astype(int) % 12, np.arange(0, len(sung), _MOMENT_FRAMES)
    by_moment = (np.add.reduceat(errors.min(axis=0), starts) / _MOMENT_FRAMES).astype(np.float32)[:, classes]
    # Both voices sing the tune, so only the pace keeps the path on one of them.
    at = _steady_timing(by_moment, sung[starts], written, rule)[:, None]
    late = np.maximum(written.start_s - at, at - np.append(written.start_s[1:], written.end_s[-1]))
    late /= np.median(written.end_s - written.start_s)
    by_moment += rule.off_pace_cost * np.maximum(late, 0)
    path = warped(by_moment, rule.skip_cost)
    is_outside = (late.min(axis=1) > 0.5).repeat(_MOMENT_FRAMES)[: len(sung)]
    lead, second = errors[:, np.arange(len(sung)), classes[path.repeat(_MOMENT_FRAMES)[: len(sung)]]]
    frames = frames.copy()
    frames["midi"][sung] = np.where(second < lead, voices[1], voices[0])
    # A moment in which only the other voice is heard is no wrong note of this one's.
    nearby = moving_sum(np.isfinite(frames["second"]), 2 * rule.other_voice_frames + 1)[sung] > 0
    frames["voiced"][sung[is_outside | (nearby & (np.minimum(lead, second) >= rule.most_error))]] = 0
    return frames
