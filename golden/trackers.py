"""The pseudo-maximum and pseudo-minimum (Eq. 2 and 3)."""

import numpy as np

from ._jit import Ints, State, jit
from .config import Config


class Trackers:
    """Both start at the first sample. A tie pushes a tracker outward."""

    def __init__(self, config: Config) -> None:
        self._steps = config.attack, config.decay
        self._state: State | None = None

    def __call__(self, x: Ints) -> tuple[Ints, Ints]:
        """Return max* and min* after each sample."""
        high, low = np.empty_like(x), np.empty_like(x)
        start = 0
        if self._state is None:
            if not len(x):
                return high, low
            self._state = np.full(2, x[0], np.int64)
            high[0] = low[0] = x[0]
            start = 1
        _track(x[start:], high[start:], low[start:], self._state, *self._steps)
        return high, low


@jit
def _track(x: Ints, highs: Ints, lows: Ints, state: State, attack: int, decay: int) -> None:
    high, low = state
    swing = attack + decay
    for t in range(len(x)):
        # d >> 63 is all ones if d < 0. Other forms compile to a branch that is often mispredicted.
        high = high + attack - ((x[t] - high) >> 63 & swing)
        low = low - attack + ((low - x[t]) >> 63 & swing)
        highs[t], lows[t] = high, low
    state[0], state[1] = high, low
