"""A signal in millivolts, at any rate and with gaps, as blocks of codes for an engine."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .config import MAX_FS, MIN_FS, Config, Settings, speed_for
from .results import Engine, Results, flush_codes

Indices = NDArray[np.int64]

LOWEST_FS = 25  # below this, whole QRS complexes fall between samples
_LOWEST_SCALED_FS = 60  # the same limit for a fast heart, whose complexes are narrower still
# A line across a longer gap would look like a pause, in which the threshold sinks to the T waves.
BRIDGE_SECONDS = 0.25
RESTART_SECONDS = 10  # after a longer gap, what the detector has learnt is no longer trusted
_BLOCK = 1 << 16  # samples converted together, which stay in the CPU's cache


@dataclass(frozen=True)
class Block:
    """Results from sample `start` on, at the core's rate, of the stretch `first` to `stop`.

    A stretch's last block is the `latency` results after its end.
    """

    start: int
    first: int
    stop: int
    results: Results


class Feed:
    """Checks a signal, finds its gaps, and chooses the core that runs it.

    The core is so wide that no ECG clips, and has MIT-BIH's gain, so that those records give
    exactly the results of their raw codes. Its rate is `fs * up / down`.
    """

    def __init__(
        self, signal: ArrayLike, fs: float, profile: str, **settings: Unpack[Settings]
    ) -> None:
        self.signal = _as_signal(signal)
        self.fs = _as_rate(fs)
        speed = speed_for(max_rate := settings.get("max_rate"))
        if speed > 1 and self.fs < (lowest := math.ceil(_LOWEST_SCALED_FS * speed)):
            raise ValueError(
                f"a max_rate of {max_rate:g} beats a minute needs a sample rate of at least "
                f"{lowest} Hz, not {self.fs:g}: record faster, or lower max_rate"
            )
        self.up = 1
        if self.fs < MIN_FS * speed:
            self.up = min(math.ceil(2 * MIN_FS * speed / self.fs), int(MAX_FS / self.fs))
        self.down = math.ceil(self.fs / MAX_FS)
        rate = self.fs * self.up / self.down
        self.config = Config(profile=profile, fs=rate, bits=24, signed=True, gain=200, **settings)
        self.gaps = _find_gaps(self.signal)

    def positions(self, core_samples: Indices) -> Indices:
        """The signal's samples nearest to these of the core."""
        return (core_samples * self.down + (self.up + self.down - 1) // 2) // self.up

    def run(self, engine: Engine, *, signals: bool = False) -> Iterator[Block]:
        """Run each stretch between gaps too long to bridge, and flush its last beat."""
        from .adc import quantise  # Numba is slow to import

        before, level = -math.inf, 0.0
        for start, stop in self._stretches():
            first, end = -(-start * self.up // self.down), (stop - 1) * self.up // self.down + 1
            if first >= end:
                continue
            if start - before > RESTART_SECONDS * self.fs:
                engine.reset()
                opening = np.sort(self.bridged(start, min(start + 64, stop)))
                offset = float(opening[len(opening) // 2])
            else:  # carry on from the same level, as if no time had passed
                offset = float(self.signal[start]) - level
            for at in range(first, end, step := max(_BLOCK // self.down, 1)):
                values = self._resampled(at, min(at + step, end), start, stop)
                codes = quantise(values, offset, self.config)
                yield Block(at, first, end, engine.process(codes, signals=signals))
            flush = flush_codes(codes, self.config)
            yield Block(end, first, end, engine.process(flush, signals=signals))
            before, level = stop, int(codes[-1]) / self.config.gain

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

    def _stretches(self) -> list[list[int]]:
        starts, stops = self.gaps.T
        long = stops - starts > BRIDGE_SECONDS * self.fs
        cuts = self.gaps[long | (starts == 0) | (stops == len(self.signal))]
        edges = np.concatenate(([0], cuts.ravel(), [len(self.signal)])).reshape(-1, 2)
        return [pair for pair in edges.tolist() if pair[0] < pair[1]]

    def _resampled(self, first: int, end: int, start: int, stop: int) -> NDArray[Any]:
        """Core samples `first` to `end`, from the signal's samples `start` to `stop`."""
        if self.up > 1:
            low, high = first // self.up, min(end // self.up + 2, stop)
            times = np.arange(first, end) / self.up
            return np.asarray(np.interp(times, np.arange(low, high), self.bridged(low, high)))
        values = self.bridged(first * self.down, min(end * self.down, stop))
        if self.down == 1:
            return values
        # A mean has its zeros at the very frequencies that would alias into the ECG's band.
        edges = np.arange(0, len(values), self.down)
        values = values.astype(np.float64).clip(-1e300, 1e300)
        means: NDArray[Any] = np.add.reduceat(values, edges) / np.diff(edges, append=len(values))
        return means


def _as_rate(fs: Any) -> float:
    rate = np.asarray(fs)
    if not (rate.size == 1 and rate.dtype.kind in "fiu" and LOWEST_FS <= rate.item() < math.inf):
        raise ValueError(f"fs must be a sample rate of at least {LOWEST_FS} Hz, not {fs!r}")
    return float(rate.item())


def _as_signal(signal: ArrayLike) -> NDArray[Any]:
    array = np.asarray(signal)
    if array.dtype.kind == "O" and array.ndim:
        try:
            array = array.astype(np.float64)  # None becomes NaN
        except (TypeError, ValueError):
            raise ValueError("signal must hold real numbers, in millivolts") from None
    if array.dtype.kind not in "fiu":
        raise ValueError(f"signal must be an array of real numbers in mV, not {array.dtype}")
    if isinstance(signal, np.ma.MaskedArray):
        array = np.where(np.ma.getmaskarray(signal), np.nan, array)
    if array.ndim == 2 and 1 in array.shape:
        return array.reshape(-1)
    if array.ndim != 1:
        raise ValueError(
            f"signal must be one lead, not of shape {array.shape}: pass one, as in signal[:, 0]"
        )
    return array


def _find_gaps(signal: NDArray[Any]) -> Indices:
    """A row of start and stop for each run of NaN or infinity."""
    edges, before = [np.zeros(0, np.int64)], True
    for start in range(0, len(signal), 8 * _BLOCK):
        valid = np.isfinite(signal[start : start + 8 * _BLOCK])
        if not (before and valid.all()):
            edges.append(start + np.flatnonzero(np.diff(valid, prepend=before)))
            before = bool(valid[-1])
    if not before:
        edges.append(np.array([len(signal)]))
    # Column by column in memory, or each search would first copy its column.
    return np.asfortranarray(np.concatenate(edges).reshape(-1, 2))
