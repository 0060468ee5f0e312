"""Peak and valley detection (Eq. 7 to 10)."""

import numpy as np

from ._jit import Ints, State, jit


class Peaks:
    """Turning points, one sample late. A flat step keeps the direction that came before it."""

    def __init__(self) -> None:
        self._state = np.zeros(2, np.int64)

    def __call__(self, g: Ints) -> tuple[Ints, Ints]:
        """Return the value at each peak and at each valley, and 0 elsewhere."""
        return _turns(g, self._state)


@jit
def _turns(g: Ints, state: State) -> tuple[Ints, Ints]:
    line = np.empty(len(g) + 1, np.int32)
    rising = np.empty(len(g) + 1, np.bool_)
    line[0], rising[0] = state
    for t in range(len(g)):
        line[t + 1] = g[t]
    # This loop alone goes sample by sample; the others are vectorised.
    direction = rising[0]
    for t in range(len(g)):
        rising[t + 1] = direction = g[t] > line[t] - direction
    peak, valley = np.empty_like(g), np.empty_like(g)
    for t in range(len(g)):
        peak[t] = line[t] if rising[t] > rising[t + 1] else 0
        valley[t] = line[t] if rising[t] < rising[t + 1] else 0
    state[0], state[1] = line[-1], rising[-1]
    return peak, valley
