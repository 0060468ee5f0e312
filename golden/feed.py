"""A signal in millivolts, at any rate and with gaps, as blocks of codes for an engine."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .config import MAX_FS, MIN_FS, Config, Settings, speed_for
from .config.profiles import fused_leads
from .lead import Indices as Indices
from .lead import Lead, as_signal, find_gaps
from .results import Engine, Results, flush_codes

LOWEST_FS = 25  # below this, whole QRS complexes fall between samples
_LOWEST_SCALED_FS = 60  # the same limit for a fast heart, whose complexes are narrower still
# A line across a longer gap would look like a pause, in which the threshold sinks to the T waves.
BRIDGE_SECONDS = 0.25
DROPOUT_SECONDS = 0.025  # a gap this short cannot hide a QRS complex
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
    codes: NDArray[np.int32]  # that gave the results


class Feed:
    """Checks a signal, finds its gaps, and chooses the core that runs it.

    The core is so wide that no ECG clips, and has MIT-BIH's gain, so that those records give
    exactly the results of their raw codes. Its rate is `fs * up / down`.

    The columns of a signal are `leads` to fuse. Its `gaps` are where all of them are missing. One
    that is missing alone is given to the core at the rail, which drops it.
    """

    def __init__(
        self, signal: ArrayLike, fs: float, profile: str, **settings: Unpack[Settings]
    ) -> None:
        self.signal = as_signal(signal)
        self.leads = self.signal.shape[1] if self.signal.ndim == 2 else 1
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
        fused_leads(self.config, self.leads, self.leads > 1)
        self._leads = [Lead(lead) for lead in np.atleast_2d(self.signal.T)]
        self.gaps = find_gaps(self.signal) if self.leads > 1 else self._leads[0].gaps

    def positions(self, core_samples: Indices) -> Indices:
        """The signal's samples nearest to these of the core."""
        return (core_samples * self.down + (self.up + self.down - 1) // 2) // self.up

    def start(self, engine: Callable[..., Engine]) -> Engine:
        """An engine for this signal. `engine` takes what `Model` does."""
        return (
            engine(self.config, channels=self.leads, fuse=True)
            if self.leads > 1
            else engine(self.config)
        )

    def run(self, engine: Engine, *, signals: bool = False) -> Iterator[Block]:
        """Run each stretch between gaps too long to bridge, and flush its last beat."""
        before, levels = -math.inf, np.zeros(self.leads)
        for start, stop in self._stretches():
            first, end = -(-start * self.up // self.down), (stop - 1) * self.up // self.down + 1
            if first >= end:
                continue
            if start - before > RESTART_SECONDS * self.fs:
                engine.reset()
                opening = np.sort(self.bridged(start, min(start + 64, stop)), axis=0)
                offsets = np.atleast_1d(opening[len(opening) // 2]).astype(np.float64)
            else:  # carry on from the same level, as if no time had passed
                offsets = self.bridged(start, start + 1).astype(np.float64)[0] - levels
            for at in range(first, end, step := max(_BLOCK // self.down, 1)):
                codes, levels = self._codes(at, min(at + step, end), start, stop, offsets)
                yield Block(at, first, end, engine.process(codes, signals=signals), codes)
            flush = flush_codes(codes, self.config)
            yield Block(end, first, end, engine.process(flush, signals=signals), flush)
            before = stop

    def bridged(self, start: int, stop: int) -> NDArray[Any]:
        """These samples with a straight line across each lead's gaps."""
        columns = [lead.bridged(start, stop) for lead in self._leads]
        return np.column_stack(columns) if self.leads > 1 else columns[0]

    def _codes(
        self, first: int, end: int, start: int, stop: int, offsets: NDArray[np.float64]
    ) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
        """The codes of `_resampled`, and the millivolts at which each lead's then stand."""
        from .adc import quantise  # Numba is slow to import

        columns = [
            quantise(self._resampled(lead, first, end, start, stop), offset, self.config)
            for lead, offset in zip(self._leads, offsets.tolist(), strict=True)
        ]
        levels = np.array([column[-1] for column in columns]) / self.config.gain
        if self.leads == 1:
            return columns[0], levels
        positions = self.positions(np.arange(first, end)).clip(max=stop - 1)
        for column, edges in zip(columns, self._absences, strict=True):
            if len(edges):
                column[np.searchsorted(edges, positions, "right") % 2 == 1] = self.config.code_min
        return np.column_stack(columns), levels

    @cached_property
    def _absences(self) -> list[Indices]:
        """For each lead, the edges of the gaps in which it could miss a beat that another has."""
        shared = np.concatenate(([0], np.diff(self.gaps).ravel().cumsum()))
        absences = []
        for lead in self._leads:
            alone = np.diff(
                lead.gaps - shared[np.searchsorted(self.gaps[:, 1], lead.gaps, "right")]
            )
            absences.append(lead.gaps[alone[:, 0] > max(DROPOUT_SECONDS * self.fs, 1)].ravel())
        return absences

    def _stretches(self) -> list[list[int]]:
        starts, stops = self.gaps.T
        long = stops - starts > BRIDGE_SECONDS * self.fs
        cuts = self.gaps[long | (starts == 0) | (stops == len(self.signal))]
        edges = np.concatenate(([0], cuts.ravel(), [len(self.signal)])).reshape(-1, 2)
        return [pair for pair in edges.tolist() if pair[0] < pair[1]]

    def _resampled(self, lead: Lead, first: int, end: int, start: int, stop: int) -> NDArray[Any]:
        """Core samples `first` to `end`, from a lead's samples `start` to `stop`."""
        if self.up > 1:
            low, high = first // self.up, min(end // self.up + 2, stop)
            times = np.arange(first, end) / self.up
            return np.asarray(np.interp(times, np.arange(low, high), lead.bridged(low, high)))
        values = lead.bridged(first * self.down, min(end * self.down, stop))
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
