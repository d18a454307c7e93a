"""An array that is appended to, without an object for every append."""

import numpy as np
from numpy.typing import DTypeLike

from inkey.constants import Array


class Growing:
    def __init__(self, dtype: DTypeLike) -> None:
        self._store = np.empty(256, dtype)
        self._length = 0

    def __len__(self) -> int:
        return self._length

    def extend(self, rows: Array) -> None:
        end = self._length + len(rows)
        if end > len(self._store):
            grown = np.empty(2 * end, self._store.dtype)  # pages that are never written cost no memory
            grown[: self._length] = self.rows
            self._store = grown
        self._store[self._length : end] = rows
        self._length = end

    @property
    def rows(self) -> Array:
        return self._store[: self._length]
