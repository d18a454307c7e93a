"""The self-supervised losses of S-KEY (Kong et al., equations 1 to 8)."""

import math

import tensorflow as tf

from train.layers import Tensor

MODE_WEIGHT, AVERAGE_WEIGHT = 1.5, 15.0
_FIFTHS = 7


def cpsd_distance(first: Tensor, second: Tensor, rise: Tensor) -> Tensor:
    """Equation 1: zero when both (batch, positions) profiles are one-hot and `second` lies `rise` positions higher."""
    turn = -2 * math.pi * _FIFTHS / first.shape[-1]

    def unit(angle: Tensor) -> Tensor:
        return tf.complex(tf.cos(angle), tf.sin(angle))

    circle = unit(turn * tf.range(first.shape[-1], dtype=tf.float32))
    low, high = (tf.reduce_sum(tf.complex(profile, 0.0) * circle, -1) for profile in (first, second))
    error = unit(turn * rise) - high * tf.math.conj(low)
    return 0.5 * (tf.math.real(error) ** 2 + tf.math.imag(error) ** 2)


def major_pseudo_labels(signatures: Tensor, chroma: Tensor) -> Tensor:
    """Equation 5: 1 where the signature's major tonic is louder than its relative minor's.

    Row n of `chroma` must be the major tonic of signature n.
    """
    tonic = tf.argmax(signatures, -1, tf.int32)
    major, minor = (tf.gather(chroma, root % 12, batch_dims=1) for root in (tonic, tonic - 3))
    return tf.cast(major > minor, tf.float32)


def skey_loss(a: Tensor, b: Tensor, raised_a: Tensor, rise: Tensor, chroma: Tensor) -> Tensor:
    """Equation 8, averaged over the batch. `a`, `b` and `raised_a` are (batch, 12, 2) probabilities."""
    sign_a, sign_b, sign_raised = (tf.reduce_sum(y, 2) for y in (a, b, raised_a))
    cpsd = cpsd_distance(sign_a, sign_b, 0.0) + cpsd_distance(sign_a, sign_raised, rise)
    cpsd += cpsd_distance(sign_b, sign_raised, rise)
    is_major = major_pseudo_labels(sign_a + sign_b, chroma)
    major = tf.clip_by_value(tf.stack([tf.reduce_sum(y[..., 0], 1) for y in (a, b, raised_a)]), 1e-6, 1 - 1e-6)
    mode = -tf.reduce_sum(is_major * tf.math.log(major) + (1 - is_major) * tf.math.log(1 - major), 0)
    return tf.reduce_mean(cpsd + MODE_WEIGHT * mode) + AVERAGE_WEIGHT * (tf.reduce_mean(major[:2]) - 0.5) ** 2
