"""The key and tuning that a take is judged against: the backing's, the user's, or the singer's own."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from inkey.constants import HOP_S, Array
from inkey.judging import confidence
from inkey.judging.a_cappella import own_key
from inkey.judging.backing import Backing
from inkey.judging.notes import middles
from inkey.judging.rule import LEAST_SUNG_S
from inkey.judging.singing import Singing
from inkey.keys import SIGNATURES
from inkey.options import Options
from inkey.result import NO_KEY

_ACCOMPANIED_ABOVE, _ALONE_BELOW = 0.6, 0.35  # the pitch model's belief in a backing
_ROOM_KEYNESS = 1.3  # a voice's own reverberation can reach this


@dataclass(frozen=True)
class Reference:
    keys: Array  # a key index, or NO_KEY, for each frame
    cents: Array  # the tuning at each frame
    confidence: float
    a_cappella: bool = False
    drift_cents: float | None = None
    fitted_to_voice: bool = False
    odds: tuple[Array, Array] | None = None  # each key step's first frame, and its (steps, 12) odds of each signature

    def signatures(self, frames: Array) -> Iterator[tuple[Array | int, Array | float]]:
        """The signatures that these frames may be in, with shares that sum to 1."""
        if not self.odds:
            yield SIGNATURES[self.keys[frames]], 1.0
            return
        steps = np.maximum(np.searchsorted(self.odds[0], frames, "right") - 1, 0)
        shares = self.odds[1] ** 2 / (self.odds[1] ** 2).sum(axis=1, keepdims=True)
        yield from enumerate(share[steps] for share in shares.T)


def is_unaccompanied(options: Options, backing_belief: float, moving_keyness: float) -> bool:
    if options.voice_channel is not None:  # the pitch model does not hear the backing's channels
        return moving_keyness < confidence.LEAST_KEYNESS
    return backing_belief < _ALONE_BELOW and moving_keyness < _ROOM_KEYNESS


def has_key(backing_belief: float, keyness: float, moving_keyness: float) -> bool:
    """Hum and a held chord both stand still. Only the pitch model can tell them apart."""
    return (keyness if backing_belief > _ACCOMPANIED_ABOVE else moving_keyness) >= confidence.LEAST_KEYNESS


def _from_voice(options: Options, notes: Array, count: int) -> Reference:
    if not len(notes):
        return Reference(np.full(count, options.key.index if options.key else NO_KEY), np.zeros(count), 0.0, True)
    own = own_key(notes, options.key)
    cents = np.interp(np.arange(count), np.maximum.accumulate(middles(notes)), own.tuning_cents)
    return Reference(
        np.full(count, own.key.index), cents, own.confidence, True, round(cents[-1] - cents[0], 1), not options.key
    )


def find_reference(
    options: Options, frames: Array, steps: Array, singing: Singing, backing: Backing | None
) -> Reference:
    count, belief = len(frames), float(frames["backing"].mean()) if len(frames) else 0.0
    keyness, moving = (backing.keyness, backing.moving_keyness) if backing else (0.0, 0.0)
    enough_sung = singing.seconds >= min(LEAST_SUNG_S, count * HOP_S / 2) and len(singing.notes) > 0
    if options.a_cappella or (enough_sung and is_unaccompanied(options, belief, moving)):
        return _from_voice(options, singing.notes, count)
    tonal = has_key(belief, keyness, moving)
    cents = np.full(count, backing.tuning_cents if backing and tonal else 0.0, np.float32)
    if options.key:
        return Reference(np.full(count, options.key.index, np.int8), cents, 1.0)
    sureness = confidence.key_confidence(backing.probability, keyness if tonal else moving) if backing else 0.0
    if not (backing and tonal):
        return Reference(np.full(count, NO_KEY, np.int8), cents, sureness)
    spans = np.diff(np.clip(steps["first_frame"][1:], 0, count), prepend=0, append=count)
    return Reference(
        np.repeat(backing.path.astype(np.int8), spans), cents, sureness, odds=(steps["first_frame"], backing.odds)
    )
