"""The pseudo-maximum and pseudo-minimum, with steps in proportion to the distance."""

import numpy as np

from ..config import Config, RobustConstants
from ..jit import Ints, State, jit, registers


class Trackers:
    """Each moves outward twice as fast as inward, as in the paper, but at any gain.

    Both start at 0, as the smoother's output does. Steps are rounded down.
    """

    def __init__(self, config: Config) -> None:
        self._attack = RobustConstants.of(config).attack_shift
        self._state = registers(high=0, low=0)

    def __call__(self, x: Ints) -> tuple[Ints, Ints]:
        """Return max* and min* after each sample."""
        return _track(x, self._state, self._attack, self._attack + 1)


@jit
def _track(x: Ints, s: State, attack: int, decay: int) -> tuple[Ints, Ints]:
    high, low = np.empty_like(x), np.empty_like(x)
    for t in range(len(x)):
        s.high += (x[t] - s.high) >> (attack if x[t] >= s.high else decay)
        s.low += (x[t] - s.low) >> (attack if x[t] < s.low else decay)
        high[t], low[t] = s.high, s.low
    return high, low
