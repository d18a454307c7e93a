"""Train the pitch network that ships."""

from functools import partial
from pathlib import Path

import tensorflow as tf

from train import loop, run_command
from train.layers import FAST_DTYPE, Tensor
from train.pitch.losses import pitch_loss
from train.pitch.mixer import Mixer
from train.pitch.networks import SIZES
from train.pitch.screen import screened_by
from train.pitch.stages import STAGES
from train.pitch.validation import validator

BATCH = 8
_MISTAKEN_ABOVE = 0.06  # of a scene with no voice, heard as sung


def main() -> None:
    parser = loop.arguments(__doc__, steps=4000, rate=2.5e-3)
    parser.add_argument("--architecture", choices=SIZES, default="medium")
    parser.add_argument("--screen-with", type=Path, required=True, help="the int8 model that labels the produced music")
    parser.add_argument("--stage", choices=STAGES, default="first", help="which mix of scenes")
    args = parser.parse_args()
    run = loop.begin(args, check_every=1000)
    model = SIZES[args.architecture]()
    if args.start_from:
        loop.load_weights(model, args.start_from)
    if args.quantisation_aware:
        model.make_quantisation_aware()
    # Half of each batch starts from an earlier state, as a stream that has been running for hours does.
    carried = tf.Variable(tf.zeros([2, BATCH, model.lstm.units]))
    carries = tf.cast(tf.range(BATCH) % 2, tf.float32)[:, None]

    stage = STAGES[args.stage]
    last_sources, last_mistaken = tf.Variable(tf.zeros([BATCH, 2], tf.int64)), tf.Variable(tf.zeros([BATCH], tf.bool))

    def loss(features: Tensor, midi: Tensor, flags: Tensor, sources: Tensor) -> Tensor:
        outputs = model.run(tf.cast(features, FAST_DTYPE), state=tf.stop_gradient(carried * carries))
        carried.assign(outputs["state"])
        called_sung = tf.reduce_mean(tf.cast(outputs["flags"][..., 0] > 0, tf.float32), axis=1)
        last_sources.assign(sources)
        last_mistaken.assign((called_sung > _MISTAKEN_ABOVE) & tf.reduce_all(midi <= 0, axis=(1, 2)))
        return pitch_loss(outputs, midi, flags, stage.voicing_weight)

    def note_mistakes() -> None:
        mixer.note_mistakes(last_sources.numpy()[last_mistaken.numpy()])

    mixer = Mixer(args.data, screened_by(args.screen_with), stage)
    validate = validator(model, args.data)
    loop.fit(model, run, partial(mixer.batch, size=BATCH), loss, validate, between_batches=note_mistakes)


if __name__ == "__main__":
    run_command(main)
