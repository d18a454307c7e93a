"""The pitch CRNN that ships, and the network of Hsieh et al., Table 1."""

import numpy as np
import tensorflow as tf

from inkey.constants import PITCH_BINS, SPECTRUM_ROWS
from train.layers import Conv, Dense, Lstm, Memory, Network, Tensor, Weights

FLAGS = ("voiced", "backing", "talking")
_OCTAVE = 24
_PARTIALS_4_TO_7 = (0, 8, 14, 19)  # rows above the fourth partial


class PitchNetwork(Network):
    """Features (batch, time, SPECTRUM_ROWS, 4) -> logits.

    `pitch` (…, PITCH_BINS, 2) holds the lead voice, for a softmax, and every voice, for a sigmoid.
    `flags` (…, 3) follows FLAGS. Step t describes frame t - PITCH_LOOKAHEAD_FRAMES.
    """

    kind = "pitch"
    step_shape = (1, 1, SPECTRUM_ROWS, 4)
    outputs_used = ("pitch", "flags")
    lstm: Lstm


class HarmonicCrnn(PitchNetwork):
    """Weights are shared across pitch. The stem reads partials in the ratios 4:5:6:7 and the next layer five
    octaves of them, which covers harmonics 1/2 to 14 at the cost of two plain convolutions."""

    SPACINGS = (2, 4, 8, 12)

    def __init__(self, width: int = 32, units: int = 64) -> None:
        super().__init__(name="harmonic")
        self.stem = Conv((3, 3, 16, width), "stem")
        self.octaves = Conv((1, 5, width, width), "octaves")
        self.blocks = [Conv((2, 3, width, width), f"block{n}", identity=True) for n in range(len(self.SPACINGS))]
        self.salience = Conv((1, 1, width, 2), "salience_head", gain=0.1, scale=2.0)
        self.registers = Dense((PITCH_BINS // 8 * width, 48), "registers", scale=0.15)
        self.lstm = Lstm(48 + width, units, "lstm")
        self.prior = Dense((units, 2 * PITCH_BINS), "prior_head", gain=0.01, scale=0.5)
        self.prior.bias.assign(np.tile([0.0, -4.0], PITCH_BINS))
        self.decide = Dense((48 + width + units, 48), "decide", scale=0.6)
        self.flags = Dense((48, len(FLAGS)), "flags_head", gain=0.1)
        self.built = True

    def run(self, features: Tensor, memory: Memory | None = None, state: Tensor | None = None) -> dict[str, Tensor]:
        batch, steps = features.shape[:2]
        rows = np.arange(-1, PITCH_BINS + 2 * len(self.blocks) + 4 * _OCTAVE + 1)[:, None] + _PARTIALS_4_TO_7
        x = tf.gather(features, np.clip(rows, 0, SPECTRUM_ROWS - 1).ravel().astype(np.int32), axis=2)
        x = self.stem.causal(tf.reshape(x, [batch, steps, len(rows), 16]), 1, memory)
        x = self.octaves.convolve(x, (1, _OCTAVE))
        for block, spacing in zip(self.blocks, self.SPACINGS, strict=True):
            x = block.causal(x, spacing, memory)
        by_register = tf.nn.max_pool2d(x, (1, 8), (1, 8), "VALID")
        anywhere = tf.nn.max_pool2d(by_register, (1, by_register.shape[2]), 1, "VALID")
        by_register, anywhere = (
            tf.cast(tf.reshape(y, [batch, steps, -1]), tf.float32) for y in (by_register, anywhere)
        )
        summary = tf.concat([self.registers(by_register), anywhere], axis=-1)
        context, state = self.lstm.run(summary, state, memory)
        prior = tf.reshape(self.prior(context, linear=True), [batch, steps, PITCH_BINS, 2])
        return {
            "pitch": tf.cast(self.salience.convolve(x, linear=True), tf.float32) + prior,
            "flags": self.flags(self.decide(tf.concat([summary, context], axis=-1)), linear=True),
            "state": state,
        }


class PaperCrnn(PitchNetwork):
    """Table 1, read as docs/pitch.md explains: "kernel" counts filters, and "filters" is their width."""

    def __init__(self) -> None:
        super().__init__(name="paper")
        self.first = Conv((1, 3, 1, 8), "first")
        self.second = Conv((1, 3, 8, 8), "second")
        self.residual = Conv((1, 1, 8, 8), "residual")
        self.harmonic = Conv((1, 1, 8, 8), "harmonic")
        self.spans = [Conv((1, width, 8, 1), f"span{width}", gain=0.5) for width in (6, 10, 12)]
        self.lstm = Lstm(22, 256, "lstm")
        self.hidden = Dense((256, 512), "hidden")
        self.pitch = Dense((512, 2 * PITCH_BINS), "pitch_head", gain=0.1)
        self.pitch.bias.assign(np.tile([0.0, -4.0], PITCH_BINS))
        self.flags = Dense((512, len(FLAGS)), "flags_head", gain=0.1)
        self.built = True

    def run(self, features: Tensor, memory: Memory | None = None, state: Tensor | None = None) -> dict[str, Tensor]:
        def same(layer: Weights, x: Tensor) -> Tensor:
            kernel, bias = layer.values(x.dtype)
            return tf.nn.bias_add(tf.nn.conv2d(x, kernel, 1, "SAME"), bias)

        def halve(x: Tensor) -> Tensor:
            return tf.nn.max_pool2d(x, (1, 2), (1, 2), "VALID")

        batch, steps = features.shape[:2]
        x = tf.cast(features[:, :, -176:, :1], tf.float32)
        x = halve(tf.nn.relu(same(self.second, halve(tf.nn.relu(same(self.first, x))))))
        x = self.harmonic.convolve(x + self.residual.convolve(x))
        x = halve(same(self.spans[0], x) + same(self.spans[1], x) + same(self.spans[2], x))
        context, state = self.lstm.run(tf.reshape(x, [batch, steps, 22]), state, memory)
        hidden = self.hidden(context)
        return {
            "pitch": tf.reshape(self.pitch(hidden, linear=True), [batch, steps, PITCH_BINS, 2]),
            "flags": self.flags(hidden, linear=True),
            "state": state,
        }


ARCHITECTURES = {"harmonic": HarmonicCrnn, "paper": PaperCrnn}
