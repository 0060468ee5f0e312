"""Disturbances that a detector should survive. Each takes a `Record` and returns a new one."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .record import Record

Disturbance = Callable[[Record], Record]

NOISES = ("em", "ma", "bw")  # nstdb's electrode motion, muscle artefact and baseline wander
SNRS = tuple(range(-10, 11))  # dB, as Romero et al. sweep them


def unchanged(record: Record) -> Record:
    """No disturbance."""
    return record


def excerpt(record: Record, start: float, seconds: float) -> Record:
    """A part of a record."""
    first, stop = int(start * record.fs), int((start + seconds) * record.fs)
    inside = (record.beats >= first) & (record.beats < stop)
    return replace(
        record,
        signal=record.signal[first:stop].copy(),
        beats=record.beats[inside] - first,
        symbols=None if record.symbols is None else record.symbols[inside],
        flutter=record.flutter - first,
    )


def scale(record: Record, factor: float, *, start: float = 0) -> Record:
    """Multiply the signal from `start` seconds on. A factor of -1 inverts it."""
    signal = record.signal.copy()
    signal[round(start * record.fs) :] *= factor
    return _changed_from(start, record, signal)


def add_hum(record: Record, hz: float, *, millivolts: float = 0.3) -> Record:
    """Add a sine wave whose peak is `millivolts`."""
    phase = 2 * np.pi * hz / record.fs * np.arange(len(record.signal))
    return replace(record, signal=record.signal + millivolts * np.sin(phase))


def add_spikes(record: Record, *, start: float = 100) -> Record:
    """Hold the signal at +5 mV for 28 ms, three times, 0.8 s apart."""
    signal = record.signal.copy()
    for time in (start, start + 0.8, start + 1.6):
        first = round(time * record.fs)
        signal[first : first + round(0.028 * record.fs)] = 5
    return _changed_from(start, record, signal)


def standstill(record: Record, start: float, stop: float) -> Record:
    """Ventricular standstill from `start` to `stop` seconds: the P waves go on alone.

    A line replaces each beat, from 70 ms before its R peak to the end of its T wave. That is taken
    to be 0.42 s after the peak at 60 a minute, and follows the square root of the interval.
    """
    signal, beats, fs = record.signal.copy(), record.beats, record.fs
    cut = (beats >= start * fs) & (beats < stop * fs)
    intervals = np.diff(beats, append=beats[-1:] + round(fs))
    usual = float(np.median(intervals[cut])) if cut.any() else fs
    for beat, interval in zip(beats[cut], intervals[cut], strict=True):
        first = max(beat - round(0.07 * fs), 0)
        last = beat + round(min(0.42 * np.sqrt(max(usual, interval) * fs), 0.55 * fs))
        last = min(last, beat + max(interval - round(0.07 * fs), 1), len(signal) - 1)
        signal[first : last + 1] = np.linspace(signal[first], signal[last], last + 1 - first)
    symbols = None if record.symbols is None else record.symbols[~cut]
    return replace(record, signal=signal, beats=beats[~cut], symbols=symbols)


def _changed_from(start: float, record: Record, signal: NDArray[np.float64]) -> Record:
    if start and start * record.fs >= len(signal):
        return replace(record, notes=(*record.notes, f"ends before the disturbance at {start:g} s"))
    return replace(record, signal=signal)


def resample(record: Record, fs: float) -> Record:
    """Change the sample rate, with an anti-aliasing filter. The reference moves along."""
    from scipy.signal import resample_poly  # slow to import

    ratio = Fraction(fs / record.fs).limit_denominator(10_000)
    if ratio == 1 or not len(record.signal):
        return replace(record, fs=fs)
    # The filter's phases differ a little in gain, which would turn an offset into a tone.
    offset = np.nanmean(record.signal) if np.isfinite(record.signal).any() else 0
    signal = offset + resample_poly(
        record.signal - offset, ratio.numerator, ratio.denominator, padtype="edge"
    )
    beats, flutter = (
        np.rint(samples * float(ratio)).astype(np.int64).clip(max=len(signal) - 1)
        for samples in (record.beats, record.flutter)
    )
    return replace(record, signal=signal, fs=fs, beats=beats, flutter=flutter)


def add_noise(record: Record, noise: Record, snr: float) -> Record:
    """Add recorded noise throughout, repeated if it is short, at `snr` dB.

    The ratio is `qrs_power` to `noise_power`, as in the MIT-BIH Noise Stress Test Database.
    """
    samples = resample(noise, record.fs).signal
    gain = np.sqrt(qrs_power(record) / noise_power(samples, record.fs) / 10 ** (snr / 10))
    added = gain * np.resize(samples - samples.mean(), len(record.signal))
    return replace(record, signal=record.signal + added)


def qrs_power(record: Record) -> float:
    """The power in mV² of a sine wave as tall, peak to peak, as the first 300 normal beats.

    A record with no normal beat, such as a paced one, is measured on the beats that it has.
    """
    half = round(0.05 * record.fs)
    beats = record.normal_beats if len(record.normal_beats) else record.beats
    spans = [record.signal[max(beat - half, 0) : beat + half + 1] for beat in beats[:300]]
    heights = np.array([np.ptp(span) for span in spans])
    return _trimmed_mean(heights, f"record {record.name} has no QRS complex") ** 2 / 8


def noise_power(noise: NDArray[np.float64], fs: float) -> float:
    """The square of the typical rms in each of the first 300 seconds, about that second's mean."""
    width = round(fs)
    seconds = noise[: min(len(noise) // width, 300) * width].reshape(-1, width)
    return _trimmed_mean(seconds.std(axis=1), "the noise is flat or shorter than a second") ** 2


def _trimmed_mean(values: NDArray[np.float64], fault: str) -> float:
    """The mean without the highest and lowest 5 %."""
    values = np.sort(values[np.isfinite(values)])
    cut = len(values) // 20
    kept = values[cut : len(values) - cut]
    if not kept.any():
        raise ValueError(f"cannot set a signal-to-noise ratio: {fault}")
    return float(kept.mean())


# What `mamemi evaluate --stress` runs: a key for programs, a label for people, and the function.
DISTURBANCES: dict[str, tuple[str, Disturbance]] = {
    "clean": ("as recorded", unchanged),
    "inverted": ("inverted", partial(scale, factor=-1)),
    "quarter": ("amplitude × 1/4", partial(scale, factor=0.25)),
    "quadruple": ("amplitude × 4", partial(scale, factor=4)),
    "hum50": ("0.3 mV of 50 Hz hum", partial(add_hum, hz=50)),
    "hum60": ("0.3 mV of 60 Hz hum", partial(add_hum, hz=60)),
    "drop": ("drops to 1/4 at 5 min", partial(scale, factor=0.25, start=300)),
    "spikes": ("three 5 mV spikes at 100 s", add_spikes),
    **{
        f"fs{fs}": (f"resampled to {fs} Hz", partial(resample, fs=fs))
        for fs in (128, 250, 500, 1000)
    },
}
