"""Made-up recordings for the rhythm unit's tests."""

import numpy as np

from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.evaluation.rhythm_reference import draw

FS = 250


def steady(rate, seconds):
    return np.full(round(seconds * rate / 60), 60 / rate)


def fibrillating(seconds, seed=0):
    intervals = np.random.default_rng(seed).lognormal(np.log(0.62), 0.22, round(seconds * 2))
    return intervals[np.cumsum(intervals) < seconds]


def ecg(*intervals, wide=(), hiss=0.01):
    """Millivolts at `FS` and their beats, of which those numbered in `wide` are ventricular."""
    record = draw("", np.concatenate(intervals))
    signal, times = record.signal, np.arange(-FS // 4, FS // 2) / FS
    usual = draw("", np.zeros(0)).signal[FS + np.arange(-FS // 4, FS // 2)]
    odd = -1.3 * np.exp(-0.5 * (times / 0.03) ** 2) + 0.5 * np.exp(
        -0.5 * ((times - 0.2) / 0.06) ** 2
    )
    for beat in record.beats[list(wide)]:
        signal[beat + np.arange(-FS // 4, FS // 2)] += odd - usual
    return signal + np.random.default_rng(0).normal(0, hiss, len(signal)), record.beats


def eventful():
    """Millivolts at `FS` with every label and every kind of episode."""
    early, run = [0.5, 1.0, *steady(75, 5)], [0.45, 0.4, 0.4, 0.4, 1.2, *steady(75, 5)]
    slow, fast = steady(40, 20), steady(150, 10)
    parts = steady(75, 16), early, run, [4.0], slow, fast, fibrillating(45), steady(75, 30)
    signal, _ = ecg(*parts, wide=range(29, 33))
    noise = np.random.default_rng(1).normal(0, 0.8, 8 * FS)
    made_up = synthetic_ecg(25, FS, pauses=[(14, 5)]).signal
    return np.concatenate((signal, noise, signal[: 15 * FS], np.zeros(6 * FS), made_up))
