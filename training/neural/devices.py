"""What electrodes and amplifiers do to an excerpt, other than add noise."""

import numpy as np
from scipy.signal import butter, lfilter

from .chance import Chance, Floats
from .hearts import Excerpt


def distort(excerpt: Excerpt, times: Floats, fs: float, size: float, chance: Chance) -> None:
    """Now and then, change the gain, filter or clip an excerpt whose QRS is `size` high."""
    signal = excerpt.signal - np.median(excerpt.signal[::8])
    if chance.happens(0.2):  # breathing, or an uneven contact
        signal *= np.exp(0.2 * chance.drift(times, chance.ratio(0.4, 2)))
    if chance.happens(0.08):
        signal *= np.interp(
            times - chance.between(0, times[-1]), (0, 0.2), (1, chance.ratio(0.2, 5))
        )
    if chance.happens(0.12):
        high_pass = butter(1 + chance.index(2), chance.ratio(0.5, 7), "high", fs=fs)
        signal = lfilter(*high_pass, signal - signal[0])
    if chance.happens(0.12):
        hz = chance.ratio(18, 45)
        signal = lfilter(*butter(2, hz, fs=fs), signal - signal[0])
        excerpt.beats = excerpt.beats + 0.225 / hz
    if chance.happens(0.03):
        signal = signal.clip(-size * chance.ratio(0.3, 1), size * chance.ratio(0.3, 1))
    excerpt.signal = signal


def end_recording(excerpt: Excerpt, times: Floats, end: float) -> None:
    """Hold the signal from `end` on, as is done after a recording to bring out its last beat."""
    last = np.searchsorted(times, end)
    excerpt.signal[last:] = excerpt.signal[last]
    cut = excerpt.beats[abs(excerpt.beats - end - 0.005) < 0.02]
    excerpt.beats = excerpt.beats[excerpt.beats < end]
    excerpt.unlabelled = np.concatenate((excerpt.unlabelled, cut[:, None] + (-0.08, 0.08)))


def drop_out(excerpt: Excerpt, times: Floats, chance: Chance) -> tuple[float, float]:
    """Hold the signal still for a while, as when a lead comes off. Return from when to when."""
    held = np.flatnonzero(chance.span(times, 1, 20))
    if not len(held):
        return 0, 0
    signal, first, last = excerpt.signal, held[0], held[-1]
    if chance.happens(0.5):  # it carries on without a step
        signal[last:] += signal[first] - signal[last]
    signal[first:last] = signal[first]
    start, end = times[first], times[last]
    beats = excerpt.beats
    cut = beats[np.minimum(abs(beats - start), abs(beats - end)) < 0.05]
    excerpt.beats = beats[(beats < start) | (beats > end)]
    excerpt.unlabelled = np.concatenate((excerpt.unlabelled, cut[:, None] + (-0.08, 0.08)))
    return start, end
