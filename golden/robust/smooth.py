"""Two moving sums, which cancel mains hum and weaken muscle noise."""

import numpy as np

from .._jit import Ints, jit
from ..config import Config


class Smooth:
    """Each sum is shifted by its share of `config.smooth_shifts`.

    The first counts from its first full window, so a DC offset changes no bit of the output.
    """

    def __init__(self, config: Config) -> None:
        (first, second), (between, after) = config.windows, config.smooth_shifts
        self._first = _MovingSum(first, filled=False, shift=between)
        self._second = _MovingSum(second, filled=True, shift=after)

    def __call__(self, x: Ints) -> Ints:
        return self._second(self._first(x))


class _MovingSum:
    """A window that starts full of zeros, or one that gives 0 until it is full."""

    def __init__(self, length: int, *, filled: bool, shift: int) -> None:
        self._length, self._shift, self._total = length, shift, 0
        self._window: Ints = np.zeros(length if filled else 0, np.int32)

    def __call__(self, x: Ints) -> Ints:
        line = np.concatenate((self._window, x))
        entering = line[self._length :]
        sums, filling = np.empty_like(x), len(x) - len(entering)
        sums[:filling] = 0
        self._total = _slide(entering, line, sums[filling:], self._total, self._shift)
        self._window = line[-self._length :]
        return sums


@jit
def _slide(entering: Ints, leaving: Ints, sums: Ints, total: int, shift: int) -> int:
    scale, right = 1 << max(-shift, 0), max(shift, 0) & 31
    for t in range(len(sums)):
        total += (entering[t] - leaving[t]) * scale
        sums[t] = total >> right
    return total
