"""How busy the signal has been: a leaky sum of all peaks, beats or not."""

import numpy as np

from .._jit import Ints, State, jit
from ..config import Config


class Background:
    """Loses an eighth every `config.leak_period` samples, and saturates at four full heights."""

    def __init__(self, config: Config) -> None:
        self._limits = config.leak_period, (4 << config.height_bits) - 1
        self._state = np.array([config.first_background, 0], np.int64)

    def __call__(self, w: Ints) -> Ints:
        """Return the sum as each sample finds it."""
        return _accumulate(w, self._state, *self._limits)


@jit
def _accumulate(w: Ints, state: State, period: int, top: int) -> Ints:
    sums = np.empty_like(w)
    total, phase = state
    start = 0
    while start < len(w):
        stop = min(start + period - 1 - phase, len(w))  # the next sample at which it leaks
        for t in range(np.uint64(start), np.uint64(stop)):
            sums[t] = min(total, top)  # between leaks it only grows, so it may saturate late
            total += w[t]
        phase += stop - start
        if stop < len(w):
            sums[stop] = total = min(total, top)
            total, phase = total - (total >> 3) + w[stop], 0
        start = stop + 1
    state[0], state[1] = total, phase
    return sums
