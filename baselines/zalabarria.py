"""Zalabarria, Irigoyen, Martinez and Lowe, "Online Robust R-peaks Detection in Noisy
Electrocardiograms using a Novel Iterative Smart Processing Algorithm".

Baseline removal, a cutting line, the area over the curve, and three state machines that correct
the beats of each 20 s window by their intervals (HP, the heart period).

The paper counts only 106,581 of MIT-BIH's 109,494 beats, and does not say which. Its 106,096 true
detections are 96.9 % of them all, close to what the text's version finds here: the 150 ms median
takes most of a wide ventricular beat away, and the cutting line the rest.

What the paper leaves open, with * for a choice that was fitted to MIT-BIH:

- Union and intersection are swapped in equations 11 to 18. As printed, equation 12 or 13 holds
  for every interval, so machine II removes almost every beat.
- Equation 8 cannot reach the cut-off of 0.55, so it is divided by SI - CL, which gives the stated
  range of 0 to 1. Equation 9 is a mean. The sum in equation 17 is that of its last line.
- The cutting line applies to the magnitude, for negative complexes.*
- HP is from 0.3 to 2 s. The window steps by 10 s, and decides its middle half.
- A peak is the highest point within 200 ms to either side.* Machine II removes the peak with the
  least area.*
- The `amended` version departs from the text.* Alpha is 10 in place of 5, since the paper says to
  set it for the device. The cutting line is at least 0.2 of the window's median SI, which prevents
  false beats in pauses. Machine III spares peaks over the cut-off.
"""

from collections.abc import Callable, Iterable
from itertools import pairwise
from math import nan
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import ndimage
from scipy.interpolate import CubicHermiteSpline

from ._signal import ROUNDING, Floats, Indices, average, checked, summits

MEDIAN_WIDTH = 0.15
QRS_WIDTH = 0.1
ALPHA = 5
CUT_OFF, LOWER_CUT_OFF = 0.55, 0.4
WINDOW = 20

# Not in the paper. Times are in seconds.
STEP = 10  # each window decides its middle part
PEAK_REACH = 0.2  # a peak is the highest point this far to either side
HP_MIN, HP_MAX = 0.3, 2.0

# With `amended`, fitted to MIT-BIH.
AMENDED_ALPHA = 10
LINE_FLOOR = 0.2  # of the window's median SI


class Peak(NamedTuple):
    time: float
    height: float
    area: float


def detect(signal: ArrayLike, fs: float, *, swapped: bool = True, amended: bool = True) -> Indices:
    """Return the sample indices of the beats.

    Parameters
    ----------
    swapped
        Read the union sign in equations 11 to 18 as "and", and the intersection sign as "or".
    amended
        Depart from the text where it loses ventricular beats or finds beats in pauses: the lowest
        cutting line, a floor under it, and a third machine that spares peaks over the cut-off.
    """
    ecg = checked(signal, fs)
    cleaned = cut(ecg - baseline(ecg, fs), fs, amended)
    tops = summits(cleaned, PEAK_REACH * fs)
    times, heights = tops / fs, cleaned[tops]
    areas = heights - average(cleaned, round(QRS_WIDTH * fs) | 1)[tops]  # equation 9
    peaks = list(map(Peak, times.tolist(), heights.tolist(), areas.tolist()))
    machines = Machines(swapped, amended)
    margin = (WINDOW - STEP) / 2
    beats: list[float] = []
    for start in np.arange(0, len(ecg) / fs, STEP):
        first, last = np.searchsorted(times, (start - margin, start + STEP + margin))
        found = machines.run(peaks[first:last])
        beats += [beat.time for beat in found if start <= beat.time < start + STEP]
    return np.array([round(time * fs) for time in beats], np.int64)


def baseline(ecg: Floats, fs: float) -> Floats:
    """Equations 1 and 2: medians every half width, joined by a Catmull-Rom spline."""
    centres, windows = _windows(ecg, MEDIAN_WIDTH * fs)
    points = np.median(windows, axis=1)
    spline = CubicHermiteSpline(centres, points, np.gradient(points, centres))
    return np.asarray(spline(np.arange(len(ecg))))


def cut(ecg: Floats, fs: float, amended: bool) -> Floats:
    """Equations 4 to 8: what stands above the cutting line, of either sign, from 0 to 1.

    Equation 8 divides by SI - NI, after which no peak could reach the cut-off. This divides by
    SI - CL, which gives the range that the text states.
    """
    centres, windows = _windows(ecg, fs)
    signal, noise = np.abs(windows).max(axis=1), 2 * windows.std(axis=1, ddof=1)
    line = noise + (signal - noise) * (10 - (AMENDED_ALPHA if amended else ALPHA)) / 9
    if amended:
        line = np.maximum(line, LINE_FLOOR * ndimage.median_filter(signal, 2 * WINDOW + 1))
    line, signal = (np.interp(np.arange(len(ecg)), centres, each) for each in (line, signal))
    above = np.abs(ecg) - line
    return np.where(above > ROUNDING, above / np.maximum(signal - line, above.clip(ROUNDING)), 0)


def _windows(values: Floats, width: float) -> tuple[Indices, Floats]:
    """The centres of windows that overlap by half and cover both ends, and the windows."""
    half = round(width / 2)
    padded = np.pad(values, (half, 2 * half), "reflect")
    windows = sliding_window_view(padded, 2 * half + 1)[::half]
    return np.arange(len(windows)) * half, windows


class Machines:
    """The three state machines. The loops follow the paper's text, and not its figures."""

    def __init__(self, swapped: bool, amended: bool) -> None:
        joins: list[Callable[[Iterable[bool]], bool]] = [all, any] if swapped else [any, all]
        self.union, self.intersection = joins
        self.sure = CUT_OFF if amended else np.inf

    def run(self, peaks: list[Peak]) -> list[Peak]:
        """The beats among one window's peaks."""
        beats = [peak for peak in peaks if peak.area > CUT_OFF]
        if len(beats) > 1:
            self.add_lost(beats, peaks)
            self.drop_in_sinus_rhythm(beats)
            self.drop_in_arrhythmia(beats)
        return beats

    def add_lost(self, beats: list[Peak], peaks: list[Peak]) -> None:
        """Machine I: put the best peak into each interval that is too long."""
        usual = _median_period(beats)
        i = 0
        while i < len(beats) - 1:
            start, end = beats[i].time, beats[i + 1].time
            lost = self.condition_1(_periods(beats, i - 2, 5), usual)
            between = [peak for peak in peaks if start < peak.time < end] if lost else []
            if between:
                likely = [peak for peak in between if peak.area > LOWER_CUT_OFF]
                beats.insert(i + 1, max(likely or between, key=lambda peak: peak.height))
            else:
                i += 1

    def condition_1(self, periods: list[float], usual: float) -> bool:
        """Equation 11."""
        before_2, before, hp, after, after_2 = periods
        return self.intersection(
            (
                hp > HP_MAX,
                hp > 1.7 * usual,
                self.union((1.3 * before < hp, hp > 1.3 * after)),
                hp > 1.5 * after,
                hp > 1.5 * before,
                self.union((1.3 * before < hp, 1.3 * before_2 < hp)),
                self.union((1.3 * after < hp, 1.3 * after_2 < hp)),
            )
        )

    def drop_in_sinus_rhythm(self, beats: list[Peak]) -> None:
        """Machine II, equations 12 and 13: thin out each run of short intervals, weakest first."""
        usual = _median_period(beats)
        i = 0
        while i < len(beats) - 1:
            hp, end = beats[i + 1].time - beats[i].time, i + 1
            while _periods(beats, end, 1)[0] < min(HP_MIN, 0.6 * usual):
                end += 1
            span = beats[min(end + 1, len(beats) - 1)].time - beats[max(i - 1, 0)].time
            one = self.union((hp < HP_MIN, hp < 0.6 * usual, span < 2.5 * usual))
            many = self.union((hp < HP_MIN, hp < 0.6 * usual, span >= 2.5 * usual))
            if one or many:
                beats.remove(min(beats[i : end + 1], key=lambda peak: peak.area))
            if not many:
                i += 1

    def drop_in_arrhythmia(self, beats: list[Peak]) -> None:
        """Machine III: drop a peak if the two intervals around it add up to those nearby."""
        i = 0
        while i < len(beats) - 4:
            met = self.conditions_3(_periods(beats, i, 4), i == 0)
            extra = [i + 1 + k for k in range(3) if met[k] and beats[i + 1 + k].area <= self.sure]
            if extra:
                del beats[extra[0]]
            else:
                i += 1

    def conditions_3(self, periods: list[float], first: bool) -> tuple[bool, ...]:
        """Equations 14 to 18: whether each of the three peaks between four intervals is false.

        Equation 16, for the window's end, is a case of 18. In 17 the sum is taken to be that of
        its last line, HP(i) + HP(i+1).
        """
        a, b, c, d = periods
        steady = (_near(c, d, 1.1), a + b > HP_MIN, a + b < HP_MAX)
        leading = self._split(a + b, c, d)
        return (
            (first and leading) or self.union((leading, *steady)),
            self._split(b + c, a, d),
            self._split(c + d, a, b),
        )

    def _split(self, joined: float, one: float, other: float) -> bool:
        return self.union(
            (_near(joined, one, 1.2), _near(joined, other, 1.2), one > HP_MIN, other > HP_MIN)
        )


def _near(a: float, b: float, factor: float) -> bool:
    return factor * a > b > a / factor


def _median_period(beats: list[Peak]) -> float:
    return median(second.time - first.time for first, second in pairwise(beats))


def _periods(beats: list[Peak], first: int, count: int) -> list[float]:
    """Consecutive intervals; outside the window NaN, which meets no comparison."""
    return [
        beats[i + 1].time - beats[i].time if 0 <= i < len(beats) - 1 else nan
        for i in range(first, first + count)
    ]
