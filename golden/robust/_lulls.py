"""Finds the samples that the decision may pass over. This is for speed, and changes no result.

A lull is the number of samples from `start`, at most `most`, that come before the one that leads
up to the next peak of interest. Indices are unsigned, which spares a test for negative ones.
"""

import numpy as np
from numpy.typing import NDArray

from .._jit import Ints, jit

Marks = NDArray[np.uint64]


@jit
def lull_below(peaks: Ints, start: int, most: int, bar: int) -> int:
    """The lull until a peak above `bar`."""
    stop = min(start + most + 1, len(peaks))
    for t in range(np.uint64(start), np.uint64(stop)):
        if peaks[t] > bar:
            return int(t) - start - 1
    return stop - start - 1


@jit
def mark_peaks(peaks: Ints, background: Ints) -> Marks:
    """A byte for each sample, eight to a word: its peak passes the background's threshold."""
    marks = np.zeros(len(peaks) + 8 - len(peaks) % 8, np.uint8)
    later, flags = peaks[1:], marks[1:]
    for t in range(len(later)):
        flags[t] = later[t] > background[t] >> 2
    return marks.view(np.uint64)


@jit
def lull_unmarked(marks: Marks, start: int, most: int) -> int:
    """The lull until a word with a mark."""
    for word in range(np.uint64(start >> 3), np.uint64((start + most >> 3) + 1)):
        if marks[word]:
            return 8 * int(word) - start - 1
    return most
