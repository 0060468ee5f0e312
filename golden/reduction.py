"""Noise reduction by the trackers' range (Eq. 4 and 5)."""

import numpy as np

from .jit import Ints, jit


@jit
def reduction(h: Ints, high: Ints, low: Ints, shift: int = 0) -> Ints:
    """Move h toward zero by the range, stopping at zero. Crossed trackers have no range.

    The paper uses the whole range. `robust` shifts it right, to spare wide complexes.
    """
    n = np.empty_like(h)
    for t in range(len(h)):
        a = max(high[t] - low[t], 0) >> shift  # Eq. 4
        n[t] = max(h[t] - a, 0) if h[t] > 0 else min(h[t] + a, 0)  # Eq. 5
    return n
