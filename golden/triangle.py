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
        line = np.concatenate((self._line, n))
        self._line = line[len(n) :].copy()  # a view would keep the whole block alive
        return _height(line[: len(n)], line[self._beta : -self._beta], n)


@jit
def _height(before: Ints, centre: Ints, after: Ints) -> Ints:
    g = np.empty_like(centre)
    for t in range(len(centre)):
        p, c, q = before[t], centre[t], after[t]
        g[t] = (c > 0) * max(c - max(p, q), 0) + (c < 0) * min(c - min(p, q), 0)
    return g
