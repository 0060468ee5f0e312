"""Unification of peaks and valleys (Eq. 11)."""

import numpy as np

from .jit import Ints, jit


@jit
def unify(peak: Ints, valley: Ints) -> Ints:
    """The magnitude of positive peaks and of negative valleys."""
    w = np.empty_like(peak)
    for t in range(len(w)):
        w[t] = max(peak[t], 0) - min(valley[t], 0)
    return w
