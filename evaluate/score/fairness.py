"""Real voices, sung well and then altered: what each alteration does to the score."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from evaluate.common import scenes
from evaluate.common.engine import scored
from evaluate.common.peers import essentia_key
from evaluate.common.scenes import mix
from inkey.constants import Array
from inkey.keys import IN_SCALE, Key
from train.data.cache import Clip
from train.data.sets import Split

SPOILED_SHARES = (0.0, 0.15, 0.3, 0.6)
_WELL_SUNG = 0.75


def _fits(voice: Clip) -> Array:
    return IN_SCALE[:, np.rint(voice.midi[voice.midi > 0]).astype(int) % 12].mean(axis=1)


def well_sung(split: Split) -> list[tuple[Clip, Clip]]:
    """Many of MIR-1K's amateurs sing badly. These are chosen by its pitch labels and Essentia's key, not by inkey."""
    return [
        (voice, backing)
        for voice, backing in scenes.songs(split)
        if _fits(voice)[essentia_key(backing.samples).signature] >= _WELL_SUNG
    ]


def _over(voice: Callable[[Clip], Clip]) -> Callable[[Clip, Clip], Array]:
    return lambda original, backing: mix(voice(original).samples, backing.samples)


def _cheat(kind: str) -> Callable[[Clip, Clip], Array]:
    return _over(lambda voice: scenes.cheat(voice, kind, Key(int(_fits(voice).argmax())).tonic))


def _moved(semitones: float) -> Callable[[Clip, Clip], Array]:
    return _over(lambda voice: scenes.moved(voice, semitones))


def _spoiled(share: float) -> Callable[[Clip, Clip], Array]:
    return _over(lambda voice: scenes.spoiled(voice, share))


def _soured(share: float) -> Callable[[Clip, Clip], Array]:
    return _over(lambda voice: scenes.soured(voice, share, int(_fits(voice).argmax())))


def _an_octave_away(voice: Clip) -> Clip:
    return scenes.moved(voice, 12 if np.median(voice.midi[voice.midi > 0]) < 58 else -12)


AS_SUNG, _AS_VOCODED = "as sung", "vocoded, and otherwise as sung"
_FROM_THE_RECORDING: dict[str, Callable[[Clip, Clip], Array]] = {
    AS_SUNG: _over(lambda voice: voice),
    "30 dB quieter": lambda voice, backing: mix(voice.samples, backing.samples) * np.float32(10**-1.5),
    "all transposed by 2 semitones": lambda voice, backing: scenes.sped_up(mix(voice.samples, backing.samples), 2),
    "talking": lambda voice, backing: mix(scenes.talking(sum(voice.name.encode())), backing.samples),
    _AS_VOCODED: _spoiled(0.0),
}
_FROM_THE_VOCODED = {
    "one note": _cheat("note"),
    "a siren": _cheat("siren"),
    "random notes": _cheat("random"),
    "a semitone up": _moved(1),
    "a semitone down": _moved(-1),
    "an octave away": _over(_an_octave_away),
    **{f"{share:.0%} of syllables off the scale": _soured(share) for share in SPOILED_SHARES[1:]},
    **{f"{share:.0%} of syllables moved at random": _spoiled(share) for share in SPOILED_SHARES[1:]},
}
ALTERATIONS = _FROM_THE_RECORDING | _FROM_THE_VOCODED


def scores(songs: list[tuple[Clip, Clip]], alteration: str, models: Path | None) -> Array:
    """No score counts as 0."""
    return np.array([scored(ALTERATIONS[alteration](*song), models).score or 0 for song in songs])


def control(alteration: str) -> str:
    """A vocoded take is compared with a vocoded one, since the vocoder moves a score by itself."""
    return _AS_VOCODED if alteration in _FROM_THE_VOCODED else AS_SUNG


def changes(songs: list[tuple[Clip, Clip]], alteration: str, models: Path | None) -> Array:
    return scores(songs, alteration, models) - scores(songs, control(alteration), models)
