"""The pseudo-maximum and pseudo-minimum (Eq. 2 and 3)."""

import numpy as np

from .config import Config, PaperConstants
from .jit import Ints, State, jit, registers


class Trackers:
    """Both start at the first sample. A tie pushes a tracker outward."""

    def __init__(self, config: Config) -> None:
        k = PaperConstants.of(config)
        self._attack, self._decay = k.attack, k.decay
        self._state = registers(started=False, high=0, low=0)

    def __call__(self, x: Ints) -> tuple[Ints, Ints]:
        """Return max* and min* after each sample."""
        return _track(x, self._state, self._attack, self._decay)


@jit
def _track(x: Ints, s: State, attack: int, decay: int) -> tuple[Ints, Ints]:
    high, low = np.empty_like(x), np.empty_like(x)
    for t in range(len(x)):
        if s.started:
            s.high += attack if x[t] >= s.high else -decay  # Eq. 2
            s.low += -attack if x[t] <= s.low else decay  # Eq. 3
        else:
            s.started, s.high, s.low = True, x[t], x[t]
        high[t], low[t] = s.high, s.low
    return high, low
