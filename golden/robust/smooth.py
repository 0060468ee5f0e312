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
        y, length = np.empty_like(x), self._length
        y[:length] = 0
        state = self._sums, self._totals, *self._shifts
        line = np.concatenate((self._samples, x[:length]))  # for the block's first samples
        _slide(line[length:], line, y[length - len(self._samples) : length], *state)
        _slide(x[length:], x, y[length:], *state)
        self._samples = line[-length:] if len(x) < length else x[-length:].copy()
        return y


@jit
def _slide(
    entering: Ints, leaving: Ints, y: Ints, window: Ints, totals: State, between: int, after: int
) -> None:
    sums = np.empty(len(window) + len(y), np.int32)
    sums[: len(window)] = window
    newest = sums[len(window) :]
    first, second = totals
    left, right = max(-between, 0) & 31, max(between, 0) & 31
    for t in range(len(y)):  # apart from the running totals, so that it is vectorised
        y[t] = entering[t] - leaving[t] << left
    for t in range(len(y)):
        first += y[t]
        newest[t] = latest = first >> right
        second += latest - sums[t]
        y[t] = second >> (after & 31)
    window[:] = sums[len(y) :]
    totals[0], totals[1] = first, second
