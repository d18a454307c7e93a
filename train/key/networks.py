"""The key network that ships."""

import tensorflow as tf

from inkey.constants import KEY_CONTEXT_STEPS, KEY_ROWS, KEY_STEP_SPECTRA
from train.layers import Conv, Memory, Network, Tensor


def round_the_octave(layer: Conv, x: Tensor) -> Tensor:
    """A tap on each of the 12 semitones, over (batch, time, 24, channels)."""
    return layer.convolve(tf.concat([x, x[:, :, :22]], axis=2), (1, 2))


class KeyCnn(Network):
    """Features (batch, steps, KEY_STEP_SPECTRA, KEY_ROWS, 3) -> `key` logits (batch, steps, 24, 2).

    The logits are for 24 tonics 50 cents apart, major and minor, so any tuning is at home. Every weight is shared
    across transposition. A step hears one second's chord, then weighs it with the last eight.
    """

    kind = "key"
    step_shape = (1, 1, KEY_STEP_SPECTRA, KEY_ROWS, 3)
    outputs_used = ("key",)

    def __init__(self) -> None:
        super().__init__(name="equivariant")
        self.peaks = Conv((2, 5, 3, 16), "peaks")
        self.steady = Conv((2, 3, 16, 16), "steady")
        self.octaves = Conv((1, 2, 16, 32), "octaves")
        self.chords = Conv((1, 12, 32, 32), "chords")
        self.weigh = Conv((1, 1, 96, 32), "weigh")
        self.keys = Conv((1, 12, 32, 32), "keys")
        self.head = Conv((1, 1, 32, 2), "key_head", gain=0.1)
        self.built = True

    def run(self, features: Tensor, memory: Memory | None = None, state: Tensor | None = None) -> dict[str, Tensor]:
        batch, steps = features.shape[:2]
        x = tf.pad(tf.reshape(features, [batch * steps, *features.shape[2:]]), [[0, 0], [0, 0], [3, 27], [0, 0]])
        x = tf.nn.max_pool2d(self.steady.convolve(self.peaks.convolve(x)), (2, 1), 1, "VALID")
        x = tf.reshape(self.octaves.convolve(x, (1, 24)), [batch * steps, KEY_ROWS // 24, 24, 32])
        x = tf.nn.max_pool2d(x, (KEY_ROWS // 24, 1), 1, "VALID")
        chords = round_the_octave(self.chords, tf.reshape(x, [batch, steps, 24, 32]))
        if memory:
            recent = memory.history("chords", chords, [*range(KEY_CONTEXT_STEPS - 1, -1, -1)])
            before, context = recent[-2], tf.concat(recent, axis=1)
        else:
            context = tf.pad(chords, [[0, 0], [KEY_CONTEXT_STEPS - 1, 0], [0, 0], [0, 0]])
            before = context[:, KEY_CONTEXT_STEPS - 2 : -1]
        context = tf.nn.avg_pool2d(context, (KEY_CONTEXT_STEPS, 1), 1, "VALID")
        x = round_the_octave(self.keys, self.weigh.convolve(tf.concat([chords, before, context], axis=-1)))
        return {"key": tf.cast(self.head.convolve(x, linear=True), tf.float32)}
