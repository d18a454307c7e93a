"""Train a pitch network."""

from functools import partial
from pathlib import Path

import tensorflow as tf

from inkey import constants as c
from train import loop, run_command
from train.data.cache import UNKNOWN
from train.layers import FAST_DTYPE, Tensor
from train.pitch.mixer import ROOM_SHARE, SCENES, Mixer
from train.pitch.networks import ARCHITECTURES
from train.pitch.screen import screened_by
from train.pitch.validation import validator

BATCH = 8
_TARGET_WIDTH_BINS = 0.6
_VOICING_WEIGHT, _OTHER_FLAGS_WEIGHT = 1.5, 0.3
_LIVE_WEIGHT = 0.6  # beside the settled opinion, which is the one that is scored


def _flag_loss(wanted: Tensor, logits: Tensor) -> Tensor:
    return tf.nn.sigmoid_cross_entropy_with_logits(wanted, logits) * tf.cast(wanted >= 0, tf.float32)


def pitch_loss(outputs: dict[str, Tensor], midi: Tensor, flags: Tensor, voicing: float = _VOICING_WEIGHT) -> Tensor:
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
    flag_loss = tf.reduce_sum(_flag_loss(wanted, outputs["flags"]) * (voicing, *[_OTHER_FLAGS_WEIGHT] * 2), -1)
    live = tf.reduce_mean(lead_loss + 0.12 * every_loss * known + flag_loss)
    if "settled" not in outputs:
        return live
    late, earlier = outputs["settled"][:, c.PITCH_SETTLING_FRAMES :], slice(-c.PITCH_SETTLING_FRAMES)
    settled_loss = -tf.reduce_sum(lead[:, earlier] * tf.nn.log_softmax(late[..., :-1]), -1)
    settled_loss += voicing * _flag_loss(wanted[:, earlier, 0], late[..., -1])
    return _LIVE_WEIGHT * live + tf.reduce_mean(settled_loss)


def main() -> None:
    parser = loop.arguments(__doc__, steps=4000, rate=2.5e-3)
    parser.add_argument("--architecture", choices=ARCHITECTURES, default="medium")
    parser.add_argument("--screen-with", type=Path, required=True, help="the int8 model that labels the produced music")
    parser.add_argument("--rooms", type=float, default=ROOM_SHARE, help="share of scenes heard through a room")
    parser.add_argument("--guides", type=float, default=SCENES["guide"], help="weight of scenes with a lead instrument")
    parser.add_argument("--voicing", type=float, default=_VOICING_WEIGHT, help="weight of the loss on what is a voice")
    parser.add_argument("--lone-voices", action="store_true", help="more voices with no backing, and fewer instruments")
    args = parser.parse_args()
    run = loop.begin(args, check_every=1000)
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
        return pitch_loss(outputs, midi, flags, args.voicing)

    mixer = Mixer(args.data, screened_by(args.screen_with), args.rooms, args.guides, args.lone_voices)
    loop.fit(model, run, partial(mixer.batch, size=BATCH), loss, validator(model, args.data))


if __name__ == "__main__":
    run_command(main)
