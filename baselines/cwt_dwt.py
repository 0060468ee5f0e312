"""Romero's DWT comparator, which the paper describes only as that of Martínez and others (2004).

A quadratic spline wavelet at four dyadic scales without decimation, at 250 Hz. A QRS complex is
a pair of opposite modulus maxima that show at every scale; the beat is the zero between them.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ._signal import Floats, Indices, at_rate, checked, fir, maxima

RATE = 250
EXCERPT = 1 << 16  # samples that share thresholds
SHARES = (1, 1, 1, 0.5)  # each scale's threshold, in RMS of that scale
DRIFT = 5  # samples that a maximum may move from scale to scale
PAIR = 30  # the two slopes of one wave are at most 120 ms apart
REFRACTORY = 50
MISSED = 1.5  # times the recent interval: then search back at half the thresholds


def detect(signal: ArrayLike, fs: float) -> Indices:
    """Return the sample indices of the beats."""
    return at_rate(RATE, _detect, checked(signal, fs), fs)


def transform(ecg: Floats) -> list[Floats]:
    """The algorithme à trous, centred: the signal's slope at scales 2, 4, 8 and 16."""
    details = []
    for scale in range(4):
        details.append(fir(ecg, _spread([2, -2], 1 << scale)))
        ecg = fir(ecg, _spread([1 / 8, 3 / 8, 3 / 8, 1 / 8], 1 << scale))
    return details


def _spread(taps: list[float], step: int) -> Floats:
    spread = np.zeros((len(taps) - 1) * step + 1)
    spread[::step] = taps
    return spread


def _detect(ecg: Floats) -> Indices:
    details = transform(ecg)
    lines, strength = _lines(details)
    slope = details[2][lines]
    beats = _waves(details[1], lines[strength > 1], slope[strength > 1])
    spare = _waves(details[1], lines[strength > 0.5], slope[strength > 0.5])
    return _search_back(beats, spare)


def _lines(details: list[Floats]) -> tuple[Indices, Floats]:
    """The third scale's modulus maxima, and how far each is over the threshold where weakest."""
    lines = maxima(np.abs(details[2]))
    signs = np.sign(details[2][lines])
    around = (lines[:, None] + np.arange(-DRIFT, DRIFT + 1)).clip(0, len(details[2]) - 1)
    excerpts = max(round(len(details[2]) / EXCERPT), 1)
    strength = np.full(len(lines), np.inf)
    for detail, share in zip(details, SHARES, strict=True):
        parts = np.array_split(detail, excerpts)
        rms = np.concatenate([np.full(len(part), np.sqrt(np.mean(part**2))) for part in parts])
        height = (detail[around] * signs[:, None]).max(axis=1)
        strength = np.minimum(strength, height / (share * rms[lines] + np.finfo(np.float32).tiny))
    return lines, strength


def _waves(fine: Floats, lines: Indices, slope: Floats) -> Indices:
    """The zero between each pair of opposite lines; within the refractory period, the steepest."""
    paired = np.flatnonzero((np.diff(lines) <= PAIR) & (slope[:-1] * slope[1:] < 0))
    sizes = np.abs(slope[paired] - slope[paired + 1]).tolist()
    kept: list[tuple[int, int, float]] = []
    for pair, size in zip(paired.tolist(), sizes, strict=True):
        if not kept or lines[pair] - kept[-1][0] >= REFRACTORY:
            kept.append((lines[pair], pair, size))
        elif size > kept[-1][2]:
            kept[-1] = (lines[pair], pair, size)
    zeros = [
        start + np.argmax(np.sign(slope[pair]) * fine[start : lines[pair + 1]].cumsum()) + 1
        for start, pair, _ in kept
    ]
    return np.array(zeros, np.int64)


def _search_back(beats: Indices, spare: Indices) -> Indices:
    """Add the spare waves that lie in intervals much longer than those around them."""
    if len(beats) < 2:
        return beats
    intervals = np.diff(beats)
    long = intervals > MISSED * ndimage.median_filter(intervals, 9, mode="nearest")
    spare = spare[(spare > beats[0]) & (spare < beats[-1])]
    slot = np.searchsorted(beats, spare) - 1
    clear = np.minimum(spare - beats[slot], beats[slot + 1] - spare) >= REFRACTORY
    return np.union1d(beats, spare[long[slot] & clear])
