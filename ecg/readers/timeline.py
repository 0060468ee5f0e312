"""The rate and the missing rows that a column of times or row numbers shows.

Real stamps are rounded, jitter, or come in bursts. So a long step is a gap only if the rows after
it stay late: a row that was merely delayed is followed by others that catch up.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .source import BLOCK, MAX_SAMPLES, Floats, Request, Samples, Source

Rows = NDArray[np.int64]

_CLOCK_WRAPS = 3600, 12 * 3600, 24 * 3600
_NUMBER_WRAPS = 2**16, 2**24, 2**32, 2**32 / 1e3, 2**32 / 1e6, 24 * 3600, 24 * 3600e3
_LEAP = 1e6  # periods, beyond which 32 bits do not hold a step to the sample
_CATCH_UP_ROWS = 2000  # delayed rows have caught up within this many


@dataclass
class Timeline:
    """Gathers a column's steps, then applies them to the values of the same rows.

    `seconds` is the length of the column's unit, if known. A `counter` wraps at `modulus`, if it
    is not 0.
    """

    label: str
    seconds: float | None
    unit_stated: bool = True
    clock: bool = False
    counter: bool = False
    modulus: int = 0
    _steps: bytearray = field(default_factory=bytearray)
    _leaps: dict[int, float] = field(default_factory=dict)  # by row, with every digit
    _last: float = math.nan

    def add(self, times: Floats) -> None:
        """Take the next rows. One without a time shares that of the row before."""
        known = np.flatnonzero(np.isfinite(times))
        steps = np.zeros(len(times), np.float32)
        if len(known):
            before = times[known[0]] if math.isnan(self._last) else self._last
            exact = self._unwrapped(np.diff(times[known], prepend=before)).clip(-1e30, 1e30)
            steps[known] = exact
            leaps = np.flatnonzero(exact > _LEAP * exact[exact > 0].min(initial=math.inf))[:1000]
            rows = known[leaps] + len(self._steps) // 4
            self._leaps.update(zip(rows.tolist(), exact[leaps].tolist(), strict=True))
            self._last = times[known[-1]]
        self._steps += steps.data

    def _unwrapped(self, steps: Floats) -> Floats:
        back = np.flatnonzero(steps < 0)
        if self.counter:  # it may also start again, where tables were joined
            garbled = back[(back > 0) & (steps[back - 1] + steps[back] == 2)]
            steps[garbled - 1] = 1
            steps[back] = (steps[back] + self.modulus).clip(min=1) if self.modulus else 1
            return steps
        for wrap in _CLOCK_WRAPS if self.clock else _NUMBER_WRAPS:
            forward = steps[back] + wrap
            steps[back] = np.where((forward >= 0) & (forward < wrap / 100), forward, steps[back])
        return steps

    def apply(self, source: Source, request: Request) -> None:
        """Put the gaps into `source`, and give it the rate unless its header has one."""
        steps = np.frombuffer(self._steps, np.float32)
        self._steps = bytearray()
        usual = _usual_step(steps)
        if usual and len(steps) > 2 and not -usual / 2 <= steps[1] <= 1000 * usual:
            steps[1] = usual  # a serial capture starts in the middle of its first number
        if usual and len(steps) > 100 and not -usual / 2 <= steps[-1] <= 1000 * usual:
            steps, source.values = steps[:-1], source.values[:-1]
            request.warnings.append("the last row is out of step (cut short?), and is left out")
        if len(steps) and steps.min() < -usual / 2:
            raise ValueError(
                f"time runs backwards in {self.label} at data row "
                f"{np.argmax(steps < -usual / 2) + 1}: sort the rows, or split the recordings"
            )
        if not usual:
            return
        with np.errstate(divide="ignore", invalid="ignore"):
            period, rows, missing = _fit(steps, usual, exact=self.counter)
        if not period > 0:
            raise ValueError(f"{self.label} is too uneven to place the rows in time: remove it")
        if len(steps) + missing.sum() > MAX_SAMPLES:
            raise ValueError(
                f"too large: {self.label} leaps past the limit of {MAX_SAMPLES:,} samples at data "
                f"row {rows[missing.argmax()] + 1}; split the file there"
            )
        if self.seconds:
            stray = _stray(steps, period, rows, missing)
            self._set_rate(source, request, period * self.seconds, stray / period, len(steps))
            if stray > 3 * usual and stray * self.seconds > 0.25:
                request.warnings.append(
                    f"{self.label} strays by up to {stray * self.seconds:.2g} s from a steady "
                    "rate; beat times assume a steady one"
                )
        del steps
        per_unit = self.seconds * source.fs if self.seconds and source.fs else 1 / period
        for at in np.flatnonzero(missing > _LEAP).tolist():
            if leap := self._leaps.get(int(rows[at])):
                missing[at] = round(leap * per_unit) - 1
        if len(rows):
            request.notes.append(
                f"{self.label} shows {missing.sum():,.0f} missing rows, which count as samples"
            )
            source.holes = np.column_stack((rows, missing.astype(np.int64)))

    def _set_rate(
        self, source: Source, request: Request, period: float, stray: float, count: int
    ) -> None:
        # The shortest decimal that the stamps cannot tell from the measured rate.
        fs, doubt = 1 / period, max(min(stray, 0.01 / period) / count, 2e-7)
        fs = next((r for n in range(7) if abs((r := round(fs, n)) - fs) <= doubt * fs), fs)
        if source.fs is None:
            unit = {1: "s", 1e-3: "ms", 1e-6: "µs", 1e-9: "ns"}.get(self.seconds or 0)
            inferred = "" if self.unit_stated else f", which only in {unit} gives an ECG's rate"
            source.fs, source.fs_from = fs, self.label + inferred
        elif request.fs is None and not math.isclose(fs, source.fs, rel_tol=0.05):
            raise ValueError(
                f"the header says {source.fs:g} Hz but {self.label} says {fs:g} Hz: "
                "give the right one with --fs"
            )


def _usual_step(steps: Samples) -> float:
    """The step that most of the time passes in: one period, or the wait between bursts."""
    forward = np.sort(steps[:BLOCK][steps[:BLOCK] > 0]).astype(np.float64)
    if not len(forward):
        return 0.0
    # Leave out what may be gaps: the few longest steps, and those that no burst makes up for.
    forward = forward[: len(forward) - math.ceil((len(forward) - 1) / 200)]
    low, middle = np.percentile(steps[1:BLOCK], (10, 50))
    if middle > 0 and low > 0.45 * middle and forward.mean() < 3 * middle:
        forward = forward[forward <= 1.6 * middle]
    elapsed = np.cumsum(forward)
    return float(forward[np.searchsorted(elapsed, elapsed[-1] / 2)])


def _fit(steps: Samples, usual: float, *, exact: bool) -> tuple[float, Rows, Floats]:
    """The period, the rows that follow a gap, and how many rows each gap lacks."""
    # Measure from the first row of one burst to the first of another.
    fresh = steps > usual / 2
    first, last = int(fresh.argmax()), len(steps) - 1 - int(fresh[::-1].argmax())
    del fresh
    if first == last:
        first, last = 0, len(steps) - 1
    span = float(steps[first + 1 : last + 1].sum(dtype=np.float64))
    rows = np.flatnonzero(steps > 1.55 * usual)
    if not exact and _only_rounding(steps, usual, rows):
        rows = rows[steps[rows] > 2.5 * usual]
    inner = (rows > first) & (rows <= last)
    late = steps[rows].astype(np.float64) - usual
    for _ in range(3 if len(rows) else 0):
        period = (span - late[inner].sum()) / (last - first)
        late = _lasting_delay(steps, period, rows)
        late[late < max(period, usual) / 2] = 0
    period = (span - late[inner].sum()) / (last - first)
    missing = np.rint(late / period)
    # A very long gap is no whole number of periods that could be counted.
    counted = inner & (missing < (last - first) / 10)
    period = (span - late[inner & ~counted].sum()) / (last - first + missing[counted].sum())
    missing = np.where(counted, missing, np.rint(late / period))
    return period, rows[missing > 0], missing[missing > 0]


def _only_rounding(steps: Samples, usual: float, rows: Rows) -> bool:
    """Whether double steps come evenly, as when 800 Hz is stamped in whole milliseconds."""
    if abs(math.log10(usual) - round(math.log10(usual))) > 1e-3:
        return False
    spacings = np.diff(rows[steps[rows] < 2.5 * usual])
    if np.count_nonzero(steps[1:BLOCK] == 0) > len(spacings) / 2:  # or make up for repeats
        return True
    low, high = np.percentile(spacings, (10, 90)) if len(spacings) >= 10 else (0, math.inf)
    return bool(high - low <= 2)


def _lasting_delay(steps: Samples, period: float, rows: Rows) -> Floats:
    """How much later than the row before each of `rows` all of the next rows are."""
    from scipy.ndimage import minimum_filter1d

    delays = np.zeros(len(rows))
    for start in (np.unique((rows - 1) // BLOCK) * BLOCK).tolist():
        here = slice(*np.searchsorted(rows, (start + 1, start + 1 + BLOCK)))
        lag = np.cumsum(steps[start : start + BLOCK + _CATCH_UP_ROWS] - np.float64(period))
        width = _CATCH_UP_ROWS // 2 * 2 + 1
        ahead = minimum_filter1d(lag, width, mode="nearest", origin=-(width // 2))
        at = rows[here] - start
        delays[here] = ahead[at] - lag[at - 1]
    return delays


def _stray(steps: Samples, period: float, rows: Rows, missing: Floats) -> float:
    """The range of the stamps' distance from a steady rate."""
    low = high = 0.0
    for lag in _lags(steps, period, rows, missing):
        low, high = min(low, lag.min()), max(high, lag.max())
    return float(high - low)


def _lags(steps: Samples, period: float, rows: Rows, missing: Floats) -> Iterator[Floats]:
    carried = 0.0
    for start in range(1, len(steps), BLOCK):
        excess = steps[start : start + BLOCK] - np.float64(period)
        here = slice(*np.searchsorted(rows, (start, start + BLOCK)))
        excess[rows[here] - start] -= missing[here] * period
        lag = carried + np.cumsum(excess)
        carried = lag[-1]
        yield lag
