"""The key networks of the sources. Each hears one window of levels (batch, 1, spectra, KEY_ROWS) at a time."""

import keras
import numpy as np
import tensorflow as tf
from keras import layers

from inkey.constants import KEY_ROWS
from inkey.methods.catalogue import WINDOWS
from train.layers import Memory, Network, Tensor


class WindowNetwork(Network):
    kind = "key"
    outputs_used = ("key",)

    def __init__(self, name: str, stack: list[layers.Layer]) -> None:
        super().__init__(name=name)
        self.step_shape = (1, 1, WINDOWS[name], KEY_ROWS)
        self.body = keras.Sequential([keras.Input((WINDOWS[name], KEY_ROWS, 1)), *stack])
        self.built = True

    def logits(self, levels: Tensor, training: bool = False) -> Tensor:
        return self.body(levels[..., None], training=training)

    def run(self, features: Tensor, memory: Memory | None = None, state: Tensor | None = None) -> dict[str, Tensor]:
        return {"key": self.logits(features[:, 0])[:, None]}


def _normalise() -> layers.Layer:
    return layers.BatchNormalization(momentum=0.95)


class HsiehCnn(WindowNetwork):
    """Table 2: five blocks of eight 5x5 filters, and 12 signatures."""

    def __init__(self) -> None:
        stack = []
        for _ in range(5):
            stack += [layers.Conv2D(8, 5, padding="same"), _normalise(), layers.ReLU(), layers.MaxPool2D()]
        stack += [layers.Flatten(), layers.Dense(48), _normalise(), layers.ReLU(), layers.Dense(12), _normalise()]
        super().__init__("hsieh", stack)


class DeepSquare(WindowNetwork):
    """Six pairs of square convolutions at k = 8, a bottleneck, and global pooling.

    The paper's network can tell a row's pitch only from the edges, and stays at chance for as long as a CPU can train
    it. So rows are marked with their pitch class, the input is halved each way, and there is less dropout.
    """

    def __init__(self) -> None:
        angle = 2 * np.pi * np.arange(KEY_ROWS // 2) / 12
        marks = np.stack([np.ones_like(angle), np.cos(angle), np.sin(angle)], axis=-1).astype(np.float32)
        stack = [layers.MaxPool2D(), layers.Lambda(lambda x: x * marks)]
        for filters in (8, 16, 32, 32, 64, 64):
            for size in (5, 3):
                stack += [layers.Conv2D(filters, size, padding="same", activation="relu"), _normalise()]
            stack += [layers.MaxPool2D(padding="same"), layers.Dropout(0.1)]
        super().__init__("deepsquare", [*stack, layers.Conv2D(24, 1), layers.GlobalAveragePooling2D()])


class ChromaNet(WindowNetwork):
    """Fully convolutional on semitone rows, pooled over time and summed over octaves, in two channels."""

    def __init__(self) -> None:
        def block(filters: int, size: tuple[int, int], strides: tuple[int, int] = (1, 1)) -> list[layers.Layer]:
            padding = layers.ZeroPadding2D((0, size[1] // 2))
            return [padding, layers.Conv2D(filters, size, strides, use_bias=False), _normalise(), layers.ReLU()]

        stack = [*block(8, (4, 5), (4, 2)), *block(16, (1, 13)), layers.AveragePooling2D((4, 1))]
        stack += [*block(24, (1, 13)), layers.AveragePooling2D((4, 1)), *block(24, (1, 13))]
        stack += [layers.Conv2D(2, (1, 13), padding="same"), _normalise()]
        stack += [layers.Reshape((KEY_ROWS // 24, 12, 2)), layers.AveragePooling2D((KEY_ROWS // 24, 1))]
        super().__init__("s-key", [*stack, layers.Rescaling(KEY_ROWS // 24), layers.Reshape((24,))])
        #: Reorders the 24 raw outputs into key indices, once calibrated.
        self.order = self.add_weight(shape=(24, 24), initializer="identity", trainable=False, name="order")

    def probabilities(self, levels: Tensor, training: bool = False) -> Tensor:
        """(batch, 12, 2), uncalibrated"""
        return tf.reshape(tf.nn.softmax(super().logits(levels, training)), [-1, 12, 2])

    def logits(self, levels: Tensor, training: bool = False) -> Tensor:
        return tf.matmul(super().logits(levels), self.order)

    def calibrate(self, tonics: list[int]) -> None:
        """`tonics` are the pitch classes that the first row stands for, in the major and the minor channel."""
        order = np.zeros((24, 24))
        for mode, tonic in enumerate(tonics):
            order[2 * np.arange(12) + mode, 12 * mode + (np.arange(12) + tonic) % 12] = 1
        self.order.assign(order)


PAPER_NETWORKS = {"hsieh": HsiehCnn, "deepsquare": DeepSquare, "s-key": ChromaNet}
