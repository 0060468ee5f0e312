"""Heart rate, in beats a minute, from the intervals between beats."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def rates(intervals: ArrayLike, fs: float) -> NDArray[np.float64]:
    """The rate for each interval, which is in samples. An unknown one, 0 or NaN, gives NaN."""
    samples = np.asarray(intervals, np.float64)
    return 60 * fs / np.where(samples > 0, samples, np.nan)


def mean_rate(intervals: ArrayLike, fs: float) -> float | None:
    """The number of known intervals in a minute of them, or None if none is known."""
    samples = np.asarray(intervals, np.float64)
    known = samples[samples > 0]
    return float(60 * fs / known.mean()) if known.size else None
