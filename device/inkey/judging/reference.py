"""What a take is judged against: the backing's key and harmony, the user's key, or the singer's own."""

from dataclasses import dataclass

import numpy as np

from inkey.constants import HOP_S, Array
from inkey.judging import confidence, harmony
from inkey.judging import thresholds as t
from inkey.judging.a_cappella import own_key
from inkey.judging.backing import Backing
from inkey.judging.notes import middles
from inkey.judging.rule import PLAIN_SCALES
from inkey.judging.singing import Singing
from inkey.keys import KEYS, SIGNATURES, Key, fifths_apart
from inkey.options import Options
from inkey.result import NO_KEY


@dataclass(frozen=True)
class Reference:
    keys: Array  # a key index, or NO_KEY, for each frame
    cents: Array  # the tuning at each frame
    confidence: float
    scales: Array  # (rows, 12): how surely each pitch class is right
    scale_rows: Array  # the row for each frame
    a_cappella: bool = False
    drift_cents: float | None = None
    fitted_to_voice: bool = False
    contradicted_by: Key | None = None  # the key that the backing is in, where the user fixed another

    @classmethod
    def plain(cls, keys: Array, cents: Array, sureness: float, **others: object) -> "Reference":
        """Each key's seven notes, and no others."""
        return cls(keys, cents, sureness, PLAIN_SCALES, SIGNATURES[keys], **others)  # type: ignore[arg-type]

    @property
    def has_key(self) -> bool:
        return bool(len(self.keys)) and self.keys[0] != NO_KEY


def _is_unaccompanied(options: Options, backing_belief: float, moving_keyness: float) -> bool:
    if options.voice_channel is not None:  # the pitch model does not hear the backing's channels
        return moving_keyness < t.LEAST_KEYNESS
    return backing_belief < t.ALONE_BELOW and moving_keyness < t.ROOM_KEYNESS


def _from_voice(given: Key | None, notes: Array, count: int) -> Reference:
    if not len(notes):
        return Reference.plain(np.full(count, given.index if given else NO_KEY), np.zeros(count), 0.0, a_cappella=True)
    own, frames = own_key(notes, given), np.arange(count)
    cents = np.interp(frames, np.maximum.accumulate(middles(notes)), own.tuning_cents)
    between = np.maximum.accumulate((notes["end"][:-1] + notes["start"][1:]) // 2)
    keys = ((own.key.tonic + own.rises) % 12 + 12 * own.key.minor)[np.searchsorted(between, frames, "right")]
    drift = round(cents[-1] - cents[0], 1)
    return Reference.plain(keys, cents, own.confidence, a_cappella=True, drift_cents=drift, fitted_to_voice=not given)


def _contradiction(given: Key, backing: Backing) -> Key | None:
    heard, notes = KEYS[np.bincount(backing.path).argmax()], backing.notes.sum(axis=0)
    worse = notes @ (PLAIN_SCALES[heard.signature] - PLAIN_SCALES[given.signature]) / (notes.sum() + 1e-6)
    far = fifths_apart(heard.signature, given.signature) >= t.CONTRADICTING_FIFTHS
    return heard if far and worse > t.CONTRADICTING_SHARE and not harmony.is_blues(backing.notes, given.tonic) else None


def _from_backing(given: Key | None, backing: Backing, cents: Array, sureness: float) -> Reference:
    path, rows = backing.path.astype(np.int8), backing.spectrum_of_frames(len(cents))
    if given:
        path, scales, sureness = np.full_like(path, given.index), PLAIN_SCALES[np.full(len(path), given.signature)], 1.0
        if heard := _contradiction(given, backing):  # its chords would overrule the user altogether
            return Reference.plain(path[rows], cents, sureness, contradicted_by=heard)
    else:
        scales = backing.odds**2 / (backing.odds**2).sum(axis=1, keepdims=True) @ PLAIN_SCALES
    scales = harmony.with_chords(scales, backing.notes, SIGNATURES[path])
    for key, inside in [(KEYS[index], path == index) for index in np.unique(path)]:
        blues = harmony.blues_key(backing.notes[inside], key)
        if blues and (blues == key or not given):
            scales[inside], path[inside] = harmony.with_blue_notes(scales[inside], blues.tonic), blues.index
    return Reference(path[rows], cents, sureness, scales, rows)


def find_reference(options: Options, belief: float, singing: Singing, backing: Backing | None) -> Reference:
    """`belief` is the pitch model's, that there is a backing."""
    count = len(singing.midi)
    keyness, moving = (backing.keyness, backing.moving_keyness) if backing else (0.0, 0.0)
    enough_sung = singing.seconds >= min(t.LEAST_SUNG_S, count * HOP_S / 2) and len(singing.notes) > 0
    # Hum and a held chord both stand still, and the pitch model may take either for a backing.
    if backing and moving < t.HUM_MOVES * keyness and abs(backing.tuning_cents) > t.MAINS_CENTS:
        keyness = moving = 0.0
    tonal = (keyness if belief > t.ACCOMPANIED_ABOVE else moving) >= t.LEAST_KEYNESS
    if options.a_cappella or (enough_sung and (_is_unaccompanied(options, belief, moving) or not tonal)):
        return _from_voice(options.key, singing.notes, count)
    sureness = confidence.key_confidence(backing.probability, keyness if tonal else moving) if backing else 0.0
    if backing and tonal:
        return _from_backing(options.key, backing, np.full(count, backing.tuning_cents, np.float32), sureness)
    keys = np.full(count, options.key.index if options.key else NO_KEY, np.int8)
    return Reference.plain(keys, np.zeros(count, np.float32), 1.0 if options.key else sureness)
