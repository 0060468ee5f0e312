"""Škrlić, "A Moving Average based Real-time Filtering System for QRS Detection".

Chen and Chen's detector, and three changes that can be combined: Pan and Tompkins's front end,
a refractory period and a T-wave rule. The filters here are centred, which removes their delay.

What the paper leaves open, with * for a choice that was fitted to MIT-BIH:

- A peak is the highest point within 100 ms to either side.* This also removes most of the false
  beats that the paper has without a refractory period.
- Gamma is 0.15 with Pan and Tompkins's front end and 0.3 with Chen's, which come closest to the
  published figures.* Alpha, "random from 0.001 to 0.1", is 0.05.
- The first threshold, "0.75 %" of the first second's maximum, is taken as printed. At 75 % it
  does worse on MIT-BIH, and never starts on two svdb records.
- Equation 3 is no high-pass as printed: here it is the delayed signal less its 32-sample average.
- The derivative is the first difference, and the T-wave rule uses the averaged energy's slope.
"""

import numpy as np
from numpy.typing import ArrayLike

from mamemi.golden.jit import jit

from ._signal import Floats, Indices, average, checked, fir, summits

# The paper gives these in samples and does not change them with the rate. They are taken to be
# for MIT-BIH's 360 Hz, and scaled.
CHEN_HIGHPASS = 7 / 360
LOWPASS = 6 / 360
HIGHPASS = 32 / 360
SLOPE_WINDOW = 10 / 360

CHEN_WINDOW = 0.06
WINDOW = 0.15
PEAK_REACH = 0.1  # a peak is the highest point this far to either side
REFRACTORY = 0.2
T_WAVE_END = 0.36
ALPHA = 0.05  # the middle of the range from which the paper draws it at random
GAMMA, CHEN_GAMMA = 0.15, 0.3  # not in the paper; fitted to its results on MIT-BIH
FIRST = 0.0075  # the first threshold, as a share of the first second's maximum


def detect(
    signal: ArrayLike,
    fs: float,
    *,
    preprocess: bool = True,
    refractory: bool = True,
    t_wave: bool = False,
) -> Indices:
    """Return the sample indices of the beats. The defaults are the paper's best, PrepMin200."""
    ecg = checked(signal, fs)
    energy = pan_tompkins_energy(ecg, fs) if preprocess else chen_energy(ecg, fs)
    peaks = summits(energy, PEAK_REACH * fs)
    slopes = energy[peaks] - energy[np.maximum(peaks - round(SLOPE_WINDOW * fs), 0)]
    first = FIRST * energy[: round(fs)].max()
    blind = REFRACTORY * fs if refractory else 0.0
    wary = T_WAVE_END * fs if t_wave else 0.0
    gamma = GAMMA if preprocess else CHEN_GAMMA
    return peaks[_decide(peaks, energy[peaks], slopes, first, blind, wary, gamma)]


def chen_energy(ecg: Floats, fs: float) -> Floats:
    """The signal less its moving average, squared and averaged.

    The paper delays the signal by (M + 1) / 2, one sample more than the average's own delay.
    That adds the slope to the output, and the published figures need it.
    """
    taps = max(round(CHEN_HIGHPASS * fs) | 1, 3)
    delayed = np.append(ecg[0], ecg[:-1])
    return average((delayed - average(ecg, taps)) ** 2, CHEN_WINDOW * fs)


def pan_tompkins_energy(ecg: Floats, fs: float) -> Floats:
    """Equations 2 and 3, then the slope, squared and averaged."""
    low = average(average(ecg, LOWPASS * fs), LOWPASS * fs)
    band = low - average(low, HIGHPASS * fs)
    return average(fir(band, np.array([1.0, -1.0])) ** 2, WINDOW * fs)


@jit
def _decide(
    times: Indices,
    heights: Floats,
    slopes: Floats,
    threshold: float,
    blind: float,
    wary: float,
    gamma: float,
) -> Indices:
    """Which peaks are beats, by equation 1."""
    beats = np.zeros(len(times), np.bool_)
    last = -1
    for peak in range(len(times)):
        gap = times[peak] - times[last] if last >= 0 else np.inf
        t_wave = gap < wary and slopes[peak] < slopes[last] / 2
        if heights[peak] > threshold and gap >= blind and not t_wave:
            threshold = ALPHA * gamma * heights[peak] + (1 - ALPHA) * threshold
            beats[peak] = True
            last = peak
    return np.flatnonzero(beats)
