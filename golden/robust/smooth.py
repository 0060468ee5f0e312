"""Two moving sums, which cancel mains hum and weaken muscle noise."""

import numpy as np

from .._jit import Ints, State, jit
from ..config import Config


class Smooth:
    """The sums count from the first full window, so a DC offset changes no bit of the output."""

    def __init__(self, config: Config) -> None:
        self._windows = config.windows
        self._shift = config.smooth_shift
        self._samples: Ints = np.zeros(0, np.int32)
        self._changes: Ints = np.zeros(config.windows[1], np.int32)
        self._sums = np.zeros(2, np.int64)

    def __call__(self, x: Ints) -> Ints:
        first, second = self._windows
        samples = np.concatenate((self._samples, x))
        count = max(len(samples) - first, 0)
        # What each sample changes in the first sum: nothing, until that window is full.
        changes = np.empty(second + len(x), np.int32)
        changes[:second], changes[second : len(changes) - count] = self._changes, 0
        np.subtract(samples[first:], samples[:count], out=changes[len(changes) - count :])
        self._samples, self._changes = samples[-first:], changes[-second:]
        return _sum_twice(changes[second:], changes[:-second], self._sums, self._shift)


@jit
def _sum_twice(entering: Ints, leaving: Ints, state: State, shift: int) -> Ints:
    y = np.empty_like(entering)
    slope, total = state
    left, right = max(-shift, 0), max(shift, 0)
    for t in range(len(y)):
        slope += (entering[t] - leaving[t]) << left
        total += slope
        y[t] = total >> right
    state[0], state[1] = slope, total
    return y
