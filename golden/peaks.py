"""Peak and valley detection (Eq. 7 to 10)."""

import numpy as np

from .jit import Ints, State, jit, registers


class Peaks:
    """Turning points, one sample late. A flat step keeps the direction that came before it."""

    def __init__(self) -> None:
        self._state = registers(last=0, rising=False)

    def __call__(self, g: Ints) -> tuple[Ints, Ints]:
        """Return the value at each peak and at each valley, and 0 elsewhere."""
        return _turns(g, self._state)


@jit
def _turns(g: Ints, s: State) -> tuple[Ints, Ints]:
    peak, valley = np.zeros_like(g), np.zeros_like(g)
    for t in range(len(g)):
        if s.rising and g[t] < s.last:
            peak[t], s.rising = s.last, False
        elif not s.rising and g[t] > s.last:
            valley[t], s.rising = s.last, True
        s.last = g[t]
    return peak, valley
