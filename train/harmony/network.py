"""The harmony network."""

import tensorflow as tf

from inkey.constants import KEY_CONTEXT_STEPS, KEY_ROWS, KEY_STEP_SPECTRA
from train.key.networks import round_the_octave
from train.layers import Conv, Memory, Network, Tensor


class HarmonyCnn(Network):
    """Features (batch, steps, KEY_STEP_SPECTRA, KEY_ROWS, 4) -> `harmony` logits (batch, steps, 24, 4).

    At 24 pitch classes 50 cents apart, they say whether the backing's chord holds it in the last half of the step
    before, and in the first half of this one, and then whether it is the major or the minor tonic. It is built like
    the key network, but is told where the voice is, and trained under voices that drown the backing.
    """

    kind = "harmony"
    step_shape = (1, 1, KEY_STEP_SPECTRA, KEY_ROWS, 4)
    outputs_used = ("harmony",)

    def __init__(self) -> None:
        super().__init__(name="harmony")
        self.peaks = Conv((2, 5, 4, 16), "peaks")
        self.steady = Conv((2, 3, 16, 16), "steady")
        self.octaves = Conv((1, 2, 16, 32), "octaves")
        self.chords = Conv((1, 12, 32, 32), "chords")
        self.weigh = Conv((1, 1, 192, 32), "weigh")
        self.keys = Conv((1, 12, 32, 32), "keys")
        self.review = Conv((1, 12, 32, 32), "review")
        self.head = Conv((1, 1, 96, 4), "harmony_head", gain=0.1)
        self.built = True

    def run(self, features: Tensor, memory: Memory | None = None, state: Tensor | None = None) -> dict[str, Tensor]:
        batch, steps = features.shape[:2]
        x = tf.pad(tf.reshape(features, [batch * steps, *features.shape[2:]]), [[0, 0], [0, 0], [3, 27], [0, 0]])
        x = self.octaves.convolve(self.steady.convolve(self.peaks.convolve(x)), (1, 24))
        x = tf.nn.max_pool2d(
            tf.reshape(x, [batch * steps, 2 * KEY_ROWS // 24, 24, 32]), *[(KEY_ROWS // 24, 1)] * 2, "VALID"
        )
        halves = tf.reshape(tf.transpose(round_the_octave(self.chords, x), [0, 2, 1, 3]), [batch, steps, 24, 64])
        if memory:
            recent = memory.history("halves", halves, [*range(KEY_CONTEXT_STEPS - 1, -1, -1)])
            before, context = recent[-2], tf.concat(recent, axis=1)
        else:
            context = tf.pad(halves, [[0, 0], [KEY_CONTEXT_STEPS - 1, 0], [0, 0], [0, 0]])
            before = context[:, KEY_CONTEXT_STEPS - 2 : -1]
        context = tf.nn.avg_pool2d(context, (KEY_CONTEXT_STEPS, 1), 1, "VALID")
        x = self.weigh.convolve(tf.concat([halves, before, context], axis=-1))
        keys = round_the_octave(self.keys, x)
        x = tf.concat([x, keys, round_the_octave(self.review, keys)], axis=-1)
        return {"harmony": tf.cast(self.head.convolve(x, linear=True), tf.float32)}
