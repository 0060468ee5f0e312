"""Romero's time-domain comparator, which the paper describes only as based on Pan and Tompkins.

This is their 1985 detector at its own 200 Hz: running levels of signal and noise peaks on both
the band-passed and the integrated signal, a search back for a missed beat, and the T-wave rule.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._signal import Floats, Indices, at_rate, average, checked, fir, summits

RATE = 200
LEARNING = 2 * RATE
WINDOW = 30
REFRACTORY = 40
T_WAVE_END = 72
MISSED = 1.66  # times the mean of the last eight intervals


def detect(signal: ArrayLike, fs: float) -> Indices:
    """Return the sample indices of the beats."""
    return at_rate(RATE, _detect, checked(signal, fs), fs)


@dataclass
class _Levels:
    """Running heights of the signal and the noise peaks in one waveform."""

    signal: float
    noise: float

    @property
    def threshold(self) -> float:
        return self.noise + (self.signal - self.noise) / 4


def _detect(ecg: Floats) -> Indices:
    low = fir(ecg, np.convolve(np.ones(6), np.ones(6)) / 36)
    band = low - average(low, 32)
    slope = fir(band, np.array([2, 1, 0, -1, -2]) / 8)
    energy = average(slope**2, WINDOW)
    peaks = summits(energy, REFRACTORY / 2)
    around = (peaks[:, None] + np.arange(-WINDOW // 2, WINDOW // 2 + 1)).clip(0, len(ecg) - 1)
    heights = np.column_stack((energy[peaks], np.abs(band[around]).max(axis=1)))
    levels = [
        _Levels(start.max() / 3, start.mean() / 2)
        for start in (energy[:LEARNING], np.abs(band[:LEARNING]))
    ]
    slopes = np.abs(slope[around]).max(axis=1)
    beats = _decide(peaks.tolist(), heights.tolist(), slopes.tolist(), levels)
    return np.unique(around[beats, np.abs(band[around[beats]]).argmax(axis=1)])


def _decide(
    times: list[int], heights: list[list[float]], slopes: list[float], levels: list[_Levels]
) -> list[int]:
    """Which peaks are beats."""
    beats: list[int] = []

    def passes(peak: int, share: float) -> bool:
        gap = times[peak] - times[beats[-1]] if beats else np.inf
        if gap < REFRACTORY or (gap < T_WAVE_END and slopes[peak] < slopes[beats[-1]] / 2):
            return False
        return all(h > share * at.threshold for h, at in zip(heights[peak], levels, strict=True))

    def accept(peak: int, weight: float) -> None:
        beats.append(peak)
        for height, level in zip(heights[peak], levels, strict=True):
            level.signal += weight * (height - level.signal)

    spare: list[int] = []  # peaks since the last beat that passed half the thresholds
    for peak, time in enumerate(times):
        if spare and time - times[beats[-1]] > MISSED * _interval(times, beats):
            accept(max(spare, key=lambda each: heights[each][0]), 1 / 4)
            spare = [each for each in spare if each > beats[-1] and passes(each, 1 / 2)]
        if passes(peak, 1):
            accept(peak, 1 / 8)
            spare = []
            continue
        if beats and passes(peak, 1 / 2):
            spare.append(peak)
        for height, level in zip(heights[peak], levels, strict=True):
            level.noise += (height - level.noise) / 8
    return beats


def _interval(times: list[int], beats: list[int]) -> float:
    recent = beats[-9:]
    return (times[recent[-1]] - times[recent[0]]) / (len(recent) - 1) if len(recent) > 1 else RATE
