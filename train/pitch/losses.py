"""What a pitch network is asked to give."""

import tensorflow as tf

from inkey import constants as c
from train.data.cache import UNKNOWN
from train.layers import Tensor

_TARGET_WIDTH_BINS = 0.6
_OTHER_FLAGS_WEIGHT = 0.3
_LIVE_WEIGHT = 0.6  # beside the settled opinion, which is the one that is scored


def bumps(midi: Tensor) -> Tensor:
    """(...) -> (..., PITCH_BINS), peaking at 1 on the pitch, and 0 where there is none."""
    offset = (midi[..., None] - c.PITCH_LOWEST_MIDI) * 2 - tf.range(c.PITCH_BINS, dtype=tf.float32)
    return (
        tf.exp(-0.5 * tf.minimum(tf.square(offset / _TARGET_WIDTH_BINS), 60)) * tf.cast(midi > 0, tf.float32)[..., None]
    )


def _flag_loss(wanted: Tensor, logits: Tensor) -> Tensor:
    return tf.nn.sigmoid_cross_entropy_with_logits(wanted, logits) * tf.cast(wanted >= 0, tf.float32)


def pitch_loss(outputs: dict[str, Tensor], midi: Tensor, flags: Tensor, voicing: float = 1.0) -> Tensor:
    """`midi` (batch, time, 2) is each voice's pitch, the louder first; `flags` is backing and talking."""
    sung, known = tf.cast(midi > 0, tf.float32), tf.cast(tf.reduce_min(midi, -1) > UNKNOWN, tf.float32)
    first, second = tf.unstack(bumps(midi), axis=2)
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
