"""The triangle filter (Eq. 6)."""

import numpy as np

from .jit import Ints, jit


class Triangle:
    """How far a sample stands out from those beta before and after it; beta samples late."""

    def __init__(self, beta: int) -> None:
        self._beta = beta
        self._line: Ints = np.zeros(2 * beta, np.int32)

    def __call__(self, n: Ints) -> Ints:
        line = np.concatenate((self._line, n))
        self._line = line[len(n) :]
        return self.height(line[: len(n)], line[self._beta : -self._beta], n)

    def height(self, before: Ints, centre: Ints, after: Ints) -> Ints:
        """The centre's height over the nearer of the two ends, or 0 if it is between them."""
        return _height(before, centre, after)


@jit
def _height(before: Ints, centre: Ints, after: Ints) -> Ints:
    g = np.zeros_like(centre)
    for t in range(len(g)):
        p, c, q = before[t], centre[t], after[t]
        if c > 0:
            g[t] = max(c - max(p, q), 0)
        elif c < 0:
            g[t] = min(c - min(p, q), 0)
    return g
