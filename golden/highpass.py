"""The MaMeMi high-pass filter (Eq. 1)."""

from ._jit import Ints, jit


@jit
def highpass(x: Ints, high: Ints, low: Ints) -> Ints:
    """The signal less the mean of its trackers, which is rounded down."""
    h = x.copy()
    for t in range(len(x)):
        h[t] -= (high[t] + low[t]) >> 1
    return h
