"""Stretches of a recording, as rows of a start and a stop, in order and without overlaps."""

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]
Spans = NDArray[np.int64]


def runs(flags: NDArray[np.bool_]) -> Spans:
    """Where the flags are set."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def inside(positions: Indices, spans: Spans) -> NDArray[np.bool_]:
    """Whether each position lies in one of the spans."""
    return np.asarray(np.searchsorted(spans.ravel(), positions, "right") % 2 == 1)


def joined(*spans: Spans) -> Spans:
    """What lies in any of them. Spans that touch become one."""
    rows = np.concatenate(spans)
    if not len(rows):
        return rows
    rows = rows[np.argsort(rows[:, 0])]
    stops = np.maximum.accumulate(rows[:, 1])
    fresh = np.r_[True, rows[1:, 0] > stops[:-1]]
    return np.column_stack((rows[fresh, 0], stops[np.roll(fresh, -1)]))


def common(first: Spans, second: Spans) -> Spans:
    """What lies in both."""
    pieces = _pieces(first, second)
    return pieces[inside(pieces[:, 0], first) & inside(pieces[:, 0], second)]


def without(first: Spans, second: Spans) -> Spans:
    """What lies in the first and not in the second."""
    pieces = _pieces(first, second)
    return pieces[inside(pieces[:, 0], first) & ~inside(pieces[:, 0], second)]


def length(spans: Spans) -> int:
    """Of all together."""
    return int(np.diff(spans).sum())


def _pieces(first: Spans, second: Spans) -> Spans:
    edges = np.unique(np.concatenate((first, second)))
    return np.column_stack((edges[:-1], edges[1:]))
