"""One lead in millivolts: its gaps, and its values with a line across each."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .config.profiles import MAX_CHANNELS

Indices = NDArray[np.int64]

_BLOCK = 1 << 19  # samples searched together


class Lead:
    """`gaps` has a row of start and stop for each run of NaN or infinity in `signal`."""

    def __init__(self, signal: NDArray[Any]) -> None:
        self.signal, self.gaps = signal, find_gaps(signal)

    def bridged(self, start: int, stop: int) -> NDArray[Any]:
        """These samples with a straight line across each gap."""
        values = self.signal[start:stop]
        if not len(self.gaps):
            return values
        first = np.searchsorted(self.gaps[:, 1], start, "right")
        gaps = self.gaps[first : np.searchsorted(self.gaps[:, 0], stop)]
        if len(gaps):
            values = values.astype(np.float64)
            edges = (gaps - (1, 0)).ravel()
            edges = edges[(edges >= 0) & (edges < len(self.signal))]
            missing = np.flatnonzero(~np.isfinite(values))
            line = np.interp(missing + start, edges, self.signal[edges]) if len(edges) else 0
            values[missing] = line
        return values


def as_signal(signal: ArrayLike) -> NDArray[Any]:
    """One lead, or samples by 2 to 12 leads. Raises `ValueError` for anything else."""
    try:
        array = np.asarray(signal)
    except ValueError:
        raise ValueError(
            "the leads have different lengths: cut them to one length, or fill them up with NaN"
        ) from None
    if array.dtype.kind == "O" and array.ndim:
        try:
            array = array.astype(np.float64)  # None becomes NaN
        except (TypeError, ValueError):
            raise ValueError(
                "signal must hold real numbers, in millivolts, and as many in each lead"
            ) from None
    if array.dtype.kind not in "fiu":
        raise ValueError(f"signal must be an array of real numbers in mV, not {array.dtype}")
    if isinstance(signal, np.ma.MaskedArray):
        array = np.where(np.ma.getmaskarray(signal), np.nan, array)
    if array.ndim == 2 and 1 in array.shape:
        return array.reshape(-1)
    if array.ndim == 2 and array.shape[1] > MAX_CHANNELS:
        turned = 0 < len(array) <= MAX_CHANNELS
        raise ValueError(
            f"signal of shape {array.shape} has {array.shape[1]} leads, and the most is "
            f"{MAX_CHANNELS}: "
            + ("each lead must be a column, so transpose it" if turned else "choose among them")
        )
    if array.ndim not in (1, 2) or 0 in array.shape[1:]:
        raise ValueError(
            f"signal must be one lead, or samples by leads, not of shape {array.shape}"
        )
    return array


def present(values: NDArray[Any]) -> NDArray[np.bool_]:
    """For each sample, whether any lead has a value."""
    finite: NDArray[np.bool_] = np.isfinite(values)
    return np.asarray(finite.any(axis=1)) if values.ndim == 2 else finite


def find_gaps(signal: NDArray[Any]) -> Indices:
    """A row of start and stop for each run in which no lead has a value."""
    edges, before = [np.zeros(0, np.int64)], True
    for start in range(0, len(signal), _BLOCK):
        valid = present(signal[start : start + _BLOCK])
        if not (before and valid.all()):
            edges.append(start + np.flatnonzero(np.diff(valid, prepend=before)))
            before = bool(valid[-1])
    if not before:
        edges.append(np.array([len(signal)]))
    # Column by column in memory, or each search would first copy its column.
    return np.asfortranarray(np.concatenate(edges).reshape(-1, 2))
