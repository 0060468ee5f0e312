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
    peak, valley = np.empty_like(g), np.empty_like(g)
    last, rising = state  # directions are masks: -1 for rising, 0 for falling
    for t in range(len(g)):
        rises = (last - g[t] + rising) >> 63  # g > last, or g >= last if it was rising
        peak[t], valley[t] = last & rising & ~rises, last & ~rising & rises
        last, rising = g[t], rises
    state[0], state[1] = last, rising
    return peak, valley
