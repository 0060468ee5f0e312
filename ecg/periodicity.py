"""A second opinion on the heart rate, from how often the signal itself repeats.

It uses no detector, and so shows where one counts only some beats, or each beat twice. Its limits
were chosen with benchmarks/rate_warnings.py.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .hum import Floats, without_hum
from .spans import Spans, common

_WINDOW_SECONDS = 5
_MOST_WINDOWS = 400  # spread over the recording
_QRS_HZ = 30
# The periods to look for, in seconds, an octave and a half at a time.
_BANDS = (0.065, 0.18), (0.18, 0.5), (0.5, 1.7)
_BLUR = 0.15  # of a band's shortest period
# A period shows if the signal correlates this well with itself one period on. A part of a beat may
# resemble another part, so the correlation must also reach a share of that at any longer time.
_CLEAR, _SHARE_OF_BEST = 0.35, 0.65


@dataclass(frozen=True)
class Doubt:
    """A `kind` of miscount, and the median and the highest rate that the signal shows there.

    The kinds are "fast" (too fast for the detector), "half" and "twice". The miscount begins
    near the second `first`, and holds for a `share` of the recording.
    """

    kind: str
    rate: float
    highest: float
    first: float
    share: float


def find_doubt(
    signal: NDArray[Any],
    fs: float,
    beats: NDArray[np.int64],
    limit: float,
    unusable: Spans | None = None,
) -> Doubt | None:
    """What speaks against these beats, of a detector that follows hearts up to `limit`.

    In the `unusable` stretches only the distinct beats of a heart that is too fast count.
    """
    width = min(round(_WINDOW_SECONDS * fs), len(signal))
    if width < 2 * fs:
        return None
    count = min(math.ceil(len(signal) / width), _MOST_WINDOWS)
    found: dict[str, list[tuple[float, float]]] = {"fast": [], "half": [], "twice": []}
    judged, whole = 0, np.array([[0, width]])
    for start in np.linspace(0, len(signal) - width, count).astype(int).tolist():
        window = signal[start : start + width].astype(np.float64)
        known = np.flatnonzero(np.isfinite(window))
        if len(known) < 0.98 * width or not np.ptp(window[known]):
            continue
        judged += 1
        raw = np.interp(np.arange(width), known, window[known])
        if _is_clipped_hum(raw, window := without_hum(raw, fs)):
            continue
        envelope = _envelope(window, fs)
        inside = beats[slice(*np.searchsorted(beats, (start, start + width)))] - start
        period = _period(envelope, fs)
        if period and (kind := _miscount(envelope, fs, period, inside, limit)):
            left_out = unusable is not None and len(common(unusable, start + whole))
            if not left_out or (kind == "fast" and _has_spikes(window, round(period * fs))):
                found[kind].append((start / fs, 60 / period))
    kind = max(found, key=lambda kind: len(found[kind]))
    # A short run of a fast heart is worth a word, but a few odd beats are not.
    if len(found[kind]) < max(min(0.3 * judged, 3 if kind == "fast" else 6 + judged / 20), 1):
        return None
    starts, rates = np.array(found[kind]).T
    return Doubt(kind, float(np.median(rates)), rates.max(), starts[0], len(rates) / judged)


def _is_clipped_hum(raw: Floats, rest: Floats) -> bool:
    """As from an electrode that is off. The aliases of its overtones beat like a fast heart."""
    hum = raw - rest
    railed = min(np.mean(raw == raw.max()), np.mean(raw == raw.min())) > 0.05
    return bool(railed or hum.std() > 3 * rest.std())


def _has_spikes(window: Floats, period: int) -> bool:
    """Whether what repeats is narrow, unlike the waves of ventricular flutter and fibrillation."""
    from scipy.ndimage import uniform_filter1d

    waves = window - uniform_filter1d(window, period)
    pieces = waves[: len(waves) // (2 * period) * 2 * period].reshape(-1, 2 * period)
    kurtosis = (pieces**4).mean(axis=1) / np.maximum((pieces**2).mean(axis=1) ** 2, 1e-30)
    return bool(np.median(kurtosis) > 3)  # a sine has 1.5


def _envelope(window: Floats, fs: float) -> Floats:
    """The size of the signal's steep parts: a bump for each QRS complex, and little for T waves."""
    level = window - np.linspace(window[0], window[-1], len(window))
    square = (np.fft.rfftfreq(len(level), 1 / fs) / _QRS_HZ) ** 2
    envelope: Floats = np.abs(
        np.fft.ifft(np.fft.rfft(level) * square * np.exp(-square), len(level))
    )
    return envelope


def _period(envelope: Floats, fs: float) -> float | None:
    """The shortest time after which the bumps clearly come again, in seconds."""
    if envelope.std() < 0.25 * envelope.mean():  # a steady tone
        return None
    envelope = envelope.clip(max=np.percentile(envelope, 95))  # or one large beat would rule
    size = 2 * len(envelope)
    power = abs(np.fft.rfft(envelope - envelope.mean(), size)) ** 2
    hz, overlap = np.fft.rfftfreq(size, 1 / fs), 1 - np.arange(size // 4) / len(envelope)
    for shortest, longest in _BANDS:
        # No heart is quite regular, so the bumps are blurred in proportion to the period.
        blurred = np.fft.irfft(power * np.exp(-((2 * np.pi * hz * shortest * _BLUR) ** 2)))
        likeness = blurred[: size // 4] / blurred[0] / overlap
        lags = 1 + np.flatnonzero(np.diff(np.sign(np.diff(likeness))) < 0)
        lags = lags[lags >= shortest * fs]
        for lag in lags[lags < longest * fs]:
            clear = likeness[lag] > max(_CLEAR, _SHARE_OF_BEST * likeness[lags].max())
            if clear and likeness[:lag].min() < 0:
                return float(lag / fs)
    return None


def _miscount(
    envelope: Floats, fs: float, period: float, beats: NDArray[np.int64], limit: float
) -> str | None:
    intervals = np.diff(beats) / fs
    expected = len(envelope) / fs / period
    if 60 / period > 0.95 * limit:
        skipped = (intervals > 1.6 * period).any() or len(beats) < 0.8 * expected
        return "fast" if skipped else None
    if len(intervals) and 1.7 < np.median(intervals) / period < 3.3:
        return "half"
    if (
        len(intervals) > 1
        and 1.7 < period / intervals.mean() < 2.3
        and _in_pairs(envelope, fs, period, beats)
    ):
        return "twice"
    return None


def _in_pairs(envelope: Floats, fs: float, period: float, beats: NDArray[np.int64]) -> bool:
    """Whether every other mark is too close to be a beat, as an early beat in bigeminy is not."""
    intervals = np.diff(beats) / fs
    closest = min(np.median(intervals[0::2]), np.median(intervals[1::2]))
    reach = round(0.05 * fs)
    heights = [envelope[max(beat - reach, 0) : beat + reach + 1].max() for beat in beats]
    low, high = sorted((np.median(heights[0::2]), np.median(heights[1::2])))
    scale = min(period / 0.75, 1)
    # In a very fast heart the time alone does not tell, so one of the two must also be a slow wave.
    too_close = closest < 0.33 * scale and period > 0.5
    return bool(too_close or (closest < 0.45 * scale and low < 0.2 * high))
