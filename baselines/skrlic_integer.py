"""Škrlić's PrepMin200 in causal integer arithmetic: the specification of `skrlic_rtl`.

To keep the hardware small, the input loses its low bits, the slope saturates and is squared only
roughly, alpha is 1/16 and gamma 3/16. A peak is the highest point of the refractory period, and
the threshold starts from a constant, since hardware cannot look at the first second in advance.

These choices, and the gain of about 50 codes/mV, were fitted to MIT-BIH.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mamemi.golden import Config, Results
from mamemi.golden.config import MAX_FS
from mamemi.golden.jit import jit
from mamemi.golden.millivolts import to_codes
from mamemi.golden.results import blank_results, check_codes

from ._signal import Indices, at_rate, checked
from .skrlic import HIGHPASS, LOWPASS, REFRACTORY, WINDOW

Words = NDArray[np.int64]

SLOPE_BITS = 8
SQUARE_STEPS = 5  # how many of the slope's top bits multiply it
SLOPE_UNITS = 5  # wanted for 1 mV/s, so that only the steepest QRS complexes saturate
ALPHA_SHIFT = 4


@dataclass(frozen=True)
class Sizes:
    """The windows, in samples, and shifts that follow from a `Config`. Its profile is ignored."""

    shift: int  # to the left, of an ADC code
    lowpass: int
    highpass: int  # a power of two
    window: int
    refractory: int
    blind: int  # samples after reset in which nothing is computed; a power of two
    first_level: int
    energy_bits: int
    amplitude_shift: int  # to the right, so that any energy fits `result_amplitude`

    @classmethod
    def of(cls, config: Config) -> "Sizes":
        """The sizes for this ADC."""
        lowpass, window = config.samples(LOWPASS), config.samples(WINDOW)
        energy_bits = (window << SLOPE_BITS + 1).bit_length()
        return cls(
            shift=round(math.log2(SLOPE_UNITS * config.fs / config.gain / lowpass**2)),
            lowpass=lowpass,
            highpass=1 << round(math.log2(HIGHPASS * config.fs)),
            window=window,
            refractory=config.samples(REFRACTORY),
            blind=1 << window.bit_length(),
            first_level=20 * window,
            energy_bits=energy_bits,
            amplitude_shift=max(energy_bits - config.bits - 1, 0),
        )

    @property
    def latency(self) -> int:
        """Samples from an R peak to the result that reports it."""
        return self.lowpass - 1 + (self.highpass + self.window) // 2 + self.refractory


def run(codes: ArrayLike, config: Config) -> Results:
    """What the core gives for these codes after reset. `amplitude` is the peak's energy."""
    sizes = Sizes.of(config)
    x = check_codes(codes, config).astype(np.int64) - config.code_min
    x = x << sizes.shift if sizes.shift > 0 else x >> -sizes.shift
    step = x - _delayed(x, sizes.lowpass)
    step[: sizes.blind] = 0
    low = _moving_sum(step.cumsum(), sizes.lowpass)  # equation 2
    # Equation 3 and the derivative, which cancels its integrator.
    half = sizes.highpass // 2
    slope = _delayed(low, half) - _delayed(low, half + 1)
    slope -= (low - _delayed(low, sizes.highpass)) // sizes.highpass
    energy = _moving_sum(_SQUARES[np.abs(slope).clip(max=len(_SQUARES) - 1)], sizes.window)
    out = blank_results(len(x))
    outputs = out.beat, out.rr, out.amplitude, out.trigger
    _decide(energy, sizes.first_level, sizes.refractory, (1 << config.rr_bits) - 1, *outputs)
    out.amplitude[:] >>= sizes.amplitude_shift
    return out


def detect(signal: ArrayLike, fs: float) -> Indices:
    """Return the sample indices of the beats that the core finds, with the default ADC."""
    if MAX_FS < fs < math.inf:
        return at_rate(MAX_FS, lambda ecg: detect(ecg, MAX_FS), checked(signal, fs), fs)
    config = Config(fs=fs)
    sizes = Sizes.of(config)
    codes = np.pad(to_codes(checked(signal, fs), config), (0, sizes.latency), "edge")
    beats = np.flatnonzero(run(codes, config).beat) - sizes.latency
    return beats[beats >= 0]


def _squares() -> Words:
    """Each slope's square over 128, as shifts and adds give it."""
    slopes = np.arange(1 << SLOPE_BITS)
    terms = [(slopes >> SLOPE_BITS - 1 - k & 1) * (slopes >> k) for k in range(SQUARE_STEPS)]
    return np.asarray(np.sum(terms, axis=0))


_SQUARES = _squares()


def _delayed(values: Words, samples: int) -> Words:
    return np.pad(values, (samples, 0))[: len(values)]


def _moving_sum(values: Words, width: int) -> Words:
    return (values - _delayed(values, width)).cumsum()


@jit
def _decide(
    energy: Words,
    level: int,
    refractory: int,
    longest_rr: int,
    beat: NDArray[np.bool_],
    rr: NDArray[np.int32],
    amplitude: NDArray[np.int32],
    trigger: NDArray[np.bool_],
) -> None:
    """Equation 1. `level` is the running height of the peaks: the threshold over gamma."""
    peak, peak_time, last = 0, 0, -1
    for now in range(len(energy)):
        threshold = ((level >> 1) + (level >> 2)) >> 2
        if energy[now] > max(peak, threshold):
            trigger[now] = peak == 0
            peak, peak_time = energy[now], now
        if peak and now - peak_time == refractory:
            beat[now], amplitude[now] = True, peak
            rr[now] = min(now - last, longest_rr) if last >= 0 else 0
            level += (peak - level) >> ALPHA_SHIFT
            peak, last = 0, now
