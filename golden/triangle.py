"""The triangle filter (Eq. 6)."""

import numpy as np

from ._jit import Ints, jit
from .config import Config


class Triangle:
    """How far a sample stands out from those beta before and after it; beta samples late."""

    def __init__(self, config: Config) -> None:
        self._beta = config.beta
        self._line: Ints = np.zeros(2 * config.beta, np.int32)

    def __call__(self, n: Ints) -> Ints:
        # Only the first samples need the line: a copy of the whole block would cost as much again.
        g, span = np.empty_like(n), len(self._line)
        line = np.concatenate((self._line, n[:span]))
        _height(line, self._beta, g[:span])
        _height(n, self._beta, g[span:])
        self._line = line[-span:] if len(n) < span else n[-span:].copy()
        return g


@jit
def _height(line: Ints, beta: int, g: Ints) -> None:
    centre, after = line[beta:], line[2 * beta :]
    for t in range(len(g)):
        p, c, q = line[t], centre[t], after[t]
        g[t] = (c > 0) * max(c - max(p, q), 0) + (c < 0) * min(c - min(p, q), 0)
