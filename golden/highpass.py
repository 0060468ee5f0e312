"""The MaMeMi high-pass filter (Eq. 1)."""

import numpy as np

from .jit import Ints, jit


@jit
def highpass(x: Ints, high: Ints, low: Ints) -> Ints:
    """The signal less the mean of its trackers, which is rounded down."""
    h = np.empty_like(x)
    for t in range(len(x)):
        h[t] = x[t] - ((high[t] + low[t]) >> 1)
    return h
