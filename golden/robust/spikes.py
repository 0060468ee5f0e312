"""Removes a pacemaker's spikes, before smoothing makes them look like QRS complexes."""

import numpy as np

from ..jit import Ints, State, jit, registers


class Spikes:
    """The median of the output before, the sample, and the sample `width` before it.

    So the output moves only as far as both samples agree. A pulse of up to `width` samples
    vanishes, and a slope comes through `width` samples late. The first samples pass unchanged.
    """

    def __init__(self, width: int) -> None:
        self._width = width
        self._recent: Ints = np.zeros(0, np.int32)
        self._state = registers(median=0)

    def __call__(self, x: Ints) -> Ints:
        line = np.concatenate((self._recent, x))
        self._recent = line[-self._width :]
        before = line[: -self._width]
        first = x[: len(x) - len(before)]
        return _median(x, np.concatenate((first, before)), self._state)


@jit
def _median(x: Ints, before: Ints, s: State) -> Ints:
    y = np.empty_like(x)
    for t in range(len(x)):
        lower, upper = min(x[t], before[t]), max(x[t], before[t])
        y[t] = s.median = min(max(s.median, lower), upper)
    return y
