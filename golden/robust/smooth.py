"""Two moving sums, which cancel mains hum and weaken muscle noise."""

import numpy as np

from .._jit import Ints, State, jit
from ..config import Config


class Smooth:
    """Each sum is shifted by its share of `config.smooth_shifts`.

    The first counts from its first full window, so a DC offset changes no bit of the output.
    """

    def __init__(self, config: Config) -> None:
        self._length, self._shifts = config.windows[0], config.smooth_shifts
        self._samples: Ints = np.zeros(0, np.int32)
        self._sums: Ints = np.zeros(config.windows[1], np.int32)
        self._totals = np.zeros(2, np.int64)

    def __call__(self, x: Ints) -> Ints:
        line = np.concatenate((self._samples, x))
        self._samples, entering = line[-self._length :], line[self._length :]
        y = np.empty_like(x)
        filling = len(x) - len(entering)
        y[:filling] = 0
        _slide(entering, line, y[filling:], self._sums, self._totals, *self._shifts)
        return y


@jit
def _slide(
    entering: Ints, leaving: Ints, y: Ints, window: Ints, totals: State, between: int, after: int
) -> None:
    sums = np.empty(len(window) + len(y), np.int32)
    sums[: len(window)] = window
    totals[0] = _moving_sum(entering, leaving, sums[len(window) :], totals[0], between)
    totals[1] = _moving_sum(sums[len(window) :], sums, y, totals[1], after)
    window[:] = sums[len(y) :]


@jit
def _moving_sum(entering: Ints, leaving: Ints, sums: Ints, total: int, shift: int) -> int:
    left, right = max(-shift, 0) & 31, max(shift, 0) & 31
    for t in range(len(sums)):  # apart from the running total, so that it is vectorised
        sums[t] = entering[t] - leaving[t] << left
    for t in range(len(sums)):
        total += sums[t]
        sums[t] = total >> right
    return total
