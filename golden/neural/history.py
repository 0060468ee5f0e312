"""The past of a signal that arrives in blocks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


class History:
    """Remembers the last `length` values along a signal's last axis, which start as 0."""

    def __init__(self, length: int) -> None:
        self._length = length
        self._past: NDArray[Any] | None = None

    def __call__(self, block: NDArray[Any]) -> NDArray[Any]:
        """Return the block with the `length` values before it in front."""
        if self._past is None:
            self._past = np.zeros((*block.shape[:-1], self._length), block.dtype)
        line = np.concatenate((self._past, block), axis=-1)
        self._past = line[..., block.shape[-1] :]
        return line
