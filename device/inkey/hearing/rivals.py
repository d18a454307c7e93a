"""Whether a pitch that a microphone hears is its own singer's, or comes from the loudspeaker or another microphone.

The pitch model ignores level, so it hears a faint leak as well as a voice. The harmonics' levels tell them apart.
"""

import numpy as np

from inkey.constants import SAMPLE_RATE, SPECTRUM_LOWEST_MIDI, SPECTRUM_ROWS, Array, midi_to_hz
from inkey.hearing.echo_filter import BLOCK
from inkey.hearing.features import HARMONICS

#: How far a microphone is ahead at a pitch: of what may be left of the echo, or of another microphone.
_PLAINLY_OWN_DB, _USUALLY_UNDER_DB, _PLAINLY_UNDER_DB = 2.0, -4.0, -5.0
_LATELY_FRAMES, _USUAL_FRAMES = 33, 200  # of singing
_ROWS = np.rint(4 * (HARMONICS[:6] - SPECTRUM_LOWEST_MIDI + 0.125)).astype(int)
_ECHO_BINS = (
    midi_to_hz(SPECTRUM_LOWEST_MIDI - 0.125 + np.arange(2 * SPECTRUM_ROWS) / 4) * 2 * BLOCK / SAMPLE_RATE
).astype(int)
#: Sixteenths of a dB in a frame: a room rings on after the rival has stopped. The canceller knows some of that already.
ECHO_FADES, SINGER_FADES = 24, 12


def echo_levels(feared: Array) -> Array:
    """(frames, the canceller's bins) -> dB in the rows of `pitch_levels`."""
    return 10 * np.log10(np.maximum(feared[:, 1:], feared[:, :-1]).take(_ECHO_BINS, axis=1) + np.float32(1e-14))


class Ringing:
    """A rival's spectrum, in dB, with each peak held as it fades. Whole numbers keep it free of block sizes."""

    def __init__(self, fades: int) -> None:
        self._fades = fades
        self._last: Array | int = -10_000

    def __call__(self, levels: Array) -> Array:
        fading = self._fades * np.arange(1, len(levels) + 1, dtype=np.int32)[:, None]
        held = np.maximum.accumulate(np.maximum((16 * levels).astype(np.int32) + fading, self._last)) - fading
        self._last = held[-1]
        return held / np.float32(16)


def lead_db(midi: Array, own: Array, rival: Array) -> Array:
    """For each frame, how far `own` is above `rival` at the pitch's harmonics. Its loud ones count most."""
    rows = np.minimum(np.rint(4 * midi).astype(int)[:, None] + _ROWS, own.shape[1] - 1)
    frames = np.arange(len(midi))[:, None]
    ours, theirs = own[frames, rows], rival[frames, rows]
    weights = 10 ** ((ours - ours.max(axis=1, keepdims=True)) / 20)
    return (weights * np.clip(ours - theirs, -30, 10)).sum(axis=1) / weights.sum(axis=1)


class Leaks:
    """Where a microphone and its rival have a pitch about equally, it is the microphone's only if that has a singer.

    A room can carry one long note to the far microphone, so a moment's likeness does not show that it has one.
    """

    def __init__(self, rival_is_a_singer: bool) -> None:
        """Two singers may be in unison from the first note. Against an echo, a singer must first be plainly heard."""
        self._rival_is_a_singer = rival_is_a_singer
        self._lately_db = self._usual_db = 0.0
        self._sung_frames = 10.0

    def __call__(self, leads_db: Array, voiced: Array) -> list[bool]:
        found = []
        for lead, odds in zip(leads_db.tolist(), voiced.tolist(), strict=True):
            self._sung_frames = min(self._sung_frames + odds, _USUAL_FRAMES)
            self._lately_db += odds / _LATELY_FRAMES * (max(lead, -10) - self._lately_db)
            self._usual_db += odds / self._sung_frames * (lead - self._usual_db)
            in_unison = self._rival_is_a_singer and min(self._lately_db, self._usual_db) > _USUALLY_UNDER_DB
            has_a_singer = in_unison or self._lately_db > _PLAINLY_OWN_DB
            found.append(lead < (_PLAINLY_UNDER_DB if has_a_singer else _PLAINLY_OWN_DB))
        return found
