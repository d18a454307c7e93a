"""Hsieh et al.'s whole system, as published: their pitch network, their key network, and equation 2."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from evaluate.common import peers, scenes
from evaluate.common.engine import listen, scored
from evaluate.common.tables import pearson, with_interval
from evaluate.key.metrics import parsed
from evaluate.score.baselines import equation_2
from inkey.constants import SAMPLE_RATE, Array
from inkey.keys import Key
from inkey.methods.find import find_key

HEADING = ("keys", "pitch: their network", "pitch: pYIN")
_BEST_RATING = 3  # their listeners' scale ends here
_CHANCE = 7 / 12


def _by_their_network(audio: Array, folder: Path) -> Array:
    """Frame by frame, with none of inkey's judging."""
    frames = listen(audio, folder)[0].frames.rows
    return frames["midi"][frames["voiced"] > 0.5]


def rows(data: Path, folder: Path, models: Path | None) -> Iterator[tuple[str, str, str]]:
    rated = scenes.rated(data)
    ratings = np.minimum([float(row["median"]) for _, row in rated], _BEST_RATING)
    by_network = [_by_their_network(audio, folder) for audio, _ in rated]
    by_pyin = [midi[voiced] for midi, voiced in (peers.pyin(audio) for audio, _ in rated)]
    found = [parsed(find_key([(audio[:, None], SAMPLE_RATE)], "hsieh").key) or Key(0) for audio, _ in rated]

    def agreement(sung: list[Array], keys: list[Key]) -> str:
        shares = [equation_2(midi, key) if len(midi) else _CHANCE for midi, key in zip(sung, keys, strict=True)]
        return with_interval(pearson, shares, ratings)

    for name, keys in (("their network", found), ("Tunebat's", [Key.parse(row["tunebat_key"]) for _, row in rated])):
        yield name, agreement(by_network, keys), agreement(by_pyin, keys)
    ours = [scored(audio, models).score or 0 for audio, _ in rated]
    yield "inkey's `score`, with its own pitch and keys", with_interval(pearson, ours, ratings), ""
