"""How much each detection looks like a heartbeat, judged from the signal on both sides of it."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .hum import MAINS_HZ, Floats

# Of the columns of `features`, for the log odds of a true beat. benchmarks/usable.py fits them.
WEIGHTS = np.array([3.14, 0.63, 0.76, 0.62, -9.2])

_STEP = 0.01  # seconds between the points of a shape
_TIMES = np.arange(-40, 41) * _STEP
_MIDDLE = len(_TIMES) // 2
_QRS, _P_WAVE = slice(_MIDDLE - 10, _MIDDLE + 11), slice(_MIDDLE - 30, _MIDDLE - 8)
_FALLEN, _SAME_SHAPE = 0.4, 0.92  # a share of the usual height, and a correlation
_NEIGHBOURS = 8  # on each side, with which a beat is compared
_SUREST = 4  # log odds, so that no single beat outweighs many
_REPEATING = 2  # the log odds of a wave that only repeats
_BATCH_SAMPLES = 1 << 20


def beat_evidence(signal: NDArray[Any], fs: float, beats: NDArray[np.int64]) -> Floats:
    """The log odds that each beat is a heart's. For a small, fast heart, give a lower `fs`.

    Most beats stand out and resemble their neighbours. Those of a ventricular tachycardia, or
    small ones between pacing pulses, do not stand out, but their whole cycle repeats.
    """
    columns, repeats, heights = features(signal, fs, beats)
    odds: Floats = (columns @ WEIGHTS).clip(-_SUREST, _SUREST)
    odds[repeats] = odds[repeats].clip(min=_REPEATING)
    odds[_p_waves(signal, fs, beats, heights, odds > 0)] = -_SUREST
    return odds


def features(
    signal: NDArray[Any], fs: float, beats: NDArray[np.int64]
) -> tuple[Floats, NDArray[np.bool_], Floats]:
    """For each beat: a row that `WEIGHTS` weighs, whether its cycle repeats, and its height."""
    columns, repeats = np.ones((len(beats), len(WEIGHTS))), np.zeros(len(beats), np.bool_)
    heights = np.zeros(len(beats))
    size = max(_BATCH_SAMPLES // len(_filters(fs)), 4 * _NEIGHBOURS)
    for start in range(0, len(beats), size):
        first = max(start - _NEIGHBOURS, 0)
        some = beats[first : start + size + _NEIGHBOURS]
        sharp, broad = _shapes(signal, fs, some)
        found, repeating = _judge(sharp, broad, np.diff(some) / fs)
        here, own = slice(start, start + size), slice(start - first, start - first + size)
        columns[here, :-1], repeats[here] = found[own], repeating[own]
        heights[here] = abs(sharp[own, _QRS]).max(axis=1)
    return columns, repeats, heights


def _p_waves(
    signal: NDArray[Any],
    fs: float,
    beats: NDArray[np.int64],
    heights: Floats,
    sure: NDArray[np.bool_],
) -> NDArray[np.bool_]:
    """Where a detector has gone on to count the tall P waves of a standstill.

    The beats suddenly fall to about the height that the P waves had, and unlike those of a signal
    that has only become smaller, they have lost their shape. That lasts until they rise again.
    """
    found, last, later = np.zeros(len(beats), np.bool_), _NEIGHBOURS, _NEIGHBOURS // 2
    if len(beats) < last + later:
        return found
    windows = np.lib.stride_tricks.sliding_window_view
    usual = np.median(windows(heights[:-later], last), axis=1)
    fallen = windows(heights[last:], later).max(axis=1) < _FALLEN * usual
    fallen &= windows(sure[:-later], last).mean(axis=1) > 0.7
    for at in (last + np.flatnonzero(fallen)).tolist():
        if found[at] or _has_pulses(signal, fs, beats[at - last : at]):
            continue
        sharp, broad = _shapes(signal, fs, beats[at - last : at + later])
        p_height = np.median(abs(sharp[:last, _P_WAVE]).max(axis=1))
        broad /= np.linalg.norm(broad, axis=1, keepdims=True) + 1e-12
        fits = [broad[last:] @ np.roll(broad[:last], by, axis=1).T for by in range(-5, 6)]
        same_shape = np.median(np.max(fits, axis=(0, 2))) > _SAME_SHAPE
        if not same_shape and np.median(heights[at : at + later]) < 2 * p_height:
            risen = heights[at:] > _FALLEN * usual[at - last]
            found[at : at + np.r_[risen[:-1] & risen[1:], risen[-1], True].argmax()] = True
    return found


def _has_pulses(signal: NDArray[Any], fs: float, beats: NDArray[np.int64]) -> bool:
    """Whether these beats owe their height to pacing pulses, which rise within a few ms."""
    reach, step = round(0.1 * fs), max(round(0.004 * fs), 1)
    windows = signal[(beats[:, None] + np.arange(-reach, reach + 1)).clip(0, len(signal) - 1)]
    levels = known_steps(windows.astype(np.float64)).cumsum(axis=1)
    steepest = abs(levels[:, step:] - levels[:, :-step]).max(axis=1)
    return bool(np.mean(steepest > 0.65 * np.ptp(levels, axis=1)) >= 0.5)


def _shapes(signal: NDArray[Any], fs: float, beats: NDArray[np.int64]) -> list[NDArray[Any]]:
    """The curvature near 16 Hz around each beat, and the slope near 8 Hz, at `_TIMES`."""
    reach = len(_filters(fs)) // 2
    windows = signal[(beats[:, None] + np.arange(-reach, reach + 1)).clip(0, len(signal) - 1)]
    steps = known_steps(windows).clip(-1e6, 1e6).astype(np.float32)
    return np.split(steps @ _filters(fs), 2, axis=1)


def known_steps(windows: NDArray[Any]) -> NDArray[Any]:
    """From each sample of a row to the next; 0 where either is missing."""
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(windows, axis=1)
    steps[~np.isfinite(steps)] = 0
    return steps


@functools.lru_cache(1)
def _filters(fs: float) -> NDArray[np.float32]:
    """The matrix that takes a window's steps to its two `_shapes`."""
    reach = round((_TIMES[-1] + 0.06) * fs)
    times = np.arange(-reach, reach + 1) / fs
    offsets = (times[1:] + times[:-1])[:, None] / 2 - _TIMES
    sharp = offsets / 0.014 * np.exp(-0.5 * (offsets / 0.014) ** 2)
    filters = np.hstack((sharp, np.exp(-0.5 * (offsets / 0.02) ** 2)))
    # At a low rate an alias of the mains falls in their band, so it is taken out on purpose.
    phases = 2 * np.pi * np.outer(times[1:], MAINS_HZ)
    tones = np.hstack((np.sin(phases), np.cos(phases)))
    filters -= tones @ np.linalg.lstsq(tones, filters, rcond=1e-3)[0]
    return filters.astype(np.float32)


def _judge(
    sharp: NDArray[Any], broad: NDArray[Any], intervals: Floats
) -> tuple[Floats, NDArray[np.bool_]]:
    size = abs(sharp) + 1e-9
    peak = size[:, _QRS].max(axis=1)
    prominence = peak / np.partition(size, 56, axis=1)[:, 56]  # over 70 % of the window
    before, after = np.r_[np.inf, intervals][:, None], np.r_[intervals, np.inf][:, None]
    between = (abs(_TIMES) > 0.12) & (0.12 - before < _TIMES) & (after - 0.12 > _TIMES)
    dominance = peak / np.where(between, size, 1e-9).max(axis=1)  # over the highest other peak
    likeness = -np.log((1 - _likeness(sharp, 10)).clip(0.02, 1))
    change = np.zeros(len(peak))
    change[2:] = abs(np.diff(np.log(intervals.clip(min=_STEP))))
    change[:2] = change[2:3].max(initial=0)
    steadiness = 1 - (change / 0.3).clip(max=1)
    columns = np.log(prominence.clip(max=20)), np.log(dominance.clip(0.5, 8)), likeness
    repeats = (change < 0.1) & (prominence < 8)
    repeats &= _likeness(broad, 25) > 0.9
    repeats[repeats] = ~_repeats_sooner(broad[repeats], np.minimum(before, after)[repeats])
    return np.column_stack((*columns, likeness * steadiness)), repeats


def _likeness(shapes: NDArray[Any], half: int) -> NDArray[Any]:
    """How well each shape fits the third most similar of its neighbours: 1 if they are equal."""
    moved = [shapes[:, _MIDDLE - half + by : _MIDDLE + half + 1 + by] for by in (0, -1, 1)]
    energy = np.einsum("ij,ij->i", moved[0], moved[0]) + 1e-12
    fits = np.zeros((len(shapes), 2 * _NEIGHBOURS), np.float32)
    for k in range(1, min(_NEIGHBOURS + 1, len(shapes))):
        best = np.max([np.einsum("ij,ij->i", moved[0][k:], other[:-k]) for other in moved], axis=0)
        fits[k:, k - 1] = fits[:-k, -k] = 2 * best / (energy[k:] + energy[:-k])
    fit: NDArray[Any] = np.sort(fits, axis=1)[:, -max(min(3, (len(shapes) - 1) // 2), 1)]
    return fit


def _repeats_sooner(shapes: NDArray[Any], intervals: Floats) -> NDArray[np.bool_]:
    """Whether a shape comes again well before the next beat, as flutter and hum do."""
    count = shapes.shape[1]
    lags = np.arange(count * 2 // 3)
    alike = np.fft.irfft(abs(np.fft.rfft(shapes, 256)) ** 2)[:, lags] / (count - lags)
    falling = np.minimum.accumulate(alike, axis=1) < 0  # past the peak at no lag
    sooner = falling & (lags * _STEP < 0.7 * intervals)
    return np.asarray((sooner & (alike > 0.6 * alike[:, :1])).any(axis=1))
