"""Train one of the sources' key methods. `s-key` needs no labels, so --songs may be any folder of music."""

import json
from collections.abc import Callable
from dataclasses import asdict
from itertools import product
from pathlib import Path

import keras
import numpy as np
import tensorflow as tf

from inkey import constants as c
from inkey.constants import Array
from inkey.errors import InkeyError
from inkey.keys import SIGNATURES
from inkey.methods.catalogue import WINDOWS, levels
from inkey.methods.chroma_hmm import ChromaHmm, fit_gaussians, smoothed_chroma
from inkey.methods.templates import chromagram
from train import loop, run_command
from train.data import sets
from train.data.cache import Clip
from train.key.corpus import Piece, piece_from, pieces
from train.key.paper_networks import PAPER_NETWORKS, ChromaNet, WindowNetwork
from train.key.skey_loss import skey_loss
from train.layers import Tensor

BATCH = 32


def surely_labelled(data: Path, split: sets.Split) -> list[Piece]:
    everything = [piece for group in ("pop909", "composed", "music", "karaoke") for piece in pieces(data, group, split)]
    return [piece for piece in everything if piece.keys[0, 0] == piece.keys[0, 1] >= 0]


def fit_chroma_hmm(training: list[Piece], validation: list[Piece]) -> ChromaHmm:
    """The paper's grid of compression, median length and change probability, thinned, chosen on validation."""
    best_accuracy, best = -1.0, None
    for gamma, length in product((100, 1000, 10_000), (33, 65)):
        chroma, held_out = ([smoothed_chroma(p.whole, gamma, length) for p in part] for part in (training, validation))
        gaussians = fit_gaussians(np.concatenate(chroma), np.concatenate([piece.keys[:, 0] for piece in training]))
        for change in (1e-5, 1e-8):
            hmm = ChromaHmm(*gaussians, gamma, length, change)
            right = [hmm.decode(x) == piece.keys[:, 0] for x, piece in zip(held_out, validation, strict=True)]
            if (accuracy := np.concatenate(right).mean()) > best_accuracy:
                best_accuracy, best = accuracy, hmm
    assert best
    return best


def _crops(corpus: list[Piece], length: int, rng: np.random.Generator, size: int) -> tuple[Array, Array]:
    crops, keys = [], []
    for piece in (corpus[number] for number in rng.integers(len(corpus), size=size)):
        start, shift = int(rng.integers(max(1, len(piece.spectra) - length))), int(rng.integers(-4, 8))
        key = piece.keys[min(start + length // 2, len(piece.keys) - 1), 0]
        crops.append(piece.crop(start, length, 4 * shift))
        keys.append((key + shift) % 12 + key // 12 * 12)
    return levels(np.stack(crops)), np.array(keys)


def fit_supervised(model: WindowNetwork, run: loop.Run, training: list[Piece], validation: list[Piece]) -> None:
    classes = SIGNATURES if model.name == "hsieh" else np.arange(24)
    held_out, truth = _crops(validation, WINDOWS[model.name], np.random.default_rng(0), 256)

    def batch(rng: np.random.Generator) -> tuple[Array, Array]:
        crops, keys = _crops(training, WINDOWS[model.name], rng, BATCH)
        return crops, classes[keys]

    def loss(crops: Tensor, wanted: Tensor) -> Tensor:
        return tf.reduce_mean(tf.nn.sparse_softmax_cross_entropy_with_logits(wanted, model.logits(crops, True)))

    def validate() -> dict[str, float]:
        return {"accuracy": float(np.mean(model.logits(held_out).numpy().argmax(axis=1) == classes[truth]))}

    loop.fit(model, run, batch, loss, validate, keras.optimizers.AdamW(run.rate, weight_decay=1e-4))


def calibration_clip(notes: tuple[int, ...]) -> Array:
    """A scale over its tonic triad, as levels."""
    time_s = np.arange(c.SAMPLE_RATE) / c.SAMPLE_RATE

    def tone(midi: int) -> Array:
        return np.sum([np.sin(2 * np.pi * n * c.midi_to_hz(midi) * time_s) / n**1.5 for n in range(1, 7)], axis=0)

    triad = tone(notes[0] - 24) + tone(notes[0] - 12) + tone(notes[2] - 12) + tone(notes[4] - 12)
    audio = np.concatenate([(tone(note) + 0.6 * triad) * np.exp(-2 * time_s) for note in (*notes, *notes[::-1])])
    audio += np.random.default_rng(0).normal(0, 0.05, len(audio))
    return levels(piece_from(Clip(audio * 3000)).crop(0, WINDOWS["s-key"]))


def fit_self_supervised(model: ChromaNet, run: loop.Run, corpus: list[Piece]) -> None:
    length = WINDOWS["s-key"]
    corpus = [piece for piece in corpus if len(piece.spectra) >= 1.8 * length]
    if not corpus:
        raise InkeyError("S-KEY compares two 15 s passages of each song; give it songs of 30 s or more")

    def batch(rng: np.random.Generator) -> tuple[Array, ...]:
        rows = []
        for piece in (corpus[number] for number in rng.integers(len(corpus), size=BATCH)):
            spare = max(1, len(piece.spectra) // 2 - length)
            first, second = rng.permutation([rng.integers(spare), len(piece.spectra) - length - rng.integers(spare)])
            shift, other = rng.integers(-7, 8, 2)
            a, b, raised = (
                piece.crop(at, length, 4 * by) for at, by in ((first, shift), (second, shift), (first, other))
            )
            rows.append(
                (levels(np.stack([a, b, raised])), other - shift, chromagram(np.concatenate([a, b])).sum(axis=0))
            )
        return tuple(np.stack(column).astype(np.float32) for column in zip(*rows, strict=True))

    def loss(crops: Tensor, rise: Tensor, chroma: Tensor) -> Tensor:
        heard = model.probabilities(tf.reshape(crops, [-1, *crops.shape[2:]]))
        return skey_loss(heard[0::3], heard[1::3], heard[2::3], rise, chroma)

    validate: Callable[[], dict[str, float]] = dict
    loop.fit(model, run, batch, loss, validate, keras.optimizers.AdamW(run.rate))
    model.calibrate(
        calibration_clip((60, 62, 64, 65, 67, 69, 71, 72)), calibration_clip((57, 59, 60, 62, 64, 65, 67, 69))
    )
    loop.save_weights(model, run.folder / "weights.npz")


def main() -> None:
    parser = loop.arguments(__doc__, steps=1500)
    parser.add_argument("method", choices=[*PAPER_NETWORKS, "chroma-hmm"])
    parser.add_argument("--songs", type=Path)
    args = parser.parse_args()
    run = loop.begin(args)
    if args.method == "s-key":
        if args.songs:
            songs = [piece_from(Clip(sets.read_audio(path) * 32768)) for path in sets.audio_files(args.songs)]
        else:
            songs = [
                piece for group in ("music", "instrumental", "karaoke") for piece in pieces(args.data, group, "train")
            ]
        fit_self_supervised(ChromaNet(), run, songs)
        return
    training, validation = surely_labelled(args.data, "train"), surely_labelled(args.data, "validation")
    if args.method == "chroma-hmm":
        run.folder.mkdir(parents=True, exist_ok=True)
        fields = asdict(fit_chroma_hmm(training, validation))
        (run.folder / "chroma-hmm.json").write_text(json.dumps(fields, default=lambda array: array.round(6).tolist()))
    else:
        fit_supervised(PAPER_NETWORKS[args.method](), run, training, validation)


if __name__ == "__main__":
    run_command(main)
