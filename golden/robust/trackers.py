"""The pseudo-maximum and pseudo-minimum, with steps in proportion to the distance."""

import numpy as np

from .._jit import Ints, State, jit
from ..config import Config


class Trackers:
    """Each moves outward twice as fast as inward, as in the paper, but at any gain.

    Both start at 0, as the smoother's output does. Steps are rounded down.
    """

    def __init__(self, config: Config) -> None:
        self._shift = config.attack_shift
        self._state = np.zeros(2, np.int64)

    def __call__(self, x: Ints) -> tuple[Ints, Ints]:
        """Return max* and min* after each sample."""
        return _track(x, self._state, self._shift)


@jit
def _track(x: Ints, state: State, shift: int) -> tuple[Ints, Ints]:
    highs, lows = np.empty_like(x), np.empty_like(x)
    high, low = state
    for t in range(len(x)):
        high += (x[t] - high) >> shift + (x[t] < high)
        low += (x[t] - low) >> shift + (x[t] >= low)
        highs[t], lows[t] = high, low
    state[0], state[1] = high, low
    return highs, lows
