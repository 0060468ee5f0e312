"""How busy the signal has been: a leaky sum of all peaks, beats or not."""

import numpy as np

from ..config import Config, RobustConstants
from ..jit import Ints, State, jit, registers


class Background:
    """Loses an eighth in every leak period, and saturates at four full heights."""

    def __init__(self, config: Config) -> None:
        k = RobustConstants.of(config)
        self._period, self._top = k.leak_period, (4 << k.height_bits) - 1
        self._state = registers(total=k.first_background, phase=0)

    def __call__(self, w: Ints) -> Ints:
        """Return the sum as each sample finds it."""
        return _accumulate(w, self._state, self._period, self._top)


@jit
def _accumulate(w: Ints, s: State, period: int, top: int) -> Ints:
    sums = np.empty_like(w)
    for t in range(len(w)):
        sums[t] = s.total
        s.phase += 1
        if s.phase == period:
            s.phase = 0
            s.total -= s.total >> 3
        s.total = min(s.total + w[t], top)
    return sums
