"""Pais and Rufiner, "Wavelet Packet and Matched Filter inspired QRS Detector" (WAPID).

A wavelet-packet atom as matched filter, its output's power over 100 ms, and Christov's combined
threshold, at 250 Hz. The paper's classical comparator has linear filters in the atom's place.

What the paper leaves open:

- "Daubechies 4" has four vanishing moments, and the bands are in order of frequency, so that atom
  5.2 is 7.8 to 11.7 Hz.
- The atom is its middle 64 samples. As in the paper, that length was chosen on six random records
  of MIT-BIH: 101, 108, 113, 114, 116 and 117.
- The threshold has Christov's own parameters, with the gain of F scaled to 250 Hz.
- The classical band-pass is a Butterworth of two sections, from 9 to 25 Hz.
- A beat is at the top of the power's hump, less the filter's delay.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import pywt
from numpy.typing import ArrayLike
from scipy import ndimage
from scipy.signal import butter, sosfilt

from mamemi.golden.jit import jit

from ._signal import ROUNDING, Floats, Indices, at_rate, average, checked, fir

RATE = 250
WINDOW = 25
REFRACTORY = 68  # 270 ms

# Christov's threshold M + F + R. The paper fits its parameters and does not print them, so
# these are his own.
STEEP = 0.6  # M, as a share of the last five beats' heights
INTEGRATING = 360 / RATE / 150  # F's gain per sample: his 1/150 is for 360 Hz


def detect(
    signal: ArrayLike, fs: float, *, wavelet: str = "db4", level: int = 5, band: int = 2
) -> Indices:
    """Return the sample indices of the beats. The defaults are the paper's best atom, 5.2."""
    taps = atom(wavelet, level, band)
    return at_rate(RATE, partial(_beats, partial(fir, taps=taps)), checked(signal, fs), fs)


def detect_classic(signal: ArrayLike, fs: float) -> Indices:
    """Return the sample indices of the beats that the paper's classical comparator finds."""
    return at_rate(RATE, partial(_beats, classic_filter), checked(signal, fs), fs)


def atom(wavelet: str, level: int, band: int) -> Floats:
    """Equation 2's template: the middle of an atom, by its energy.

    Bands count up in frequency, as in WaveLab, which the paper used. The paper keeps 32 samples
    at level 4, so this keeps 2 ** (level + 1).
    """
    if not 0 <= band < 1 << level:
        raise ValueError(f"level {level} has bands 0 to {(1 << level) - 1}, not {band}")
    packet = pywt.WaveletPacket(np.zeros(32 << level), wavelet, "periodization", level)
    packet.get_level(level, "freq")[band].data[16] = 1
    whole = packet.reconstruct(update=False)
    middle = round(np.average(np.arange(len(whole)), weights=whole**2))
    taps = whole[middle - (1 << level) : middle + (1 << level)]
    return np.asarray((taps - taps.mean()) / taps.std())


def classic_filter(ecg: Floats) -> Floats:
    """A comb against 50 Hz, a high-pass at 0.8 Hz, and two short IIR filters around 15 Hz."""
    highpass = butter(8, 0.8, "highpass", fs=RATE, output="sos")
    bandpass = butter(2, (9, 25), "bandpass", fs=RATE, output="sos")
    return np.asarray(sosfilt(np.vstack((highpass, bandpass)), average(ecg, RATE / 50)))


def _beats(front_end: Callable[[Floats], Floats], ecg: Floats) -> Indices:
    power = average(front_end(ecg) ** 2, WINDOW)
    beats = np.flatnonzero(_christov(power, integrating_threshold(power)))
    # Neither filter is symmetric: take off the delay that it gives a narrow R wave.
    r_wave = np.exp(-((np.arange(-RATE, RATE) / (0.01 * RATE)) ** 2) / 2)
    return beats - (average(front_end(r_wave) ** 2, WINDOW).argmax() - RATE)


def integrating_threshold(power: Floats) -> Floats:
    """Christov's F, which rises with noise.

    He adds the maximum of the latest 50 ms of a 350 ms window and takes off that of its earliest
    50 ms, which comes to a moving sum over 300 ms.
    """
    recent = ndimage.maximum_filter1d(power, 13, origin=6, mode="nearest")
    return np.asarray(INTEGRATING * np.convolve(recent, np.ones(75))[: len(power)])


@jit
def _christov(power: Floats, f: Floats) -> Floats:
    """Mark the top of each hump that reaches M + F + R."""
    beats = np.zeros(len(power))
    heights = np.full(5, STEEP * power[: 5 * RATE].max())
    intervals = np.full(5, float(RATE))
    m, expected, last, count = heights.mean(), intervals.mean(), -REFRACTORY, 0
    for now in range(len(power)):
        gap = now - last
        if gap < REFRACTORY:
            continue
        # M falls to 60 % from 0.2 to 1.2 s after a beat. R falls 1.4 times more slowly, through
        # the last third of the expected interval.
        fall = 0.4 * m / RATE
        steep_slope = m - fall * min(gap - 0.2 * RATE, RATE)
        expectation = -fall / 1.4 * min(max(gap - 2 / 3 * expected, 0), expected / 3)
        if power[now] > max(steep_slope + f[now] + expectation, ROUNDING):
            top = now + power[now : now + RATE // 5].argmax()
            height, before = STEEP * power[top], heights[(count - 1) % 5]
            heights[count % 5] = 1.1 * before if height > 1.5 * before > ROUNDING else height
            if count:
                intervals[count % 5] = gap
            m, expected, last, count = heights.mean(), intervals.mean(), now, count + 1
            beats[top] = 1
    return beats
