"""Schreiber et al.'s version, song and neither splits, one fold of each, on synthetic renderings of Winterreise."""

import tempfile
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from evaluate.common.tables import table
from export.convert import export
from inkey.constants import Array
from inkey.methods.catalogue import METHODS, WINDOWS, windows
from train import loop, run_command
from train.data.cache import kept
from train.data.winterreise import SONGS, VERSIONS, perform
from train.key.corpus import Piece, piece_from
from train.key.paper_networks import DeepSquare
from train.key.papers import fit_chroma_hmm, fit_supervised

_ALL_VERSIONS = range(len(VERSIONS))
_SONG_PARTS = ([s for s in SONGS if s % 3 and s not in (1, 11, 20)], [1, 11, 20], [s for s in SONGS if s % 3 == 0])
_VERSION_PARTS = ((0, 1, 2), (3,), (4, 5))
#: The (song, version) pairs to train, validate and test on.
SPLITS = {
    "version": [list(product(SONGS, versions)) for versions in _VERSION_PARTS],
    "song": [list(product(songs, _ALL_VERSIONS)) for songs in _SONG_PARTS],
    "neither": [list(product(songs, versions)) for songs, versions in zip(_SONG_PARTS, _VERSION_PARTS, strict=True)],
}


def _accuracy(keys: Callable[[Array], Array], test: list[Piece]) -> float:
    return float(np.mean([np.mean(keys(piece.whole) == piece.keys[:, 0]) for piece in test]))


def main() -> None:
    args = loop.arguments(__doc__, steps=4000).parse_args()
    run, rows = loop.begin(args), []
    pieces = {
        (song, version): piece_from(
            kept("winterreise", f"{song}-{version}", partial(perform, args.data, song, version))
        )
        for song, version in product(SONGS, _ALL_VERSIONS)
    }
    for name, parts in SPLITS.items():
        training, validation, test = ([pieces[pair] for pair in part] for part in parts)
        network = DeepSquare()
        if args.start_from:
            loop.load_weights(network, args.start_from)
        fit_supervised(network, loop.Run(run.folder / name, run.steps, run.rate, run.seed), training, validation)
        with tempfile.TemporaryDirectory() as folder:
            runs = [windows(piece.whole, WINDOWS["deepsquare"], 64) for piece in training[::4]]
            export(network, Path(folder) / "deepsquare.tflite", "int8", runs)
            cnn = _accuracy(lambda grid: METHODS["deepsquare"](grid, Path(folder)), test)
        rows.append((name, _accuracy(fit_chroma_hmm(training, validation).keys, test), cnn))
    table("Winterreise, synthetic audio: local key accuracy", ("split", "chroma HMM", "DeepSquare, int8"), rows)


if __name__ == "__main__":
    run_command(main)
