"""Two moving sums, which cancel mains hum and weaken muscle noise."""

import numpy as np

from ..config import Config, RobustConstants
from ..jit import Ints, State, jit, registers
from ..scale import shifted


class MovingSum:
    """The sum of the last `length` samples, less that of the first `length`; 0 until then.

    It passes over the first `skip` samples.
    """

    def __init__(self, length: int, skip: int = 0) -> None:
        self._length, self._skip = length, skip
        self._window: Ints = np.zeros(0, np.int32)
        self._state = registers(total=0)

    def __call__(self, x: Ints) -> Ints:
        line = np.concatenate((self._window, x[self._skip :]))
        self._skip = max(self._skip - len(x), 0)
        self._window = line[-self._length :]
        entering, leaving = line[self._length :], line[: -self._length]
        y = np.zeros_like(x)
        _slide(entering, leaving, y[len(x) - len(entering) :], self._state)
        return y


class Smooth:
    """Sums over a period of 50 Hz, then of 60 Hz, and drops low bits after each.

    A sum counts from its first full window, so a DC offset changes no bit of the output.
    """

    def __init__(self, config: Config) -> None:
        k = RobustConstants.of(config)
        self._first = MovingSum(k.windows[0], skip=k.spike_width)  # that stage's delay
        self._second = MovingSum(k.windows[1])
        self._between, self._after = k.smooth_shifts

    def __call__(self, x: Ints) -> Ints:
        once = shifted(self._first(x), -self._between)
        return shifted(self._second(once), -self._after)


@jit
def _slide(entering: Ints, leaving: Ints, y: Ints, s: State) -> None:
    total = s.total
    for t in range(len(y)):
        total += entering[t] - leaving[t]
        y[t] = total
    s.total = total
