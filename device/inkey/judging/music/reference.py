"""What a take is judged against: the backing's key and harmony, the user's key, or the singer's own."""

from dataclasses import dataclass

import numpy as np

from inkey.constants import HOP_S, Array
from inkey.judging.music import chords, confidence
from inkey.judging.music.backing import Backing
from inkey.judging.rule import Rule
from inkey.judging.singing.voices import Singing
from inkey.keys import IN_SCALE, KEYS, SIGNATURES, Key, fifths_apart
from inkey.options import Options
from inkey.result import NO_KEY

PLAIN_SCALES = IN_SCALE * 1.0  # a row for each signature


@dataclass(frozen=True)
class Reference:
    keys: Array  # a key index, or NO_KEY, for each frame
    cents: Array  # the tuning at each frame
    confidence: float
    scales: Array  # (rows, 12): how surely each pitch class is right
    scale_rows: Array  # the row for each frame
    a_cappella: bool = False
    drift_cents: float | None = None
    contradicted_by: Key | None = None  # the key that the backing is in, where the user fixed another

    @classmethod
    def plain(cls, keys: Array, cents: Array, sureness: float, **others: object) -> "Reference":
        """Each key's seven notes, and no others."""
        return cls(keys, cents, sureness, PLAIN_SCALES, SIGNATURES[keys], **others)  # type: ignore[arg-type]

    @property
    def has_key(self) -> bool:
        return bool(len(self.keys)) and self.keys[0] != NO_KEY


def _contradiction(given: Key, backing: Backing, rule: Rule) -> Key | None:
    heard, notes = KEYS[np.bincount(backing.path).argmax()], backing.notes.sum(axis=0)
    worse = notes @ (PLAIN_SCALES[heard.signature] - PLAIN_SCALES[given.signature]) / (notes.sum() + 1e-6)
    far = fifths_apart(heard.signature, given.signature) >= 2
    return (
        heard
        if far and worse > rule.contradicting_share and not chords.is_blues(backing.notes, given.tonic, rule)
        else None
    )


def _from_backing(given: Key | None, backing: Backing, cents: Array, sureness: float, rule: Rule) -> Reference:
    path, rows = backing.path.astype(np.int8), backing.spectrum_of_frames(len(cents))
    if given:
        path, scales, sureness = np.full_like(path, given.index), PLAIN_SCALES[np.full(len(path), given.signature)], 1.0
        if heard := _contradiction(given, backing, rule):  # its chords would overrule the user altogether
            return Reference.plain(path[rows], cents, sureness, contradicted_by=heard)
    else:
        scales = backing.odds**2 / (backing.odds**2).sum(axis=1, keepdims=True) @ PLAIN_SCALES
    scales = chords.with_chords(scales, backing.notes, SIGNATURES[path], rule)
    for key, inside in [(KEYS[index], path == index) for index in np.unique(path)]:
        blues = chords.blues_key(backing.notes[inside], key, rule)
        if blues and (blues == key or not given):
            scales[inside], path[inside] = chords.with_blue_notes(scales[inside], blues.tonic), blues.index
    return Reference(path[rows], cents, sureness, scales, rows)


def _is_music(backing: Backing, belief: float, plays_alone: bool, rule: Rule) -> bool:
    """A band is in tune with itself and changes chord, unlike buzz. Less is asked where a backing is believed in.

    A choir's other parts are believed in too, but they drift with the singer, and never sound with no voice.
    """
    in_tune = backing.agreement > np.interp(belief * plays_alone, *rule.least_agreement)
    return bool(in_tune and backing.sameness < np.interp(belief, *rule.most_sameness))


def backing_reference(
    options: Options, belief: float, apart: bool, unvoiced: float, singing: Singing, backing: Backing | None, rule: Rule
) -> Reference | None:
    """None if the singer is alone. `belief` is the pitch model's, that there is a backing.

    It does not hear one that comes `apart`, on an input of its own. `unvoiced` is the share of the sound with no voice.
    """
    count = len(singing.midi)
    enough_sung = singing.seconds >= min(rule.least_sung_s, count * HOP_S / 2) and len(singing.notes) > 0
    plays_alone = apart or unvoiced > rule.between_phrases
    keyness = backing.keyness if backing and _is_music(backing, belief, plays_alone, rule) else 0.0
    believed = belief > 0.5 or apart
    tonal = keyness >= rule.least_keyness
    if options.a_cappella or (enough_sung and not (tonal and (believed or keyness > rule.room_keyness))):
        return None
    sureness = confidence.key_confidence(backing.probability, keyness, rule) if backing else 0.0
    if backing and tonal:
        return _from_backing(options.key, backing, np.full(count, backing.tuning_cents, np.float32), sureness, rule)
    keys = np.full(count, options.key.index if options.key else NO_KEY, np.int8)
    return Reference.plain(keys, np.zeros(count, np.float32), 1.0 if options.key else sureness)
