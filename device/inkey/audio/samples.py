"""Checking the arrays that callers hand over."""

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from inkey.constants import Array
from inkey.errors import InkeyError

LOWEST_RATE, HIGHEST_RATE = 4_000, 768_000
MOST_CHANNELS = 64
LONGEST_S = 6 * 3600
_LARGEST_SAMPLE = 2.0**32


def checked_rate(sample_rate: object) -> float:
    if not isinstance(sample_rate, Real) or not LOWEST_RATE <= float(sample_rate) <= HIGHEST_RATE:
        raise InkeyError(
            f"a sample rate of {sample_rate!r} is impossible; give the rate in Hz, {LOWEST_RATE} to {HIGHEST_RATE}"
        )
    return float(sample_rate)


def check_channels(channels: int) -> None:
    if not 1 <= channels <= MOST_CHANNELS:
        raise InkeyError(f"{channels} channels cannot be scored; mix the audio down to between 1 and {MOST_CHANNELS}")


def check_length(seconds: float) -> None:
    if seconds > LONGEST_S:
        raise InkeyError(f"the audio is longer than {LONGEST_S // 3600} hours; cut it into songs")


def by_channel(samples: ArrayLike, channels: int | None = None) -> Array:
    """Any accepted layout as (samples, channels), not copied. `channels` is what earlier blocks had."""
    try:
        array = np.asarray(samples)
    except (ValueError, TypeError):
        raise InkeyError("the samples do not form an array; give every channel the same length") from None
    if array.dtype.kind != "f" and (array.dtype.kind, array.dtype.itemsize) not in (("i", 2), ("i", 4)):
        raise InkeyError(f"samples of type {array.dtype} cannot be scored; convert them to float, int16 or int32")
    if array.ndim not in (1, 2):
        raise InkeyError(f"an array of shape {array.shape} is not audio; give (samples,) or (samples, channels)")
    if array.ndim == 1 or not array.size:
        array = array.reshape(-1, 1)
    elif channels in array.shape:
        array = array if array.shape[1] == channels else array.T
    elif array.shape[0] <= MOST_CHANNELS < array.shape[1]:
        array = array.T
    elif array.shape[1] > MOST_CHANNELS:
        raise InkeyError(
            f"an array of shape {array.shape} is not audio; one axis must be 1 to {MOST_CHANNELS} channels"
        )
    if len(array) and channels not in (None, array.shape[1]):
        raise InkeyError(
            f"this block has {array.shape[1]} channels and earlier ones had {channels}; keep to one layout"
        )
    if array.dtype.kind == "f" and array.size and not max(-float(array.min()), float(array.max())) < _LARGEST_SAMPLE:
        raise InkeyError("the audio holds NaN, infinite or absurdly large samples; repair it or export it again")
    return array


def as_float(array: Array) -> Array:
    if array.dtype.kind == "i":
        return array.astype(np.float32) * np.float32(2.0 ** (1 - 8 * array.dtype.itemsize))
    return array.astype(np.float32, copy=False)
