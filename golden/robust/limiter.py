"""Limits the filtered signal, so that later stages are narrow and artefacts stay small."""

import numpy as np

from ..jit import Ints, jit


def three_quarters(n: Ints) -> Ints:
    """Makes room for a third more, so that a tall QRS complex stays taller than its T wave."""
    return (n >> 1) + (n >> 2)


@jit
def limiter(n: Ints, bits: int) -> Ints:
    """Drop the bit that only the trackers need, and saturate to `bits` signed bits."""
    limited = np.empty_like(n)
    top = np.int32((1 << bits - 1) - 1)
    for t in range(len(n)):
        limited[t] = min(max(n[t] >> 1, ~top), top)
    return limited
