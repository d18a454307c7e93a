"""Train a pitch network."""

from collections.abc import Callable
from functools import partial

import numpy as np
import tensorflow as tf

from inkey import constants as c
from inkey.constants import Array
from inkey.hearing.decode import lead_pitch
from inkey.hearing.features import PitchFeatures, pitch_framer
from train import loop, run_command
from train.data.cache import UNKNOWN, clips
from train.layers import FAST_DTYPE, Tensor
from train.pitch.mixer import ROOM_SHARE, Mixer
from train.pitch.networks import ARCHITECTURES, PitchNetwork

BATCH = 12
_TARGET_WIDTH_BINS = 0.6
_FLAG_WEIGHTS = (1.5, 0.3, 0.3)


def pitch_loss(outputs: dict[str, Tensor], midi: Tensor, flags: Tensor) -> Tensor:
    """`midi` (batch, time, 2) is each voice's pitch, the louder first; `flags` is backing and talking."""
    sung, known = tf.cast(midi > 0, tf.float32), tf.cast(tf.reduce_min(midi, -1) > UNKNOWN, tf.float32)
    offset = (midi[..., None] - c.PITCH_LOWEST_MIDI) * 2 - tf.range(c.PITCH_BINS, dtype=tf.float32)
    bumps = tf.exp(-0.5 * tf.minimum(tf.square(offset / _TARGET_WIDTH_BINS), 60)) * sung[..., None]
    first, second = tf.unstack(bumps, axis=2)
    lead_logits, every_logits = tf.unstack(outputs["pitch"], axis=-1)
    lead = (first + 0.5 * second) / (tf.reduce_sum(first + 0.5 * second, -1, keepdims=True) + 1e-3)
    lead_loss = -tf.reduce_sum(lead * tf.nn.log_softmax(lead_logits), -1)
    every_loss = tf.reduce_sum(tf.nn.sigmoid_cross_entropy_with_logits(tf.maximum(first, second), every_logits), -1)
    voiced = tf.reduce_max(sung, -1)
    wanted = tf.concat([tf.where(known + voiced > 0, voiced, float(UNKNOWN))[..., None], flags], -1)
    flag_loss = tf.nn.sigmoid_cross_entropy_with_logits(wanted, outputs["flags"]) * tf.cast(wanted >= 0, tf.float32)
    return tf.reduce_mean(lead_loss + 0.12 * every_loss * known + tf.reduce_sum(flag_loss * _FLAG_WEIGHTS, -1))


def features_of(audio: Array) -> Array:
    return PitchFeatures()(pitch_framer().push(np.pad(audio, (0, c.PITCH_WINDOW))))


def validator(model: PitchNetwork) -> Callable[[], dict[str, float]]:
    """Float figures on the validation singers at 0 dB, and on validation backings alone."""
    features, truth = [], []
    for voice, backing in zip(
        clips("karaoke-voice", "validation"), clips("karaoke-backing", "validation"), strict=True
    ):
        features.append(features_of(voice.audio / voice.audio.std() + backing.audio / backing.audio.std()))
        truth.append(np.pad(voice.midi, (c.PITCH_LOOKAHEAD_FRAMES, 10))[: len(features[-1])])
    wanted = np.concatenate(truth)
    for group in ("instrumental", "pop909"):
        features += [features_of(clip.samples[160_000:240_000]) for clip in clips(group, "validation")][:20]
    run = tf.function(lambda x: model.run(tf.cast(x, FAST_DTYPE)))
    joined = np.concatenate(features)
    padded = np.pad(joined, [(0, -len(joined) % 2000), (0, 0), (0, 0)], mode="edge")
    pieces = padded.reshape(-1, 2, 1000, *joined.shape[1:])  # in twos: see export/__init__.py

    def validate() -> dict[str, float]:
        outputs = [run(piece) for piece in pieces]
        pitch, flags = (
            np.concatenate([x for out in outputs for x in out[name]])[: len(joined)] for name in ("pitch", "flags")
        )
        right = np.abs(lead_pitch(pitch[: len(wanted), :, 0]) - wanted) < 0.5
        voiced, alone = np.split(flags[:, 0] > 0, [len(wanted)])
        return {
            "raw_pitch": float(right[wanted > 0].mean()),
            "overall": float(np.where(wanted > 0, right & voiced, ~voiced).mean()),
            "backing_called_sung": float(alone.mean()),
        }

    return validate


def main() -> None:
    parser = loop.arguments(__doc__, steps=4000, rate=2.5e-3)
    parser.add_argument("--architecture", choices=ARCHITECTURES, default="harmonic")
    parser.add_argument("--rooms", type=float, default=ROOM_SHARE, help="share of scenes heard through a room")
    args = parser.parse_args()
    run = loop.begin(args)
    model = ARCHITECTURES[args.architecture]()
    if args.start_from:
        loop.load_weights(model, args.start_from)
    if args.quantisation_aware:
        model.make_quantisation_aware()
    # Half of each batch starts from an earlier state, as a stream that has been running for hours does.
    carried = tf.Variable(tf.zeros([2, BATCH, model.lstm.units]))
    carries = tf.cast(tf.range(BATCH) % 2, tf.float32)[:, None]

    def loss(features: Tensor, midi: Tensor, flags: Tensor) -> Tensor:
        outputs = model.run(tf.cast(features, FAST_DTYPE), state=tf.stop_gradient(carried * carries))
        carried.assign(outputs["state"])
        return pitch_loss(outputs, midi, flags)

    loop.fit(model, run, partial(Mixer(args.data, args.rooms).batch, size=BATCH), loss, validator(model))


if __name__ == "__main__":
    run_command(main)
