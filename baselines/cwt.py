"""Romero, Grundlehner and Penders, "Robust Beat Detector for Ambulatory Cardiac Monitoring".

Modulus maxima of a continuous wavelet transform, against a threshold that follows the highest
of them in each analysis window, and the paper's three optimisation steps.

The wavelet is a Mexican hat. Step 3 compares an interval with the mean of the last eight. The
paper's 99.65 / 99.79 is taken to be for the 24 records of its table. Nothing here was fitted.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import lfilter

from ._signal import Floats, Indices, checked, fir, maxima

# The paper's text gives none of these, so they are this project's choices.
FREQUENCIES = (15, 16, 17, 18)  # where the wavelet's spectrum peaks at each scale, in Hz
WINDOW = 3.0
FRACTION = 0.3  # of the window's highest modulus
SAME_BEAT = 0.25  # maxima closer than this belong to one QRS complex
ABRUPT = 1.5  # step 3: a change of the interval by this factor, and of the threshold in reply

WEIGHT = 0.5  # w in equation 1
SCALES_NEEDED = 2


def detect(signal: ArrayLike, fs: float, *, steps: int = 2) -> Indices:
    """Return the sample indices of the beats, after 0 to 3 of the optimisation steps."""
    if steps not in range(4):
        raise ValueError(f"steps must be 0, 1, 2 or 3, not {steps!r}")
    ecg = checked(signal, fs)
    moduli = np.abs([fir(ecg, mexican_hat(hz, fs)) for hz in FREQUENCIES])
    peaks = maxima(moduli.max(axis=0))
    limits = thresholds(moduli, round(WINDOW * fs), WEIGHT if steps >= 1 else 0)
    # How far each maximum is over the threshold, at the last scale that has to agree.
    excess = moduli[:, peaks] / limits[:, peaks // round(WINDOW * fs)]
    strength = np.sort(excess, axis=0)[-SCALES_NEEDED if steps >= 2 else -1]
    heights = moduli[:, peaks].max(axis=0)
    over = np.flatnonzero(strength > (1 / ABRUPT if steps == 3 else 1))
    over = over[_highest(peaks[over], heights[over], SAME_BEAT * fs)]
    return by_rhythm(peaks[over], strength[over]) if steps == 3 else peaks[over]


def mexican_hat(hz: float, fs: float) -> Floats:
    """The wavelet at the scale whose spectrum peaks at `hz`, with unit energy."""
    sigma = fs * np.sqrt(2) / (2 * np.pi * hz)
    t = np.arange(-round(4.5 * sigma), round(4.5 * sigma) + 1) / sigma
    wavelet = (1 - t**2) * np.exp(-(t**2) / 2)
    wavelet -= wavelet.mean()
    return np.asarray(wavelet / np.linalg.norm(wavelet))


def thresholds(moduli: Floats, window: int, weight: float) -> Floats:
    """Equation 1: a threshold for each scale and window."""
    starts = np.arange(0, moduli.shape[1], window)
    current = FRACTION * np.maximum.reduceat(moduli, starts, axis=1)
    smoothed, _ = lfilter([1 - weight], [1, -weight], current, zi=weight * current[:, :1])
    return np.asarray(np.maximum(smoothed, np.finfo(np.float32).tiny))


def by_rhythm(times: Indices, strength: Floats) -> Indices:
    """Step 3: a higher threshold for a beat that comes early, a lower one when one is overdue."""
    beats: list[int] = []
    for time, excess in zip(times.tolist(), strength.tolist(), strict=True):
        needed = 1.0
        if len(beats) > 8:
            change = (time - beats[-1]) / ((beats[-1] - beats[-9]) / 8)
            needed = ABRUPT if change < 1 / ABRUPT else 1 / ABRUPT if change > ABRUPT else 1
        if excess > needed:
            beats.append(time)
    return np.array(beats, np.int64)


def _highest(times: Indices, heights: Floats, reach: float) -> Indices:
    """Of maxima within `reach` of each other, the highest."""
    kept: list[int] = []
    when, how_high = times.tolist(), heights.tolist()
    for index in range(len(when)):
        if not kept or when[index] - when[kept[-1]] >= reach:
            kept.append(index)
        elif how_high[index] > how_high[kept[-1]]:
            kept[-1] = index
    return np.array(kept, np.int64)
