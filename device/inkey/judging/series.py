"""Small tools for anything that has a value each frame."""

import numpy as np

from inkey.constants import Array


def moving_sum(values: Array, width: int) -> Array:
    """Centred, over an odd `width`."""
    sums = np.zeros(len(values) + width)
    sums[width // 2 + 1 :][: len(values)] = values
    sums.cumsum(out=sums)
    return sums[width:] - sums[:-width]


def runs(mask: Array) -> list[list[int]]:
    """[start, end) of each stretch of True."""
    padded = np.concatenate([(False,), mask, (False,)])
    return list(np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2).tolist())
