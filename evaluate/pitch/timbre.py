"""Whether timbre, and not steadiness, decides what is heard as a voice."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from evaluate.common import performances
from evaluate.common.engine import scored
from evaluate.common.performances import signature_of, takes
from evaluate.common.scenes import mix
from inkey.constants import HOP, HOP_S, Array
from train.data import guides, sets, sight_singing
from train.data.cache import Clip, kept
from train.data.render import FONTS
from train.data.sets import Split

#: Alto sax, flute, clarinet, oboe, violin, trumpet, harmonica, square and sawtooth leads, and vibraphone.
_LEADS = (65, 73, 71, 68, 40, 56, 22, 80, 81, 11)
_VOICE_DB, _GUIDE_DB = 5, 2
_VERSE_FRAMES = 500


def _guide(voice: Clip, program: int, font: Path) -> Array:
    return kept("guides", f"{voice.name}-{program}-{font.stem}", partial(guides.played, voice, program, font)).samples


def _with_guides(split: Split, font: Path) -> Iterator[tuple[Clip, Array, Array]]:
    """Each lead sound on one song: its voice, its backing, and the two instruments together."""
    for (voice, backing), program in zip(takes(split) * 2, _LEADS, strict=False):
        yield voice, backing.samples, mix(_guide(voice, program, font), backing.samples, _GUIDE_DB)


def _steady(split: Split, models: Path | None) -> Iterator[tuple[str, object]]:
    for name, alter in (
        ("pitch-corrected", performances.corrected),
        ("pitch-corrected, on random scale notes", performances.on_random_scale_notes),
    ):
        shares = [
            scored(mix(alter(voice, signature_of(voice)).samples, backing.samples, _VOICE_DB), models).sung_s
            / scored(mix(voice.samples, backing.samples, _VOICE_DB), models).sung_s
            for voice, backing in takes(split)
        ]
        yield (
            f"{name}: seconds heard against the same as sung, mean and least",
            f"{np.mean(shares):.2f}, {min(shares):.2f}",
        )


def _guided(split: Split, models: Path | None) -> Iterator[tuple[str, object]]:
    for label, font in (("a sound font that was trained on", FONTS[0]), ("one that was not", guides.TEST_FONT)):
        results = [scored(guided, models) for _, _, guided in _with_guides(split, font)]
        yield (
            f"guide melody alone, ten lead sounds from {label}: takes given a score",
            f"{sum(r.score is not None for r in results)} of {len(results)}",
        )
    gains = []
    for voice, backing, guided in _with_guides(split, FONTS[0]):
        lost = performances.lost(voice).samples
        quieter_db = 10 * np.log10(1 + 10 ** (_GUIDE_DB / 10))  # so that the backing itself stays as it was
        gains.append(
            (scored(mix(lost, guided, _VOICE_DB - quieter_db), models).score or 0)
            - (scored(mix(lost, backing, _VOICE_DB), models).score or 0)
        )
    yield "points that a guide melody adds to a lost singer, mean and most", f"{np.mean(gains):+.1f}, {max(gains):+}"


def _breaks(split: Split, models: Path | None) -> Iterator[tuple[str, object]]:
    """The singer has ten seconds of the song, and the band the next ten."""
    for label, guided in (("the backing", False), ("the backing and a guide melody", True)):
        shares = []
        for voice, backing, with_guide in _with_guides(split, FONTS[0]):
            audio, stop = mix(voice.samples, with_guide if guided else backing, _VOICE_DB), _VERSE_FRAMES * HOP
            audio[stop:] -= 0.05 * voice.samples[stop:] / voice.samples.std()
            shares.append(scored(audio[: 2 * stop], models).frames.sung[_VERSE_FRAMES:, 0].mean())
        yield (
            f"{label}, for 10 s after the singer stops: share called sung, mean and most",
            f"{np.mean(shares):.2f}, {max(shares):.2f}",
        )


def _learners(data: Path, models: Path | None) -> float:
    heard = []
    for learner in sight_singing.learners(data):
        sung = scored(sets.read_audio(learner.path), models).frames.sung[:, 0]
        heard += [sung[round(start_s / HOP_S) : round(end_s / HOP_S)] for start_s, end_s, _ in learner.sung]
    return float(np.concatenate(heard).mean())


def rows(data: Path, split: Split, models: Path | None) -> Iterator[tuple[str, object]]:
    yield from _steady(split, models)
    yield from _guided(split, models)
    yield from _breaks(split, models)
    if split == "test":
        yield "`sight-singing/test`: labelled note time heard", _learners(data, models)
