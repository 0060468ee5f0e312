"""What the reference models share: their input check and a few filters."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage
from scipy.signal import resample_poly

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Detector = Callable[[ArrayLike, float], Indices]

MIN_FS = 100
ROUNDING = 1e-9  # in mV or mV², far below any ECG: all that filters leave of a flat line


def checked(signal: ArrayLike, fs: float) -> Floats:
    """`signal` as floats that start at 0, so that no filter rings with the DC offset."""
    ecg = np.asarray(signal, np.float64)
    if not (math.isfinite(fs) and fs >= MIN_FS):
        raise ValueError(f"fs must be at least {MIN_FS} Hz, not {fs!r}")
    if ecg.ndim != 1:
        raise ValueError(f"the signal must be one lead, not of shape {ecg.shape}")
    if len(ecg) < fs:
        raise ValueError(f"the signal must last a second or more, not {len(ecg)} samples")
    if not np.isfinite(ecg).all():
        raise ValueError(f"sample {np.argmin(np.isfinite(ecg))} is not a number: fill the gaps")
    return np.asarray(ecg - ecg[0])


def average(values: Floats, width: float) -> Floats:
    """The moving average over `width` samples, centred."""
    # A running sum, as in `ndimage.uniform_filter1d`, would drift and ripple on flat stretches.
    taps = max(round(width), 1)
    return fir(values, np.full(taps, 1 / taps))


def fir(values: Floats, taps: Floats) -> Floats:
    """`values` through a filter, less half the filter's length of delay."""
    return np.asarray(ndimage.convolve1d(values, taps, mode="nearest"))


def maxima(values: Floats) -> Indices:
    """Where `values` stops rising and is above rounding noise."""
    middle = values[1:-1]
    return np.flatnonzero((middle > values[:-2]) & (middle >= values[2:]) & (middle > ROUNDING)) + 1


def summits(values: Floats, reach: float) -> Indices:
    """The `maxima` with nothing higher within `reach` samples."""
    peaks = maxima(values)
    around = ndimage.maximum_filter1d(values, 2 * round(reach) + 1)
    return np.asarray(peaks[values[peaks] >= around[peaks]])


def at_rate(rate: float, detect: Callable[[Floats], Indices], ecg: Floats, fs: float) -> Indices:
    """Run a detector that is defined for one sample rate on a signal at another."""
    ratio = Fraction(rate / fs).limit_denominator(1000)
    beats = detect(resample_poly(ecg, ratio.numerator, ratio.denominator, padtype="edge"))
    samples: Indices = np.rint(beats / float(ratio)).astype(np.int64)
    return np.unique(samples.clip(0, len(ecg) - 1))
